"""Files as sketches, wearables and scripts write them, each with a known signal."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from flowgraph.model.errors import InputError

N = np.arange(600)
T = N / 250
NOISE = np.random.default_rng(0).normal(0, 0.002, len(N))
ECG = (np.exp(-(((N % 190 - 60) / 4) ** 2)) + 0.2 * np.sin(N / 17) + NOISE).round(3)
FLOW = np.sin(T).round(3)
FLAG = N // 100 % 2
LABCHART = "Interval=\t0.004 s\nChannelTitle=\tECG\tFlow\nRange=\t2.000 mV\t10.000 V\n"
SLOW = [value if n % 10 == 0 else "" for n, value in enumerate(FLOW)]


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


READ = {
    "ragged": (
        "time,ecg,hr,rr,marker\n" + rows("{},{}{}", T, ECG, np.where(N % 99, "", ",72,830")),
        "",
    ),
    "shimmer": (
        "S\tS\tS\tS\nTimestamp\tTimestamp\tAccel X\tECG LL-RA\nRAW\tCAL\tCAL\tCAL\n"
        "no units\tmSecs\tm/(sec^2)\tmVolts\n" + rows("{}\t{}\t{}\t{}", N * 131, N * 4, FLOW, ECG),
        "mV",
    ),
    "shimmer, raw first": (
        "Timestamp\tECG LL-RA\tECG LL-RA\nCAL\tRAW\tCAL\nmSecs\tno units\tmVolts*\n"
        + rows("{}\t{}\t{}", N * 4, (ECG * 300).round(), ECG),
        "mV",
    ),
    "counts first": ("t,ecg_raw,ecg_mV\n" + rows("{},{},{}", T, (ECG * 300).round(), ECG), "mV"),
    "unit by channel": ("Vertical Units,CH1:V\nSecond,CH1\n" + rows("{},{}", T, ECG), "V"),
    "list of units": ("Units: s, mV\n" + rows("{},{}", T, ECG), "mV"),
    "unit in prose": ("# all values in mV\nt,ecg\n" + rows("{},{}", T, ECG), "mV"),
    "unit column": ("t,value,unit\n" + rows("{},{},uV", T, ECG), "µV"),
    "unit column first": ("unit,value,t\n" + rows("mV,{},{}", ECG, T), "mV"),
    "ward": ("t,ecg,unit\n" + rows("{},{},{}", T, ECG, np.where(N < 400, "ICU", "ward")), ""),
    "unit in each line": (rows("t={}ms, ECG = {} mV", N * 4, ECG), "mV"),
    "unit within": ("Time (s),Amplitude (V) - Plot 0\n" + rows("{},{}", T, ECG), "V"),
    "unit from R": ("time.s.,ecg.mV.\n" + rows("{},{}", T, ECG), "mV"),
    "unit in camel case": ("timeMillis,ecgMicrovolts\n" + rows("{},{}", N * 4, ECG), "µV"),
    "remarks": ("Time,ECG\ns,mV\n,filtered\n" + rows("{},{}", T, ECG), "mV"),
    "clock on the left": ("time,resp,time,ecg\n" + rows("{},{},{},{}", T * 2, FLOW, T, ECG), ""),
    "clock by name": (
        "resp,resp_time,ecg,ecg_time\n" + rows("{},{},{},{}", FLOW, T * 2, ECG, T),
        "",
    ),
    "derived": ("t,ECG_IBI_A,ECGtoHR_A,ECG_A\n" + rows("{0},{1},{1},{2}", T, FLOW, ECG), ""),
    "flag": ("millis,LO+,value\n" + rows("{},{},{}", N * 4, FLAG, ECG), ""),
    "hours": ("Time (hrs),ECG(microV)\n" + rows("{:.12f},{}", T / 3600, ECG), "µV"),
    "durations": (",ecg\n" + rows("0 days 00:00:{:09.6f},{}", T, ECG), ""),
    "json": (rows('{{"time": {}, "voltage": {}}}', T, ECG), ""),
    "heart rate": ("fs=250\n" + rows("{}{}", ECG, np.where(N % 190 == 70, "\nBPM: 72", "")), ""),
    "markers": (LABCHART + rows("{}\t{}\t{}\t{}", T, ECG, FLOW, FLAG), "mV"),
    "markers, no time": (LABCHART + rows("{}\t{}\t0", ECG, FLOW), "mV"),
    "digital channel": (LABCHART + rows("{}\t{}\t{}", T, ECG, FLAG), "mV"),
    "slow channel": (LABCHART + rows("{}\t{}\t{}", T, ECG, SLOW), "mV"),
    "label": (
        '# {"a": {"sampling rate": 250, "sensor": ["RAW", "RAW"], "label": ["EDA", "ECG"], '
        '"column": ["nSeq", "A1", "A2"]}}\n' + rows("{}\t{}\t{}", N % 16, FLOW, ECG),
        "",
    ),
    "alike leads": ("t,a,b,c,d\n" + rows("{0},{1},{1},{1},{1}", T, ECG), ""),
}


@pytest.mark.parametrize("kind", READ)
def test_the_signal_is_read(text, kind):
    content, unit = READ[kind]
    read = text(content)
    assert_array_equal(read.values, ECG)
    assert (read.rate, read.unit) == (pytest.approx(250), unit)


@pytest.mark.parametrize("form", ["{}", "[{}]", "ECG,{}", "12:00:00,{}"])
@pytest.mark.parametrize("width", [11, 50])
def test_packets_are_not_channels(text, form, width):
    packets = [", ".join(map(str, ECG[n : n + width])) for n in range(0, len(ECG), width)]
    with pytest.raises(InputError, match="many samples of one signal"):
        text(rows(form, packets), rate=250)


def test_lists_that_a_spreadsheet_has_split_are_joined(text, load, tmp_path):
    book = openpyxl.Workbook()
    for first, *middle, last in ECG.reshape(-1, 50).tolist():
        book.active.append([f"ECG: [{first}", *middle, f" {last}]"])
        book.active.append(["ACC: [0", 1, " 2]"])
    book.save(tmp_path / "lists.xlsx")
    assert_array_equal(load(tmp_path / "lists.xlsx", rate=250).values, ECG)
    for separator, mark in " .", ";,":
        lists = [separator.join(map(str, row)).replace(".", mark) for row in ECG.reshape(-1, 50)]
        assert_array_equal(text(rows("ECG: [{}]", lists), rate=250).values, ECG)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,value\n" + rows("{0},{1}\n{0},{2}", T, ECG, FLOW), "signals in turn"),
        ("fs=250\n" + rows("{}\n{}", ECG, FLOW + 9), "signals in turn"),
        (
            "t,value,unit\n" + rows("{},{},{}", T, ECG, np.where(N < 400, "mV", "V")),
            "402: the unit",
        ),
        ("fs=500\ntime,ecg\n" + rows("{},{}", T, ECG), "states 500 Hz, but .* 250 Hz"),
        ("fs=250\n" + rows("{},", ECG[:300]) + "]\n" + rows("{},", ECG), "If this is JSON"),
    ],
    ids=range(5),
)
def test_it_asks(text, content, cause):
    with pytest.raises(InputError, match=cause):
        text(content)


def test_doubtful_values_are_noted(text):
    assert "ends with 812" in text(rows("{}", [*ECG, 812]), rate=250).notes
    assert "--unit mV" in text("Gain\t2\tmV\n\necg\n" + rows("{}", ECG), rate=250).notes
    assert "line 2 has no time" in text("t,ecg\n,0.1\n" + rows("{},{}", T, ECG)).notes
    assert not text(rows("{}", ECG), rate=250).notes


def test_a_message_in_place_of_a_sample_is_not_skipped(text):
    with pytest.raises(InputError, match="line 301"):
        text(rows("{}", [*ECG[:300], "Leads off: 1", *ECG[300:]]), rate=250)


def test_arrays(load, tmp_path):
    savemat(tmp_path / "a.mat", {"flags": FLAG, "x": ECG, "Ts": 0.004})
    read = load(tmp_path / "a.mat")
    assert_allclose(read.values, ECG)
    assert read.rate == 250
    savemat(tmp_path / "b.mat", {"ecg": ECG, "rate": 72, "t": T})
    with pytest.raises(InputError, match=r"states 72 Hz, but .* 250 Hz"):
        load(tmp_path / "b.mat")
