"""Writes known channels as instruments and programs lay them out in binary files."""

import pickle
import struct
import zlib
from dataclasses import dataclass

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat

STEP = 2.0**-10  # of the samples, so that scaled counts give them back exactly


@dataclass
class Known:
    names: list
    units: list
    rate: float
    values: np.ndarray  # channels by samples

    @classmethod
    def at_random(cls, rng):
        pool = [("Flow", "V"), ("PPG", "mV"), ("Pressure", "mmHg"), ("Temp", "°C")]
        channels = [("ECG", "mV"), *pool[: rng.integers(0, 5)]]
        names, units = zip(*(channels[n] for n in rng.permutation(len(channels))), strict=True)
        counts = rng.integers(-2000, 2000, (len(names), rng.choice([40, 256, 257, 700])))
        rate = float(rng.choice([128, 250, 360, 1000]))
        return cls(list(names), list(units), rate, counts * STEP)

    @property
    def time(self):
        return np.arange(self.values.shape[1]) / self.rate

    @property
    def counts(self):
        return np.int16(self.values / STEP)

    def each(self):
        return zip(self.names, self.units, self.values, strict=True)


def cell(*items):
    cells = np.empty(len(items), object)
    for n, item in enumerate(items):
        cells[n] = item
    return cells


def structs(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, "O") for name in fields])


def save_v5(path, variables):
    savemat(path, variables, do_compression=True)


def save_v73(path, variables):
    """It takes what savemat takes."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _put(group, name, value):
    def references(items):
        heap = group.file.require_group("#refs#")
        return np.array([[_put(heap, f"r{len(heap)}", item).ref] for item in items], h5py.ref_dtype)

    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for key, member in value.items():
            _put(item, key, member)
    elif (value := np.atleast_1d(value)).dtype.names:
        item, kind = group.create_group(name), "struct"
        for key in value.dtype.names:
            item[key] = references(value[key])
    elif value.dtype == object:
        item, kind = group.create_dataset(name, value.shape + (1,), h5py.ref_dtype), "cell"
        item[...] = references(value)
    elif not value.size or value.tolist() == [""]:
        item, kind = group.create_dataset(name, data=np.uint64([0, 0])), "double"
        item.attrs["MATLAB_empty"] = 1
    elif value.dtype.kind == "U":
        codes = [list(map(ord, text.ljust(max(map(len, value))))) for text in value.tolist()]
        item, kind = group.create_dataset(name, data=np.uint16(codes).T), "char"
    else:
        packing = "gzip" if value.size > 100 else None
        item = group.create_dataset(name, data=np.atleast_2d(value).T, compression=packing)
        kind = "double" if value.dtype.kind == "f" else value.dtype.name
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def labchart(titles, blocks, sixteen_bit=False):
    """Each block has, for each channel, (unit, rate, values) or None."""
    units = sorted({part[0] for block in blocks for part in block if part})
    start, end, unit_map = np.full((3, len(titles), len(blocks)), -1.0)
    rates, data = np.zeros_like(start), []
    for b, block in enumerate(blocks):
        for c, part in enumerate(block):
            if part:
                start[c, b], unit_map[c, b] = len(data) + 1, units.index(part[0]) + 1
                data += list(part[2])
                end[c, b], rates[c, b] = len(data), part[1]
    variables = {"data": np.array(data), "datastart": start, "dataend": end, "samplerate": rates}
    if sixteen_bit:
        variables["data"] = np.int16(variables["data"] / STEP - 7)
        variables |= {"scaleunits": 0 * rates + STEP, "scaleoffset": 0 * rates + 7}
    return variables | {"titles": titles, "unittext": units, "unittextmap": unit_map}


def _one_block(k, **options):
    return labchart(k.names, [[(unit, k.rate, x) for _, unit, x in k.each()]], **options)


# Each gives MATLAB variables. A star marks those that have no place for a unit.
MATLAB = {
    "LabChart": _one_block,
    "LabChart 16-bit": lambda k: _one_block(k, sixteen_bit=True),
    "LabChart in a struct": lambda k: {"saved": _one_block(k)},
    "LabChart simple": lambda k: {
        "data_block1": k.values,
        "ticktimes_block1": 5 + k.time,
        "titles_block1": k.names,
        "units_block1": k.units,
    },
    "Biopac": lambda k: (
        {"data": k.values.T, "labels": k.names, "units": k.units}
        | {"isi": 1000 / k.rate, "isi_units": "ms", "start_sample": 0}
    ),
    "ecg-kit": lambda k: {
        "signal": k.counts.T + 1024,
        "header": {"freq": k.rate, "desc": k.names, "units": k.units}
        | {"gain": [1 / STEP] * len(k.names), "adczero": [1024] * len(k.names)},
    },
    "Spike2": lambda k: {
        f"a_Ch{n}": {"title": name, "interval": 1 / k.rate, "units": unit, "start": 0.0}
        | {"values": k.counts[n], "scale": STEP, "offset": 0.0, "times": k.time}
        for n, (name, unit, _) in enumerate(k.each())
    },
    "PicoScope *": lambda k: (
        dict(zip(k.names, k.values, strict=True))
        | {"Tinterval": np.float32(1 / k.rate), "Tstart": 0.0, "Length": len(k.time)}
    ),
    "EEGLAB *": lambda k: {
        "EEG": {"data": k.values, "srate": k.rate, "nbchan": len(k.names), "trials": 1}
        | {"times": k.time * 1000, "chanlocs": structs(labels=k.names, type=[""] * len(k.names))}
    },
    "FieldTrip *": lambda k: {
        "data": {"trial": cell(k.values), "time": cell(k.time)}
        | {"label": cell(*k.names), "fsample": k.rate}
    },
    "a matrix": lambda k: {"x": k.values, "Fs": k.rate, "labels": cell(*k.names), "units": k.units},
    "vectors and a clock *": lambda k: dict(zip(["t", *k.names], [k.time, *k.values], strict=True)),
    "an array of structs": lambda k: {
        "ch": structs(label=k.names, data=k.values, unit=k.units, fs=[k.rate] * len(k.names))
    },
}


def hdf5_datasets(path, k):
    with h5py.File(path, "w") as file:
        for name, unit, values in k.each():
            dataset = file.create_dataset(f"visit/raw/{name}", data=values, compression="gzip")
            dataset.attrs.update({"Sampling Rate": k.rate, "units": unit})


def hdf5_matrix(path, k):
    with h5py.File(path, "w") as file:
        file.attrs["fs"] = f"{k.rate / 1000} kHz"
        file["data"] = k.counts.T.astype(">i2")
        file["data"].attrs.update({"channel_names": k.names, "units": k.units})
        file["data"].attrs["scale_factor"] = STEP


def hdf5_compound(path, k):
    with h5py.File(path, "w") as file:
        names = ["time", *(f"{name} [{unit}]" for name, unit, _ in k.each())]
        file["log"] = np.rec.fromarrays([k.time, *k.values], names=names)


def hdf5_clocks(path, k):
    """Each group has its own clock, and a decoy's comes first."""
    with h5py.File(path, "w") as file:
        file["A/t"], file["A/x"] = 2 * k.time, k.values[0]
        for name, unit, values in k.each():
            file[f"{name}/t"], file[f"{name}/x"] = k.time, values
            file[f"{name}/x"].attrs.update({"label": name, "unit": unit})


def nwb(path, k):
    with h5py.File(path, "w") as file:
        for name, unit, counts in zip(k.names, k.units, k.counts, strict=True):
            series = file.create_group(f"acquisition/{name}")
            series["data"], series["starting_time"] = counts, 0.0
            series["data"].attrs.update({"conversion": STEP, "unit": unit, "resolution": -1.0})
            series["starting_time"].attrs.update({"rate": k.rate, "unit": "seconds"})


def opensignals(path, k):
    with h5py.File(path, "w") as file:
        device = file.create_group("00:07:80:00:00:00")
        device.attrs["sampling rate"] = k.rate
        device["digital/digital_1"] = k.counts[:1].T % 2
        for n, (name, _, values) in enumerate(k.each(), 1):
            device[f"raw/channel_{n}"] = values[:, None]
            device[f"raw/channel_{n}"].attrs.update({"sensor": name, "label": f"CH{n}"})


def pandas(path, k):
    with h5py.File(path, "w") as file:
        frame = file.create_group("df")
        frame.attrs["pandas_type"] = np.bytes_("frame")
        names = [f"{name} [{unit}]".encode() for name, unit, _ in k.each()]
        frame["axis0"] = frame["block0_items"] = np.array(names)
        frame["block0_values"], frame["axis1"] = k.values.T, k.time
        frame["axis1"].attrs.update({"kind": np.bytes_("float"), "name": np.bytes_("time")})


def pandas_table(path, k):
    with h5py.File(path, "w") as file:
        frame = file.create_group("df")
        frame.attrs["pandas_type"] = np.bytes_("frame_table")
        rows = np.empty(
            len(k.time), [("index", "f8"), ("values_block_0", "f8", (len(k.names) + 1,))]
        )
        rows["index"], rows["values_block_0"] = range(len(rows)), np.c_[k.time, k.values.T]
        frame["table"] = rows
        frame["table"].attrs["values_block_0_kind"] = np.bytes_(pickle.dumps(["time", *k.names], 0))


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def workbook(path, k):
    header = ["Time (s)", *(f"{name} [{unit}]" for name, unit, _ in k.each())]
    rows = np.column_stack([k.time, *k.values]).tolist()
    save_workbook(path, About=[["Age", 41]], Data=[["Lab 3, at rest"], [], header, *rows])


def save_acq(path, rate, channels, compressed=False, appended=()):
    """As AcqKnowledge 4.0 does. Each channel is (name, unit, divider, counts or floats)."""
    graph = struct.pack(">hiihhhd", 0, 61, 2000, len(channels), 0, 0, 1000 / rate).ljust(972, b"\0")
    parts = [(graph + struct.pack(">i", compressed)).ljust(2000, b"\0")]
    for n, (name, unit, divider, values) in enumerate(channels):
        fields = 200, n, name.encode(), unit.encode(), len(values), STEP, 0, n, divider
        parts.append(struct.pack(">ih40s22x20siddh42xh46x", *fields))
    parts.append(struct.pack(">i", 4))
    parts += [struct.pack(">hh", *((8, 1) if c[3].dtype.kind == "f" else (2, 2))) for c in channels]
    if not compressed:
        slots = sorted(
            (k * divider, n, struct.pack(">d" if values.dtype.kind == "f" else ">h", value))
            for n, (_, _, divider, values) in enumerate(channels)
            for k, value in enumerate(values.tolist())
        )
        parts += [slot[2] for slot in slots]
    parts.append(struct.pack(">iii13x", 0, len(appended) + 2, len(appended) + 1))
    parts += [struct.pack(">I4xh4sh", tick, -1, b"apnd", 0) for tick in (0, *appended)]
    parts += [struct.pack(">i", 4), bytes(52)]
    for *_, values in channels if compressed else ():
        packed = zlib.compress(values.tobytes())
        parts += [struct.pack(">52xii", values.nbytes, len(packed)), packed]
    path.write_bytes(b"".join(parts))


def acq(path, k, compressed=False):
    kinds = [k.counts, k.values] * 3
    channels = [(name, unit, 2, kinds[n][n]) for n, (name, unit, _) in enumerate(k.each())]
    save_acq(path, 2 * k.rate, channels, compressed)


def _matlab(save, layout):
    return lambda path, k: save(path, layout(k))


# The name of a file, and what writes it.
LAYOUTS = {
    **{f"{name} {save.__name__[5:]}.mat": _matlab(save, layout)
       for name, layout in MATLAB.items() for save in (save_v5, save_v73)},
    "datasets.h5": hdf5_datasets,
    "matrix.h5": hdf5_matrix,
    "compound.h5": hdf5_compound,
    "clocks.h5": hdf5_clocks,
    "series.nwb": nwb,
    "OpenSignals *.h5": opensignals,
    "pandas.h5": pandas,
    "pandas table *.h5": pandas_table,
    "sheets.xlsx": workbook,
    "plain.acq": acq,
    "compressed.acq": lambda path, k: acq(path, k, compressed=True),
}  # fmt: skip
