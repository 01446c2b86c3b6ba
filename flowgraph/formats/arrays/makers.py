"""Exports that are known by their variables. Each has a function here, and a line in MAKERS.

The function gets a struct or group, which may be the whole file. It returns the channels in it,
or None if that is not its maker's. MATLAB's old and new formats look the same from here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import TypeVar

from .. import labels
from ..text.rates import rate_from_interval
from .blocks import joined
from .variables import Column, Stretch, Variable, from_counts, linear

T = TypeVar("T")


def labchart(file: Variable) -> list[Column] | None:
    """All samples are end to end in `data`. The rest are tables of channels by blocks."""
    if not file.has("data", "datastart", "dataend", "samplerate"):
        return None
    titles = file["titles"].texts() or [""] * len(file["datastart"].numbers())

    def table(name: str, default: float | None = None) -> list[list[float]]:
        if default is not None and not file.has(name):
            return [[default] * len(starts[0])] * len(titles)
        values = file[name].numbers()
        if not values.size or values.size != file["datastart"].size or values.size % len(titles):
            raise ValueError(f"'{name}' does not fit the channels")
        return values.reshape(len(titles), -1).tolist()

    starts, ends, rates = table("datastart"), table("dataend"), table("samplerate")
    units, unit_numbers = dict(enumerate(file["unittext"].texts(), 1)), table("unittextmap", 0)
    gains, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # of a 16-bit export
    (data,) = file["data"].vectors(0)

    def part(channel: int, block: int) -> Column:
        first, last = int(starts[channel][block]), int(ends[channel][block])
        if first == -1:
            return Column(titles[channel], "", None, [])
        if not 1 <= first <= last + 1 <= data.length + 1:
            raise ValueError("'datastart' and 'dataend' do not fit 'data'")
        scaling = linear(gain := gains[channel][block], offsets[channel][block] * gain)
        stretch = replace(data, first=first - 1, length=last - first + 1, scaling=scaling)
        unit = units.get(int(unit_numbers[channel][block]), "")
        return Column(titles[channel], unit, rates[channel][block], [stretch])

    return joined([[part(c, b) for c in range(len(titles))] for b in range(len(starts[0]))])


def labchart_by_block(file: Variable) -> list[Column] | None:
    """The "simple" export: a matrix of channels by ticks for each block."""
    numbers = [
        found[1] for name in file.members if (found := re.fullmatch(r"data_block(\d+)", name))
    ]
    if not numbers or not all(file.has(f"ticktimes_block{n}") for n in numbers):
        return None
    blocks = []
    for n in sorted(numbers, key=int):
        (ticks,) = file[f"ticktimes_block{n}"].vectors(0)
        first, last = ticks.values(0, 1)[0], ticks.values(ticks.length - 1, ticks.length)[0]
        rate = float(f"{(ticks.length - 1) / (last - first):.6g}") if last > first else None
        names, units = file[f"titles_block{n}"].texts(), file[f"units_block{n}"].texts()
        blocks.append(_columns(file[f"data_block{n}"].vectors(1), names, units, rate))
    return joined(blocks)


def biopac(file: Variable) -> list[Column] | None:
    if not file.has("data", "isi", "isi_units", "labels"):
        return None
    unit, interval = labels.time_unit(file["isi_units"].text()), file["isi"].number()
    rate = _rate(interval * labels.SECONDS[unit]) if unit and interval else None
    names = file["labels"].texts()
    vectors = _vectors(file["data"], 0, names)
    if len(vectors) != len(names):  # somebody has changed it since
        return None
    return _columns(vectors, names, file["units"].texts(), rate)


def ecg_kit(file: Variable) -> list[Column] | None:
    signal = next((file[name] for name in ("signal", "sig", "ECG") if file[name].size), None)
    header = next((file[n] for n in ("header", "heasig", "hea") if file[n].has("freq")), None)
    if signal is None or header is None:
        return None
    names = header["desc"].texts()
    vectors = _vectors(signal, 0, names)
    if header.has("gain"):
        gains = _each(header["gain"].numbers().tolist(), vectors, 1.0)
        zeros = _each(header["adczero"].numbers().tolist(), vectors, 0.0)
        scalings = (
            from_counts(gain or 200.0, zero) for gain, zero in zip(gains, zeros, strict=True)
        )
        vectors = [replace(vector, scaling=next(scalings)) for vector in vectors]
    return _columns(vectors, names, header["units"].texts(), header["freq"].number())


def spike2(channel: Variable) -> list[Column] | None:
    """A struct for each channel. Those of spikes have a matrix of values."""
    if not channel.has("title", "interval", "values", "units") or channel.has("codes"):
        return None
    values, stretches = channel["values"], []
    if values.size > 1:
        scaling = linear(channel["scale"].number() or 1.0, channel["offset"].number() or 0.0)
        stretches = values.vectors(0, [scaling] if values.array.dtype.kind == "i" else ())[:1]
    name, rate = channel["title"].text() or channel.name, _rate(channel["interval"].number())
    return [Column(name, channel["units"].text(), rate, stretches)]


def picoscope(file: Variable) -> list[Column] | None:
    """It does not state units: those of a probe need not be volts."""
    if not file.has("Tinterval", "Tstart", "Length"):
        return None
    rate = _rate(float(f"{file['Tinterval'].number() or 0:.7g}"))  # it is single precision
    traces = [member for member in file.members.values() if member.size > 1]
    return [Column(trace.name, "", rate, trace.vectors(0)[:1]) for trace in traces]


def eeglab(eeg: Variable) -> list[Column] | None:
    if not eeg.has("data", "srate", "chanlocs", "nbchan") or not eeg["data"].size:
        return None
    if eeg["trials"].number() not in (None, 1):
        return None
    names = [channel["labels"].text() for channel in eeg["chanlocs"].cells()]
    return _columns(eeg["data"].vectors(1), names if any(names) else [], [], eeg["srate"].number())


def fieldtrip(data: Variable) -> list[Column] | None:
    """A matrix of channels by samples for each trial."""
    if not data.has("trial", "label", "fsample"):
        return None
    names, rate = data["label"].texts(), data["fsample"].number()
    stated = dict(zip(data["hdr"]["label"].texts(), data["hdr"]["chanunit"].texts(), strict=False))
    units = [stated.get(name, "").replace("unknown", "") for name in names]
    return joined([_columns(t.vectors(1), names, units, rate) for t in data["trial"].cells()])


def opensignals(device: Variable) -> list[Column] | None:
    """A group for each device, with the converter's counts."""
    channels = [m for name, m in device["raw"].members.items() if name.startswith("channel_")]
    if not channels or not device.has("sampling rate"):
        return None
    rate = device["sampling rate"].number()
    names = [
        c["sensor"].text().removeprefix("RAW") or c["label"].text() or c.name for c in channels
    ]
    return [Column(n, "", rate, c.vectors(0)) for n, c in zip(names, channels, strict=True)]


def nwb(series: Variable) -> list[Column] | None:
    """A time series of Neurodata Without Borders, if it is evenly sampled."""
    data, rate = series["data"], series["starting_time"]["rate"].number()
    if not rate or data.size < 2 or len(data.array.shape) > 2:
        return None
    vectors, columns = data.vectors(0), []
    gains = _each(series["channel_conversion"].numbers().tolist(), vectors, 1.0)
    for row, (vector, gain) in enumerate(zip(vectors, gains, strict=True)):
        scaling = linear(gain * (data["conversion"].number() or 1), data["offset"].number() or 0)
        name = series.name if len(vectors) == 1 else f"{series.name} {row}"
        columns.append(Column(name, data["unit"].text(), rate, [replace(vector, scaling=scaling)]))
    return columns


def pandas(frame: Variable) -> list[Column] | None:
    """What `to_hdf` writes: the index, and a matrix for the columns of each type."""
    if frame["pandas_type"].text() != "frame":
        return None
    found = {}
    for n in takewhile(lambda n: frame.has(f"block{n}_values"), count()):
        values, names = frame[f"block{n}_values"], _names(frame[f"block{n}_items"])
        if values.size > 1 and values["value_type"].text()[:3] not in ("str", "obj"):
            for name, vector in zip(names, _vectors(values, 0, names), strict=True):
                found[name] = _timed(name, values["value_type"].text(), vector)
    index = frame["axis1"]
    name = index["name"].text().removesuffix("N.") or "index"  # "N." is a pickled None
    clock = [_timed(name, index["kind"].text(), v) for v in index.vectors(0)] if index.size else []
    return clock + [found[name] for name in _names(frame["axis0"]) or found if name in found]


def pandas_table(frame: Variable) -> list[Column] | None:
    """With `format="table"`. The names are in pickled lists, which are searched, not loaded."""
    if frame["pandas_type"].text() != "frame_table":
        return None
    table, columns = frame["table"], []
    for field in (f for f in table.members.values() if f.size > 1 and not f.is_attribute):
        kind = table[f"{field.name}_kind"].text()
        names = re.findall(r"(?:^|\n)a?[VI](.*)", kind) or [field.name]
        kind = table[f"{field.name}_dtype"].text() or kind
        for name, vector in zip(names, _vectors(field, 0, names), strict=True):
            columns.append(_timed(name, kind, vector))
    return columns


MAKERS: dict[Callable[[Variable], list[Column] | None], str] = {
    labchart: "LabChart",
    labchart_by_block: "LabChart",
    biopac: "Biopac",
    ecg_kit: "ecg-kit",
    spike2: "Spike2",
    picoscope: "PicoScope",
    eeglab: "EEGLAB",
    fieldtrip: "FieldTrip",
    opensignals: "OpenSignals",
    nwb: "NWB",
    pandas: "pandas",
    pandas_table: "pandas",
}


def _columns(
    vectors: list[Stretch], names: list[str], units: list[str], rate: float | None
) -> list[Column]:
    described = zip(vectors, _each(names, vectors, ""), _each(units, vectors, ""), strict=True)
    if len(names) == 1 < len(vectors):
        raise ValueError(f"it has one name for {len(vectors)} channels")
    return [Column(name, unit, rate, [vector]) for vector, name, unit in described]


def _each(values: list[T], vectors: Sequence[Stretch], default: T) -> list[T]:
    """A value for each channel, from as many, one or none."""
    if len(values) not in (0, 1, len(vectors)):
        raise ValueError(f"it describes {len(values)} channels, and holds {len(vectors)}")
    return values if len(values) > 1 else (values or [default]) * len(vectors)


def _vectors(matrix: Variable, axis: int, names: Sequence[str]) -> list[Stretch]:
    """Along `axis`, unless the number of names shows that somebody has transposed it."""
    shape = matrix.array.shape if matrix.size else ()
    turned = len(shape) == 2 and shape[axis] == len(names) != shape[1 - axis]
    return matrix.vectors(1 - axis if turned else axis)


def _rate(interval: float | None) -> float | None:
    return rate_from_interval(interval) if interval and 1e-12 < interval < 1e12 else None


def _names(items: Variable) -> list[str]:
    return items.texts() or [f"{number:g}" for number in items.numbers()]


def _timed(name: str, kind: str, vector: Stretch) -> Column:
    """pandas counts dates and durations in nanoseconds, unless their type names another unit."""
    if found := re.match(r"(?:datetime|timedelta)64(?:\[(\w+))?", kind):
        return Column("time", found[1] or "ns", None, [vector])
    return Column(*labels.split_label(name), None, [vector])
