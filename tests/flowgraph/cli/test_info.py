import gzip

import numpy as np
from binary_layouts import labchart, save_v5, save_workbook
from command import command, rows
from hearts import simulate

X = np.random.default_rng(0).integers(-999, 999, 400) / 1000
X[:2] = -1, 2


def lines(*arguments, status=0):
    output = command("info", *arguments, status=status).stdout
    return [" ".join(line.split()) for line in output.splitlines()]


def test_channels_of_several_rates_with_gaps(tmp_path):
    blocks = [[("V", 10, X[:40]), None, ("mV", 100, X)], [None, None, ("mV", 100, X)]]
    save_v5(path := tmp_path / "a.mat", labchart(["Flow", "Spare", "ECG"], blocks))
    assert lines(path) == [
        f"{path}: LabChart export, MATLAB",
        "# channel unit rate samples length lowest highest gaps missing first at",
        "0 Flow V 10 Hz 81 8.1 s -1 2 1 41 4 s",
        "1 Spare - - empty - - - 0 0 -",
        "2 ECG mV 100 Hz 801 8.01 s -1 2 1 1 4 s",
        "Note: it has 2 blocks. One missing sample stands between them.",
        "A run takes channel 2, ECG. Choose another with --channel.",
    ]


def test_a_run_names_the_maker_and_measures_no_interval_across_blocks(tmp_path):
    ecg, _ = simulate(20)
    save_v5(path := tmp_path / "a.mat", labchart(["ECG"], [[("mV", 360, ecg)]] * 2))
    result = command("run", "wisconsin", path)
    assert "LabChart" in result.stderr
    later = [row for row in rows(result.stdout) if float(row["time"]) > 20]
    assert later[0]["rr"] == ""
    assert later[-1]["rr"] != ""


def test_it_shows_the_file_when_a_run_would_refuse(tmp_path):
    np.save(path := tmp_path / "a.npy", np.tile(X, 400))
    assert lines(path)[2:] == [
        "0 ch0 - - 160000 - -1 2",
        "No gaps.",
        "A run would stop: it does not state its sample rate. Give the rate with --rate HZ.",
    ]
    assert lines(path, "--rate", "1kHz")[2] == "0 ch0 - 1000 Hz 160000 2 min 40 s -1 2"
    np.savez(path := tmp_path / "b.npz", x=np.array([X, X]), labels=["a", "b", "c"], fs=100)
    assert "A run would stop: no channel looks like a signal" in lines(path)[-1]


def test_a_gap_that_spans_chunks_is_one(tmp_path):
    np.save(path := tmp_path / "a.npy", np.r_[X, [np.nan] * 140_000, X, np.nan])
    assert lines(path)[2].endswith("-1 2 2 140001 sample 400")


def test_a_bad_column_does_not_hide_the_others(tmp_path):
    table = [f"{n / 100},{x},{'loose' if n == 300 else x}\n" for n, x in enumerate(X)]
    (path := tmp_path / "a.csv").write_text("time,ecg,resp\n" + "".join(table), encoding="utf-8")
    shown = lines(path, status=2)
    assert shown[2] == "0 ecg - 100 Hz 400 4 s -1 2"
    assert shown[-2].startswith("Cannot read all of channel 1: line 302")
    assert shown[-1].startswith("A run takes channel 0, ecg.")


def test_sheets(tmp_path):
    save_workbook(path := tmp_path / "a.xlsx", A=[["resp"], *X[:, None]], B=[["ppg"], *X[:, None]])
    assert "Its sheets are: 0 'A', 1 'B'" in " ".join(lines(path))
    shown = lines(path, "--sheet", "B")
    assert shown[0].endswith("workbook, sheet 'B'") and shown[2].startswith("0 ppg")


def test_a_folder_goes_on_past_a_bad_file(tmp_path):
    (tmp_path / "a.h5").write_bytes(b"nonsense")
    (tmp_path / "~$b.xlsx").write_bytes(b"Excel's lock")
    save_workbook(tmp_path / "b.xlsx", A=[["ecg"], *X[:, None]])
    (tmp_path / "c.CSV.gz").write_bytes(gzip.compress(b"time,ecg\n0,3\n0.004,1\n0.008,2\n"))
    result = command("info", tmp_path, status=2)
    assert result.stderr.count("\n") == 1 and "a.h5 is damaged" in result.stderr
    assert "b.xlsx: workbook" in result.stdout
    assert "A run takes channel 0, ecg." in result.stdout.partition("c.CSV.gz: ")[2]


def test_every_reader_names_its_format(data):
    shown = lines(data / "files", data / "mitdb" / "100", data / "mitdb" / "100.atr")
    formats = [line.partition(": ")[2] for line in shown if line.startswith(str(data))]
    assert all(formats)
    assert {"EDF+", "NI TDMS", "WAV", "MATLAB", "WFDB", "WFDB annotations"} <= set(formats)
    assert shown[-1] == "2274 events, the last at 30 min 6 s."
