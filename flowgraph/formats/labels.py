"""What the names and units in a file mean."""

from __future__ import annotations

import re
import unicodedata


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {word: unit for unit, words in table.items() for word in words.split()}


# Keys are case-folded, which turns the micro sign into a Greek mu.
_VOLTAGES = _spellings(
    {
        "V": "v volt volts",
        "mV": "mv milliv millivolt millivolts mvolt mvolts",
        "µV": "uv μv âμv microv microvolt microvolts uvolt uvolts μvolt μvolts",
    }
)
_TIMES = _spellings(
    {
        "h": "h hr hrs hour hours stunden",
        "min": "min mins minute minutes minuten",
        "s": "s sec secs second seconds sek sekunden",
        "ms": "ms msec msecs millis millisec millisecond milliseconds millisekunden",
        "µs": "us μs âμs usec μsec micros microsec microsecond microseconds",
        "ns": "ns nsec nanos nanosecond nanoseconds",
    }
)
SECONDS = {"h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
TIME_OF_DAY = "hh:mm:ss"  # the unit of a column that held clock times, now seconds

_OTHER_UNIT = re.compile(
    r"mmhg|cmh2o|[khm]?pa|m?bar|psi|bpm|k?hz|[mμu]?a|nv|m?g|kg|n|m?l|[cm]?m|%|°[cf]?|deg[cf]?"
    r"|k?ohms?|db|counts?|adu|adc|lsb|raw|a\.?u\.?|nu|samples?|m/s\S*|[mμu]?v[\^²/*·]\S*"
)
# As in `Voltage (mV) - Plot 0`, `ECG (in mV)`, `ECG (mV, filtered)` and `ECG {mV}`.
_VOLTAGE_WITHIN = re.compile(r"[(\[{<](?:in |[^()]+, ?)?([mµμu]?V)(?:[)\]}>]|, )")
_ECG = re.compile(r"(?<![a-z])e[ck]g|e[ck]g(?![a-z])|electrocardio|elektrokardio")
_LEAD = re.compile(r"(lead|ml)[ _-]?(i{1,3}|[1-3])|(lead[ _-]?)?(i{1,3}|av[rlf]|v[1-6]|mcl[1-6])")
_DERIVED = re.compile(
    r"rate|peak|quality|status|annot|event|marker|label|flag|leads?[ _-]?off"
    r"|(?<![a-z])(?:e[ck]gto)?(?:hrv?|rr|ibi|bpm)(?![a-z])"
)
_CLOCK = re.compile(
    r"time(?!out)|elapsed|clock|zeit|tiempo|temps\b|\btempo\b|\btijd|время|时间|時間"
    r"|^(t|ts|x[ _]value|epoch|date|sample interval)$"
)
_COUNTER = re.compile(
    r"(sample|frame|packet|row|seq|sequence)s?[ _.-]?(#|n[or]?\.?|num|number|index|id|count(er)?)?"
    r"|#|n|i|no\.?|nr\.?|id|idx|index|nseq|count(er)?|unnamed: 0"
)


def clean(text: object) -> str:
    """Text from a file, made safe to show: no control characters, no padding."""
    return "".join(c if c.isprintable() else " " for c in str(text)[:200]).strip()


def normal_unit(text: object) -> str:
    unit = clean(text)
    if unit.casefold() in {"nu", "n/a", "none", "no units", "no_units", "value", "-", "?"}:
        return ""
    return _VOLTAGES.get(unit.casefold().removesuffix("*"), unit)  # Shimmer's mark of a default


def ascii_only(text: str) -> str:
    """The nearest spelling that formats limited to ASCII can hold."""
    letters = unicodedata.normalize("NFKD", clean(text)).replace("μ", "u").replace("°", "deg")
    return letters.encode("ascii", "ignore").decode("ascii")


def time_unit(text: str) -> str | None:
    """The key in SECONDS that `text` spells, if any."""
    return _TIMES.get(text.strip().casefold())


def seconds_in(unit: str) -> float | None:
    """How long a unit of time lasts. PhysioNet's exports count in units such as `0.008 sec`."""
    if unit == TIME_OF_DAY:
        return 1.0
    found = re.fullmatch(r"(\d+[.,]?\d*(?:[eE]-?\d+)?)?\s*(\S+)", unit)
    if found and (word := time_unit(found[2])):
        return float((found[1] or "1").replace(",", ".")) * SECONDS[word] or None
    return None


def is_voltage(unit: str) -> bool:
    return normal_unit(unit) in _VOLTAGES.values()


def is_unit(text: str) -> bool:
    word = text.strip().casefold().removesuffix("*")
    return word in _VOLTAGES or word in _TIMES or bool(_OTHER_UNIT.fullmatch(word))


def split_label(label: str) -> tuple[str, str]:
    """Name and unit of a heading such as `ecg [mV]`, `ecg (mV)`, `ecg/mV` or `ecg_mV`."""
    label = clean(label)
    if found := re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", label):
        if not found[2].isdigit():
            return found[1], normal_unit(found[2])
    elif (found := re.fullmatch(r"(.*?)\s*\(([^()]*)\)", label)) and is_unit(found[2]):
        return found[1], normal_unit(found[2])
    elif found := _VOLTAGE_WITHIN.search(label):
        return label, normal_unit(found[1])
    elif found := re.fullmatch(r"(.+)(?:[ _/,.]|(?=Milli|Micro))([^ _/,.]+)\.?", label):
        word = found[2].casefold()
        # The ending stays in the name, so that --channel takes what the file shows.
        if word in _TIMES or (word in _VOLTAGES and (word != "v" or "lead" not in label.lower())):
            return label, normal_unit(found[2])
    return label, normal_unit(label) if len(label) > 1 and label.casefold() in _VOLTAGES else ""


def is_ecg(name: str) -> bool:
    name = name.casefold()
    return bool(_LEAD.fullmatch(name) or (_ECG.search(name) and not _DERIVED.search(name)))


def stem(name: str) -> str:
    """What the names of one signal's counts and volts share: `ecg` of `ECG RAW` and `ecg_mV`."""
    words = re.split(r"[\W_]+", name.casefold())
    marks = ("", "raw", "uncal", "cal", "adc", "counts", "calibrated", "uncalibrated")
    return " ".join(word for word in words if word not in marks and word not in _VOLTAGES)


def is_clock(name: str) -> bool:
    return bool(_CLOCK.search(name.casefold()) or time_unit(name))


def is_axis(name: str) -> bool:
    """The name of an oscilloscope's time, but also of an accelerometer's first channel."""
    return bool(re.fullmatch(r"x(?:[ _-]?axis)?", name.casefold()))


def is_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name.casefold()))
