"""Texts that hold more than one plain table: totals below it, long format, stacked blocks."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats.text import files, guess, reader
from flowgraph.formats.text import rows as row_parser
from flowgraph.model.errors import InputError

N = np.arange(300)
T = N / 250
NOISE = np.random.default_rng(0).normal(0, 0.002, len(N))
ECG = (np.exp(-(((N % 90 - 60) / 4) ** 2)) + 0.2 * np.sin(N / 17) + NOISE).round(3)
FLOW = np.sin(T).round(3)
TWICE = [*ECG, np.nan, *ECG]
SUM, MEAN = ECG.sum(), ECG.mean()


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


ALONE, TIMED = "ecg\n" + rows("{}", ECG), "time,ecg\n" + rows("{},{}", T, ECG)


@pytest.fixture(autouse=True, params=["short", "long"])
def length(request, monkeypatch):
    """A long file has many blocks for the fast parser, and its first lines do not show all."""
    if request.param == "long":
        monkeypatch.setattr(files, "BLOCK_BYTES", 700)
        monkeypatch.setattr(row_parser, "FAST_FROM", 0)
        monkeypatch.setattr(guess, "SNIFFED_LINES", 200)
        monkeypatch.setattr(reader, "SNIFFED_LINES", 200)


FOOTERS = {
    "no time": f"{TIMED},{SUM:.1f}\n",
    "sum of times": f"{TIMED}{T.sum()},{SUM}\n",
    "mean of times": f"time,ecg\n{rows('{},{}', T + 1 / 3, ECG)}{T.mean() + 1 / 3},{MEAN}\n",
    "bare": f"{ALONE}{SUM:.3f}\n{MEAN:.9f}\n",
    "set apart": f"{ALONE}\n{MEAN:.3f}\n{ECG.max()}\n",
    "wild": f"{ALONE}\n812.3\n",
    "label above": f"{ALONE}Total\n0.5\n",
    "label before": f"resp,ecg\n{rows('{},{}', FLOW, ECG)}Mean:,0.1\n",
    "label after": f"ecg,\n{rows('{},', ECG)}0.1,Average\n0.2,SD\n",
    "label among words": f"name,ecg\n{rows('Jo,{}', ECG)}Total,0.5\n",
    "octave": f"# name: ecg\n{rows('{}', ECG)}\n\n# name: fs\n# type: scalar\n250\n",
}


@pytest.mark.parametrize("kind", FOOTERS)
def test_a_footer_is_left_out(text, kind):
    read = text(FOOTERS[kind], *["ecg"] * (kind != "octave"), rate=250)
    assert_array_equal(read.values, ECG)
    assert "the end of the file was left out, from line 30" in read.notes


@pytest.mark.parametrize(
    ("content", "last"),
    [
        (f"{ALONE}\n0.31\n0.32\n", [0.31, 0.32]),
        (f"{ALONE}NaN\n{ECG.max()}\n", [np.nan, ECG.max()]),
        (f"{ALONE}# standing\n0.31\n", [0.31]),
        (f"{ALONE}{MEAN:.3f}\n", [round(MEAN, 3)]),
        (f"time,ecg,mark\n{rows('{},{},', T, ECG)}1.2,0.9,max\n", [0.9]),
        (f"mode,ecg\n{rows('Average,{}', ECG)}", []),
    ],
    ids=range(6),
)
def test_last_samples_are_no_footer(text, content, last):
    assert_array_equal(text(content, rate=250).values, [*ECG, *last])


def test_a_tone_may_end_at_its_mean(text):
    tone = 1.65 + np.sin(np.linspace(0, 6 * np.pi, 301))
    assert_array_equal(text(rows("{}", tone), rate=250).values, tone)


def test_a_total_in_a_workbook(load, tmp_path):
    book = openpyxl.Workbook()
    for cell in ["ecg", *ECG, None, 812.3]:
        book.active.append([cell])
    book.save(tmp_path / "a.xlsx")
    assert_array_equal(load(tmp_path / "a.xlsx", rate=250).values, ECG)


def test_a_subtotal_is_refused(text):
    with pytest.raises(InputError, match="line 102 has no time, and none is missing"):
        text(TIMED.replace("\n0.4,", "\n,12.5\n0.4,"))


LONG = {
    "in turn": "time,sensor,value\n" + rows("{0},resp,{1}\n{0},ecg,{2}", T, FLOW, ECG),
    "sorted": "time,variable,value\n" + rows("{},resp,{}", T, FLOW) + rows("{},ecg,{}", T, ECG),
    "no clock": "fs=250\nkind,value\n" + rows("resp,{}", FLOW) + rows("ecg,{}", ECG),
    "spaces": "fs=250\n" + rows("resp {}\necg {}", FLOW, ECG),
    "quotes": '"t";"tag";"y"\n'
    + rows('{0};"resp";{1}\n{0};"ecg";{2}', T, FLOW, ECG)
    + ";Total;9\n",
}


@pytest.mark.parametrize("kind", LONG)
def test_long_format(text, kind):
    read = text(LONG[kind])
    assert (read.name, read.rate) == ("ecg", 250)
    assert [channel.name for channel in read.recording.channels] == ["resp", "ecg"]
    assert_array_equal(read.values, ECG)
    assert_array_equal(text(LONG[kind], "ecg", "resp").table, [ECG, FLOW])


def test_each_label_has_its_own_rate_unit_and_gaps(text):
    lines = [f"{t},ECG,{e},mV" for t, e in zip(T, ECG, strict=True) if t != 0.4]
    lines += [f"{t},Resp,{f},V" for t, f in zip(T[::5], FLOW[::5], strict=True)]
    content = "t (s),channel,value,unit\n" + "\n".join(sorted(lines)) + "\n1.2,event,stop,\n"
    ecg, resp = text(content), text(content, "resp")
    assert (ecg.rate, ecg.unit, resp.rate, resp.unit) == (250, "mV", 50, "V")
    assert_array_equal(ecg.values, np.where(T == 0.4, np.nan, ECG))
    assert_array_equal(resp.values, FLOW[::5])
    assert "rows of 'event' hold no numbers" in ecg.notes


def test_numbered_signals_that_start_apart_stay_in_step(text):
    content = "time,channel,value\n0,2,0.0\n" + rows(
        "{0},1,{1}\n{0},2,{2}", T[1:], ECG[1:], FLOW[1:]
    )
    assert_array_equal(text(content, "channel 1", "channel 2").table, [[np.nan, *ECG[1:]], FLOW])


def test_a_signal_may_be_called_like_a_total(text):
    assert_array_equal(
        text(LONG["in turn"].replace("resp", "rms"), "ecg", "rms").table, [ECG, FLOW]
    )


def test_a_fault_in_long_format_names_the_line_of_the_file(text):
    content = LONG["in turn"].replace(f"0.4,ecg,{ECG[100]}", "0.4,ecg,oops")
    with pytest.raises(InputError, match="line 203: 'oops'"):
        text(content)
    assert_array_equal(text(content, "resp").values, FLOW)


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("phase", np.where(N < 250, "rest", "ECG stress")),
        ("lead", np.where(N // 70 % 2, "off", "on")),
        ("lead", N // 70 % 2),
        ("trial", N // 70),
        ("beat", np.where(N % 9, "none", "R")),
        ("channel", ["ECG"] * 300),
    ],
)
def test_marks_beside_an_even_clock_do_not_part_a_signal(text, name, marks):
    assert_array_equal(text(f"t,{name},y\n" + rows("{},{},{}", T, marks, ECG), "y").values, ECG)


STACKED = {
    "names": "fs=250\n" + ALONE * 2,
    "clock": TIMED * 2,
    "spelling": TIMED + TIMED.replace("time,ecg", "Time, ECG"),
    "titles": f"Trial 1\n{TIMED}\nTrial 2\n{TIMED}",
    "dates": f"Date: 2024-03-05\nfs=250\n{ALONE}Date: 2024-03-06\nfs=250\n{ALONE}",
    "comments": f"# fs=250\n# sweep 1\n{rows('{}', ECG)}\n\n# sweep 2\n{rows('{}', ECG)}",
    "counter": "fs=250\nsample,ecg\n" + rows("{},{}", N, ECG) * 2,
}


@pytest.mark.parametrize("kind", STACKED)
def test_blocks_are_kept_apart(text, kind):
    read = text(STACKED[kind])
    assert_array_equal(read.values, TWICE)
    assert read.rate == 250 and "another block starts at line 30" in read.notes


@pytest.mark.parametrize(
    "remark", ["start, ECG", "rate: 72", "channel 1 saturated", "run 3", "max"]
)
def test_a_remark_is_no_header(text, remark):
    first = "# Channel: 1\n# fs=250\n# ecg,resp\n" + rows("{},{}", ECG[:-5], FLOW[:-5])
    assert_array_equal(
        text(f"{first}# {remark}\n" + rows("{},{}", ECG[-5:], FLOW[-5:])).values, ECG
    )


def test_pages_are_not_blocks(text):
    pages = ["ecg\n" + rows("{}", page) for page in ECG.reshape(-1, 60)]
    assert_array_equal(text("".join(pages), rate=250).values, ECG)
    assert_array_equal(text(TIMED.replace("\n0.8,", "\ntime,ecg\n0.8,")).values, ECG)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("resp", "ecg"),
        ("# resp", "# ecg"),
        ("# fs=250\necg", "# fs=500\necg"),
        ("# Unit: mV\necg", "# Unit: V\necg"),
        ("Channel 1\nvalue", "Channel 2\nvalue"),
        ("# Flow sensor\nvalue", "# Chest strap\nvalue"),
    ],
)
def test_another_table_is_refused(text, first, second):
    with pytest.raises(InputError, match="line 30.: another table starts .* a file of its own"):
        text(f"{first}\n{rows('{}', FLOW)}{second}\n{rows('{}', ECG)}", rate=250)
