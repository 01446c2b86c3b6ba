import datetime
import sys

import numpy as np
import openpyxl
import pytest
from binary_layouts import save_workbook
from command import command, rows
from numpy.testing import assert_array_equal

from flowgraph.formats import open_recording, workbook
from flowgraph.model.errors import InputError

X = np.random.default_rng(0).integers(-2999, 2999, 100) / 1000
MIDNIGHT = datetime.datetime(2024, 3, 1)
TICKS = [datetime.timedelta(milliseconds=4 * n) for n in range(-50, 50)]


@pytest.fixture
def sheet(tmp_path, load):
    def sheet(rows, rate=None):
        save_workbook(tmp_path / "a.xlsx", Data=rows)
        return load(tmp_path / "a.xlsx", rate=rate)

    return sheet


def column(values):
    return [["ecg"], *([value] for value in values)]


@pytest.mark.parametrize(
    "clock",
    [
        lambda tick: [MIDNIGHT + tick],
        lambda tick: [(MIDNIGHT + tick).time()],
        lambda tick: [datetime.timedelta(hours=1) + tick],
        lambda tick: [(MIDNIGHT + tick).date(), (MIDNIGHT + tick).time()],
    ],
    ids=["date and time", "time", "duration", "two columns"],
)
def test_cells_of_time(sheet, clock):
    header = ["Date", "Time"][-len(clock(TICKS[0])) :]
    found = sheet([[*header, "ECG"], *([*clock(t), x] for t, x in zip(TICKS, X, strict=True))])
    assert (found.name, found.rate) == ("ECG", 250)
    assert_array_equal(found.values, X)


@pytest.mark.parametrize("title", [[], [["Subject 4", None, "at rest"], []]])
@pytest.mark.parametrize("margin", [[], [None, None]])
def test_an_empty_cell_is_a_gap_even_in_a_single_column(sheet, title, margin):
    cells = [*X[:9], None, None, *X[11:50], "#N/A", *X[51:]]
    found = sheet([margin + row for row in title + column(cells)], rate=100)
    assert found.name == "ecg"
    assert_array_equal(found.values, [x if isinstance(x, float) else np.nan for x in cells])


def test_an_empty_row_is_a_gap_unless_a_clock_says_otherwise(sheet):
    table = [[n / 100, x, -x] for n, x in enumerate(X)]
    table = [["time", "ecg", "resp"], *table[:9], [], *table[9:]]
    assert_array_equal(sheet(table).values, X)
    found = sheet([row[1:] for row in table], rate=100)
    assert_array_equal(found.values, np.insert(X, 9, np.nan))


def test_numbers_beside_numbers_typed_as_text(sheet):
    times = [f"{n / 100:.2f}".replace(".", ",") for n in range(100)]
    found = sheet([["time", "ecg"], *zip(times, X, strict=True)])
    assert found.rate == 100
    assert_array_equal(found.values, X)


def test_a_makers_text_that_was_saved_as_a_workbook(sheet):
    header = [
        ["Interval=", "0.004 s"],
        ["ChannelTitle=", "Flow", "ECG"],
        ["Range=", "10 V", "2 mV"],
    ]
    found = sheet([*header, *([n / 250, -x, x] for n, x in enumerate(X))])
    assert (found.name, found.rate) == ("ECG", 250)
    assert found.recording.format == "LabChart export, workbook, sheet 'Data'"
    assert_array_equal(found.values, X)


def test_a_bad_cell_is_named_by_its_row(sheet):
    with pytest.raises(InputError, match="row 64.*'loose'"):
        sheet([[], [], *([n / 100, x] for n, x in enumerate([*X[:61], "loose", *X[62:]]))])


def test_the_choice_of_sheet(tmp_path, load):
    path = tmp_path / "a.xlsx"
    save_workbook(path, Notes=[["Age", 41]], Empty=[], Rest=column(X), Run=column(-X))
    found = load(path, rate=100)
    assert_array_equal(found.values, X)
    assert found.recording.format == "workbook, sheet 'Rest'"
    assert "2 'Rest', 3 'Run'. Choose another with --sheet" in found.notes
    for name in ("run", "3"):
        recording = open_recording(path, sheet=name)
        assert not recording.notes
        assert_array_equal(np.hstack(list(recording.read([0])))[0], -X)
    with pytest.raises(InputError, match="no sheet 'Walk'. Its sheets are: 0 'Notes'"):
        open_recording(path, sheet="Walk")
    with pytest.raises(InputError, match="sheet 'Empty' is empty"):
        open_recording(path, sheet="Empty")
    (graph := tmp_path / "g.yaml").write_text(
        "flowgraph: 1\nblocks: {f: {use: file, path: a.xlsx, sheet: 3, rate: 9, channel: all}}\n"
        "outputs: {y: f.*}",
        encoding="utf-8",
    )
    assert float(list(rows(command("run", graph).stdout)[0].values())[1]) == -X[0]


def test_text_under_a_workbooks_name(text, tmp_path):
    assert text("time\tecg\n0\t3\n0.004\t1\n", name="a.xls").rate == 250
    with pytest.raises(InputError, match="not a workbook, so it has no sheet 'Data'"):
        open_recording(tmp_path / "a.xls", sheet="Data")


def test_limits(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD9"] = 1
    book.save(path := tmp_path / "wide.xlsx")
    with pytest.raises(InputError, match="spans 9 rows and 16384 columns"):
        open_recording(path)
    monkeypatch.setattr(workbook, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="the limit for a workbook"):
        open_recording(path)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the parser's memory has no limit")
def test_a_stray_cell_does_not_take_all_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(path := tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="a cell far outside its table"):
        open_recording(path)


def test_the_sheet_option(tmp_path):
    save_workbook(path := tmp_path / "a.xlsx", Rest=column(X), Run=[["V5"], *X[:, None]])
    assert "channel V5" in command("run", "robust", path, "--sheet", "Run", "--rate", 250).stderr
    assert "is none" in command("run", "robust", "sim:ecg", "--sheet", "Run", status=2).stderr
