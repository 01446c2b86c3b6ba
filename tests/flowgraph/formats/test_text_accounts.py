"""The general reader accounts for all that it sees."""

import gzip
import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats import open_recording
from flowgraph.formats.text import files
from flowgraph.model.errors import InputError

NAN = np.nan
A, B = np.random.default_rng(0).normal(size=(2, 100)).round(3)
ROWS = np.arange(100)


def table(header, *columns, form=None):
    form = form or ",".join(["{}"] * len(columns))
    return header + "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            table("ECG,Flow\n", B, A, B),
            "do not pair up: line 1 has 2, and the rows below it have 3",
        ),
        (
            table("resp,ecg,flow\n", B, A),
            "do not pair up: line 1 has 3, and the rows below it have 2",
        ),
        (table("time resp lead II\n", B, A, form="{} {}"), "do not pair up: line 1 has 4"),
        (table("", B, B, A, B, form="({},{},{},{})"), r"in line 1, column 1 holds '\(0.503'"),
        (table("a,b,ecg\n", B, A, B, form="{},{},{} mV"), "column 'ecg' holds '0.503 mV'"),
        (table("ecg resp\n", ROWS, B, A, form='"{}" {} {}'), "do not pair up: line 1 has 2"),
        (table("", A, B, form="{},\n,{}"), "take turns, each on rows of its own"),
        (table("", *np.sin(np.arange(1000) / 9).reshape(100, 10).T), "many samples of one signal"),
        (table("2500,2500\n", B, A), "starts with 2500, wildly unlike the rest"),
        (table("1\n" * 5, B, A), "lines 1 to 5 are unlike the rows below them"),
        (table("ecg,resp\n", A * 0, A), "'ecg' is constant in its first 100 rows"),
        (table("a,b\n", ROWS * 0.37, A * 0), "no channel looks like a signal"),
    ],
    ids=range(12),
)
def test_it_asks_and_a_channel_is_the_answer(text, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--channel"):
        text(content, rate=100)
    assert len(text(content, 1, rate=100).values) >= 100


@pytest.mark.parametrize(
    "dull", [A * 0 + 5, ROWS * 8.5479, ROWS % 16, ROWS // 10, ROWS**2], ids=range(5)
)
def test_a_constant_or_rising_column_is_not_the_default(text, load, tmp_path, dull):
    assert_array_equal(text(table("u,v\n", dull, A), rate=100).values, A)
    assert_array_equal(text(table("", dull, dull, A), rate=100).values, A)
    np.save(tmp_path / "a.npy", np.column_stack([dull, dull, A]))
    assert_array_equal(load(tmp_path / "a.npy", rate=100).values, A)
    assert_array_equal(text(table("u\n", dull), rate=100).values, dull)  # there is no choice


def test_a_flat_lead_gives_way_to_another_lead(text):
    found = text(table("Lead I,resp,Lead II\n", A * 0, B, A), rate=100)
    assert found.name == "Lead II"
    assert "'Lead I' is constant" in found.notes


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("Ward 3\n\nBed 12\necg\n1\n2\n", [1, 2], "skipped lines 1, 3 above the table"),
        ("ecg\n1\n# up\n# down\n2\n", [1, 2], "skipped comments: lines 3 to 4"),
        ("a,b\n1.5,2\na,b\n3,4\n", [1.5, 3], "skipped a repeated header: line 3"),
        ("a,b\n1.5,2\n\n3,4\n", [1.5, 3], "skipped blank lines: line 3"),
        ("a,b\n1.5,2\n,\n3,4\n", [1.5, NAN, 3], "taken as a gap: line 3"),
        ("1\n2\nEnd\n", [1, 2], "left out, from line 3"),
        ("!\n!\n1\n!\n2\n!\n", [NAN, NAN, 1, NAN, 2, NAN], "lines 1 to 2, 4, 6.*4 samples"),
        ("ecg\n!\n1\n2\n", [NAN, 1, 2], "line 2, such as '!'"),
        ("leads off\nleads off\n1\n2\n", [NAN, NAN, 1, 2], "lines 1 to 2, such as 'leads off'"),
        ("a,b\n.5\n1.5,2\n2.5,3\n", [NAN, 1.5, 2.5], "line 2, such as '.5'"),
        ("a,b\n1.2.3,4\n1.5,2\n2.5,3\n", [NAN, 1.5, 2.5], "line 2, such as '1.2.3,4'"),
        ("a,b\nabout 1,4\n1.5,2\n2.5,3\n", [NAN, 1.5, 2.5], "line 2, such as 'about 1,4'"),
        ("a,b,c\nabout 1,4,x\n1.5,2,x\n2.5,3,x\n", [NAN, 1.5, 2.5], "line 2, such as 'about"),
        ("Ward 3\na\tb\n1.5\t2\n2\t3\n", [1.5, 2], "skipped line 1 above"),
        ("Bed 2\nx-axis,1\nsecond,Volt\n0,1.5\n1,2\n", [1.5, 2], "skipped line 1 above"),
        ("a,b\n1.5,2\n!,3\n2.5,3\n", [1.5, NAN, 2.5], "line 3, such as '!,3'"),
        ("12\nECG:5\nECG:6\n!\nECG:7\n", [NAN, 5, 6, NAN, 7], "lines 1, 4"),
        ("ECG:5\nECG:6\nBPM:72\nECG:7\n", [5, 6, 7], "such as 'BPM:72': line 3"),
        ("a:1,b:2\na:3,b:4\nb:5\na:6,b:7\n", [1, 3, NAN, 6], "line 3, such as 'b:5'"),
        ("Hi\n12:00:00.004 -> a:5\n12:00:00.004 -> a:6\n", [5, 6], "skipped line 1 above"),
        ("ECG: [1, 2]\nX: [7]\nECG: [3]\n", [1, 2, 3], "those of X are skipped"),
    ],
)
def test_each_line_that_is_no_row_is_in_a_note(text, content, expected, note):
    found = text(content, rate=100)
    assert_array_equal(found.values, expected)
    assert re.search(note, found.notes)


def test_minutes_of_lead_off_at_the_start(text):
    found = text(table("!\n" * 5000, A), rate=100)
    assert_array_equal(found.values, [*[NAN] * 5000, *A])


def test_notes_stay_few(text, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 64)
    notes = text("1\n!\n2\n" * 2000, rate=100).recording.notes
    assert len(notes) < 15
    assert "so far: 2000 samples" in notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("time,ecg\n", ROWS, A, form="0h{}ms,{}"), "line 2: '0h0ms' is not a time"),
        (table("time,ecg\n", ROWS + 100, A, form='"1,{}",{}'), "line 2: '1,100' could have"),
        (table("Sample rate: 1 Mhertz\necg\n", A), "in line 1, 'Sample rate: 1 Mhertz'"),
        (table("fs=360\nfs=250\necg\n", A), "line 1, 'fs=360' and line 2, 'fs=250'"),
    ],
    ids=range(4),
)
def test_the_cell_that_costs_the_rate_is_named(text, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--rate"):
        text(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a: [1, 2]\nb: [3, 4]\n", "holds lists of a, b"),
        ("ECG: [1, 2]\nECG: [3, 4\nECG: [5]\n", "line 2: .* is not a whole list"),
        ("a,ecg\n1.5,2\nlead off,\n3,4\n", "line 3: 'lead off' is not a number"),
        ("ECG:1\nECG:2\n3\nECG:4\n", "line 3: '3' lacks the label ECG"),
    ],
)
def test_lines_that_are_refused(text, content, cause):
    with pytest.raises(InputError, match=cause):
        text(content, rate=100)


def test_a_counter_that_starts_again_shows_dropped_rows(text):
    kept = np.delete(ROWS, [15, 16, 40])
    found = text(table("nSeq,a\n", kept % 16, A[kept]), rate=100)
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [15, 16, 40]


def test_late_rows_at_the_end_of_a_block_are_no_gap(text, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 16)
    times, values = np.arange(400) * 4, np.tile(A, 4)
    times[51:58] = times[58]
    assert_array_equal(text(table("ms,ecg\n", times, values)).values, values)


@pytest.fixture
def packed(tmp_path):
    def packed(content, change=lambda data: data):
        (tmp_path / "a.csv.gz").write_bytes(change(gzip.compress(content, 1)))
        return tmp_path / "a.csv.gz"

    return packed


def test_gzipped_text_that_is_cut_or_damaged(packed, load):
    content = table("time,ecg\n", ROWS / 250, A).encode()
    cut = load(packed(content, lambda data: data[:-100]))
    assert_array_equal(cut.values, A[: len(cut.values)])
    assert len(cut.values) > 50 and "cut short" in cut.notes
    with pytest.raises(InputError, match="damaged .CRC"):
        load(packed(content, lambda data: data[:-8] + bytes(8)))
    for other in (bytes(range(256)) * 9, gzip.compress(content)):
        with pytest.raises(InputError, match="Unpack it first"):
            load(packed(other))


def test_gzipped_text_is_never_held_whole(packed):
    recording = open_recording(packed(b"0.123456789,1.23456789\n" * 1_000_000), rate=1)  # 23 MB
    tracemalloc.start()
    try:
        assert sum(chunk.shape[1] for chunk in recording.read([0])) == 1_000_000
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()
    endless_line = packed(b"1\n2\n" * 70_000 + b"1" * 3_000_000)
    with pytest.raises(InputError, match="longer than the limit"):
        list(open_recording(endless_line, rate=1).read([0]))
