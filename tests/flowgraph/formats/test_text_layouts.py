"""Known channels, written in every layout, are read as they were or refused: never otherwise."""

import gzip
import json
import random
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats.text import files, rows
from flowgraph.model.errors import InputError

SEEDS = 24


@dataclass
class Known:
    """A few signals, and the habits of the program that saves them."""

    pick: random.Random
    rate: int
    names: list
    units: list
    values: np.ndarray
    separator: str
    mark: str

    @property
    def ecg(self):
        return self.names.index("ECG")

    def maybe(self, *items):
        return list(items) if self.pick.random() < 0.5 else []

    def number(self, value, form=".10g"):
        return format(value, form).replace(".", self.mark)

    def line(self, *cells):
        return self.separator.join(map(str, cells))

    def table(self, before=lambda n: [], after=lambda n: []):
        return [
            self.line(*before(n), *(self.number(v, ".4f") for v in row), *after(n))
            for n, row in enumerate(self.values.T)
        ]

    def time(self, n, unit=1, start=0):
        return self.number(start + n / self.rate / unit)


def known(seed):
    pick, noise = random.Random(seed), np.random.default_rng(seed)
    width, length = pick.randint(1, 3), pick.randint(60, 150)
    channels = [("ECG", "mV"), ("Flow", "V"), ("Blood pressure", "mmHg")][:width]
    pick.shuffle(channels)
    values = noise.normal(0, pick.choice([1, 300]), (width, length)).round(4)
    separator = pick.choice("\t,;")
    mark = pick.choice(".,") if separator != "," else "."
    names, units = map(list, zip(*channels, strict=True))
    return Known(pick, pick.choice([125, 250, 500, 1000]), names, units, values, separator, mark)


# Each writer returns the lines, and then which row of the values is the default, with its unit.


def labchart(k):
    def clock(n):
        return f"12:00:{k.number(n / k.rate, '06.3f')}"

    before = k.pick.choice(
        [lambda n: [], lambda n: [k.time(n)], lambda n: [clock(n)], lambda n: [k.time(n), "1/2/24"]]
    )
    remarks = {k.pick.choice([0, 7]): k.maybe("#* drug, 5 mg; 2")}
    header = [
        k.line("Interval=", f"{k.time(1)} s"),
        *k.maybe(k.line("ExcelDateTime=", k.number(43831.5), "01/01/2020 12:00:00.000")),
        k.line("TimeFormat=", "StartOfBlock"),
        k.line("ChannelTitle=", *k.names),
        *k.pick.choice(
            [
                [k.line("Range=", *(f"{k.number(2, '.3f')} {unit}" for unit in k.units))],
                [k.line("Range=", *["10 V"] * len(k.names)), k.line("UnitName=", *k.units)],
            ]
        ),
    ]
    lines = header + k.table(before, lambda n: remarks.get(n, []))
    if k.maybe(True):
        lines *= 2
        k.values = np.hstack([k.values, np.full((len(k.values), 1), np.nan), k.values])
    return lines, k.ecg, "mV"


def biopac(k):
    unit = k.pick.choice([None, ("min", 60), ("sec", 1), ("milliSec", 1e-3)])
    count = f"{k.values.shape[1]}{k.pick.choice(['', ' samples'])}"
    header = ["rec.acq", *k.maybe("Recording on: 2025-02-21 11:05:38.634")]
    header += [f"{k.time(1, 1e-3)} msec/sample", f"{len(k.names)} channels"]
    header += [text for pair in zip(k.names, k.units, strict=True) for text in pair]
    header += [k.line(*(unit or ())[:1], *(f"CH{n + 1}" for n in range(len(k.names))), "")]
    header += k.maybe(k.line(*[""] * bool(unit), *[count] * len(k.names), ""))
    table = k.table(lambda n: [k.time(n, unit[1])] if unit else [], lambda n: [""])
    return header + table, k.ecg, "mV"


def opensignals(k):
    ports = [f"A{n + 1}" for n in range(len(k.names))]
    device = {"sensor": k.names, "sampling rate": k.rate, "channels": [1, 2, 3][: len(ports)]}
    device |= dict(k.maybe(("column", ["nSeq", "I1", "O1", *ports]), ("label", ports)))
    header = ["# OpenSignals Text File Format", f"# {json.dumps({'a': device})}", "# EndOfHeader"]
    return header + k.table(lambda n: [n % 16, n // 9 % 2, 0], lambda n: [""]), k.ecg, ""


def openbci(k):
    header = ["%OpenBCI Raw EXG Data", f"%Sample Rate = {k.rate}{k.pick.choice(['', '.0'])} Hz"]
    if k.maybe(True):
        exg = (f"EXG Channel {n}" for n in range(len(k.names)))
        header += [k.line("Sample Index", *exg, "Accel Channel 0", "Timestamp")]
        table = k.table(
            lambda n: [(n + 200) % 256], lambda n: [n % 3, 1577880000000 + n // 20 * 99]
        )
    else:
        table = k.table(lambda n: [n], lambda n: [0, 0, n % 3, "12:14:49.064", 1577880000000])
    return header + table, 0, "µV"


def tektronix(k):
    settings = [("Record Length", 2500), ("Sample Interval", k.time(1)), ("Source", "CH1")]
    settings += [("Vertical Units", "V"), ("Horizontal Units", "s")]
    if k.maybe(True):
        names = [f"CH{n + 1}" for n in range(len(k.names))]
        header = [k.line("Model", "MSO54"), *(k.line(*pair) for pair in settings), ""]
        return header + [k.line("TIME", *names)] + k.table(lambda n: [k.time(n, 1, -5)]), 0, "V"
    settings += [("", "")] * k.values.shape[1]
    return (
        [
            k.line(*(c for v in row for c in (*settings[n], "", k.time(n), k.number(v), "")))
            for n, row in enumerate(k.values.T)
        ],
        0,
        "V",
    )


def rigol(k):
    names, volts = [f"CH{n + 1}" for n in range(len(k.names))], ["Volt"] * len(k.names)
    timing = [k.number(-5, "e"), k.number(1 / k.rate, "e")]
    header, before = k.pick.choice(
        [
            ([[*names, "Start", "Increment", ""], [*volts, *timing]], lambda n: []),
            ([["X", *names, "Start", "Increment"], ["Sequence", *volts, *timing]], lambda n: [n]),
            ([["X", *names, ""], ["Second", *volts, ""]], lambda n: [k.time(n)]),
            ([["Time(s)", *(f"{name}V" for name in names)]], lambda n: [k.time(n)]),
        ]
    )
    return [k.line(*row) for row in header] + k.table(before, lambda n: [""]), 0, "V"


def keysight(k):
    numbers = range(1, len(k.names) + 1)
    header = [k.line("x-axis", *numbers), k.line("second", *["Volt"] * len(numbers))]
    return header + k.table(lambda n: [k.time(n, 1, -1)]), 0, "V"


def apple_watch(k):
    k.values = k.values[:1].round(3)
    words = k.pick.choice([("Sample Rate", "hertz", "Lead", "Unit"), ("Fréq.", "Hz", "Dér.", "U.")])
    header = [
        "Name,A B",
        'Date of Birth,"1 Jan 2000"',
        "Software Version,1.90",
        'Device,"Watch5,1"',
    ]
    header += [f'{words[0]},"{k.number(k.rate, ".3f")} {words[1]}"', "", ""]
    header += [f"{words[2]},Lead I", f"{words[3]},µV", ""]
    return header + [k.number(value, ".3f") for value in k.values[0]], 0, "µV"


def physiobank(k):
    first, unit, cell = k.pick.choice(
        [
            ("Elapsed time", "hh:mm:ss.mmm", lambda n: f"'0:{k.number(n / k.rate, '06.3f')}'"),
            ("Elapsed time", "seconds", k.time),
            ("sample interval", f"{k.time(1)} sec", str),
        ]
    )
    header = [k.line(*(f"'{c}'" for c in row)) for row in ([first, *k.names], [unit, *k.units])]
    return header + k.table(lambda n: [cell(n)]), k.ecg, "mV"


def withings(k):
    k.values = k.values[:1].round()
    signal = ",".join(f"{value:.0f}" for value in k.values[0])
    row = k.line("2020-01-01 12:00:00", 1, k.rate, 30, 1, f'"{signal}"')
    lines = [k.line("date", "type", "frequency", "duration", "wearposition", "signal"), row]
    if k.maybe(True):
        lines, k.values = [*lines, row], np.hstack([k.values, [[np.nan]], k.values])
    return lines, 0, ""


def empatica(k):
    header = [k.line(*[k.number(v, "f")] * len(k.names)) for v in (1577880000, k.rate)]
    return header + k.table(), 0, ""


def labview(k):
    header = [["LabVIEW Measurement", ""], ["Decimal_Separator", k.mark], ["X_Columns", "One"]]
    segment = [["Channels", len(k.names)], ["Y_Unit_Label", *k.units]]
    segment += [["Delta_X", *[k.time(1)] * len(k.names)], ["X_Value", *k.names, "Comment"]]
    lines = [k.line(*row) for row in header + segment]
    return lines + k.table(lambda n: [k.time(n)], lambda n: ["up"] * (n == 5)), k.ecg, "mV"


def plain(k):
    """With a clock, a counter and a column of zeros, or some of them."""
    extras = [("time (s)", k.time), ("sample", str), ("spare", lambda n: 0)]
    extras = [extra for extra in extras if k.maybe(True)]
    names = [f"{name} [{unit}]" for name, unit in zip(k.names, k.units, strict=True)]
    header = [*k.maybe("Ward 3"), f"# rate: {k.rate} Hz", k.line(*(n for n, _ in extras), *names)]
    return header + k.table(lambda n: [cell(n) for _, cell in extras]), k.ecg, "mV"


def unnamed(k):
    extras = [*k.maybe(k.time), *k.maybe(lambda n: n % 16), *k.maybe(lambda n: 7)]
    return [f"fs={k.rate}"] + k.table(lambda n: [cell(n) for cell in extras]), 0, ""


def plotter(k):
    gap, names = k.pick.choice([",", " ", "\t", ", ", "\n"]), [name[:4] for name in k.names]
    lines = [gap.join(map("{}:{}".format, names, row)) for row in k.values.T]
    lines[9], k.values[:, 9] = "!", np.nan
    return [f"# rate: {k.rate} Hz", *"\n".join(lines).split("\n")], k.ecg, ""


MAKERS = {
    labchart: "LabChart", biopac: "Biopac", opensignals: "OpenSignals", openbci: "OpenBCI",
    tektronix: "Tektronix", rigol: "Rigol", keysight: "Keysight", apple_watch: "Apple Watch",
    physiobank: "PhysioBank", withings: "Withings", empatica: "Empatica", labview: "LabVIEW",
    plain: "", unnamed: "", plotter: "",
}  # fmt: skip


@pytest.mark.parametrize("write", MAKERS, ids=lambda write: write.__name__)
def test_the_same_reading_or_a_refusal(write, tmp_path, load, monkeypatch):
    outcomes = Counter()
    for seed in range(SEEDS):
        k = known(seed)
        lines, row, unit = write(k)
        content = k.pick.choice(["\n", "\r\n"]).join([*lines, ""])
        content = content.encode(k.pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        path = tmp_path / "export.txt"
        path.write_bytes(gzip.compress(content) if k.pick.random() < 0.2 else content)
        monkeypatch.setattr(files, "BLOCK_BYTES", k.pick.choice([700, 1 << 18]))
        monkeypatch.setattr(rows, "FAST_FROM", k.pick.choice([0, 1 << 16]))
        try:
            found = load(path)
        except InputError as error:
            # Only a table without names may be beyond telling, as `0,1,5` is.
            assert write is unnamed and error.__cause__ is None, (seed, error)
            outcomes["refused"] += 1
            continue
        assert (found.recording.maker, found.rate, found.unit) == (MAKERS[write], k.rate, unit), (
            seed
        )
        assert_array_equal(found.values, k.values[row], f"seed {seed}")
    assert outcomes["refused"] <= SEEDS // 8


@pytest.mark.parametrize("write", [labchart, biopac, opensignals, physiobank, plain])
def test_a_column_lost_or_added_never_gives_another_signal(write, text):
    """The rows were edited, and the header was not."""
    for seed in range(SEEDS):
        k = known(seed)
        ecg, width = k.values[k.ecg], len(k.values)
        if width > 1 and k.ecg and k.maybe(True):
            k.values = np.delete(k.values, 0, axis=0)
        else:
            k.values = np.vstack([np.random.default_rng(seed + 1).normal(size=len(ecg)), k.values])
        try:
            found = text("\n".join(write(k)[0]) + "\n")
        except InputError as error:
            assert error.__cause__ is None
        else:
            assert_array_equal(found.values[: len(ecg)], ecg, f"seed {seed}")
