"""Instruments' exports. test_text_layouts.py tries their usual options; here are the odd cases."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph
from flowgraph.formats.text import layout, makers
from flowgraph.formats.text.makers import parts
from flowgraph.model.errors import InputError

# The file, its --rate, and the reading: maker, channel, unit, rate, samples, missing ones, beats.
READINGS = [
    ("exports/labchart_notime_ecg_first.txt", None, "LabChart", "ECG", "mV", 250, 2500, 0, 13),
    ("exports/labchart_blocks.txt", None, "LabChart", "ECG", "mV", 250, 5000, 1, None),
    ("exports/labchart_one.txt", None, "LabChart", "ECG", "mV", 250, 2500, 0, 13),
    ("exports/biopac_notime.txt", None, "Biopac", "ECG100C", "mV", 250, 2500, 0, 13),
    ("exports/biopac_notime_ecg_only.txt", None, "Biopac", "ECG100C", "mV", 250, 2500, 0, 13),
    ("exports/biopac_min.txt", None, "Biopac", "ECG100C", "mV", 250, 2500, 0, 13),
    ("exports/timer_hr.csv", None, "", "hr", "", 117, 1170, 0, None),
    ("exports/empatica.csv", None, "Empatica", "ch0", "", 250, 2500, 0, 13),
    ("exports/opensignals_nocolumns.txt", None, "OpenSignals", "A1", "", 250, 2500, 0, 13),
    ("exports/lists.txt", 250, "", "ECG", "", 250, 2500, 0, 13),
    ("exports/withings.csv", None, "Withings", "ECG", "", 300, 3000, 0, 13),
    ("exports/openbci_late.txt", None, "OpenBCI", "EXG Channel 0", "µV", 250, 2500, 0, 13),
    ("exports/arduino_leadoff.txt", 250, "", "ch0", "", 250, 2450, 50, None),
    ("exports/arduino_leadoff_start.txt", 250, "", "ch0", "", 250, 2480, 20, None),
    ("exports/arduino_label.txt", 250, "", "ECG", "", 250, 2500, 0, 13),
    ("exports/tektronix.csv", None, "Tektronix", "CH1", "V", 250, 2500, 0, 13),
    ("exports/rigol.csv", None, "Rigol", "CH1", "V", 250, 2500, 0, 13),
    ("exports/x_axis.csv", None, "", "channel_2", "", 250, 2500, 0, 13),
    ("files/apple_watch.csv", None, "Apple Watch", "Lead I", "µV", 513.625, 15409, 0, None),
    ("files/opensignals.txt", None, "OpenSignals", "A2", "", 1000, 22350, 0, None),
    ("files/physiobank_counts.csv", 360, "PhysioBank", "MLII", "", 360, 3600, 0, None),
    ("files/physiobank_two_headers.csv", None, "PhysioBank", "ABP", "mmHg", 125, 1250, 0, None),
]


@pytest.mark.parametrize("reading", READINGS, ids=lambda reading: reading[0])
def test_shared_files(data, load, reading):
    file, given, maker, name, unit, rate, samples, missing, beats = reading
    if not (data / file).is_file():
        pytest.skip(f"there is no {file}")
    found = load(data / file, rate=given)
    assert (found.recording.maker, found.name, found.unit) == (maker, name, unit)
    assert found.recording.format == f"{maker or 'delimited'} text"
    assert_allclose(found.rate, rate, 2e-4)
    assert (np.isfinite(found.values).sum(), np.isnan(found.values).sum()) == (samples, missing)
    if beats:
        assert len(flowgraph.load("robust").run(found.values, rate)["beats"]) == beats


def labchart(rows, titles="Flow\tECG", ranges="10 V\t2 mV", interval="0.01 s"):
    return f"Interval=\t{interval}\nChannelTitle=\t{titles}\nRange=\t{ranges}\n{rows}"


ROWS = "0\t1.5\t2.5\n0.01\t1.25\t2\n0.02\t1\t3\n"


@pytest.mark.parametrize(
    "change", [{"interval": "0.02 s"}, {"titles": "ECG\tFlow"}, {"ranges": "10 V\t500 µV"}]
)
def test_a_labchart_block_of_another_kind_is_refused(text, change):
    assert len(text(labchart(ROWS) + labchart(ROWS, ranges="5 V\t1 mV")).values) == 7
    with pytest.raises(InputError, match="line [789]: this segment has other"):
        text(labchart(ROWS) + labchart(ROWS, **change))


def test_labchart_times_that_turn_to_minutes_and_show_a_loss(text):
    rows = [f"{59.7 + n / 100:.2f}" for n in range(30)] + [f"1:00.{n:02}" for n in (0, 1, 3, 4)]
    found = text(labchart("".join(f"{time}\t1\t{n % 3}\n" for n, time in enumerate(rows))))
    assert_array_equal(found.values[29:], [2, 0, 1, np.nan, 2, 0])


def test_a_slower_biopac_channel_has_no_rate(text):
    content = "1 msec/sample\n2 channels\nECG\nmV\nEDA\nS\nCH1\tCH2\n4\t2\n1\t5\n3\t6\n2\n4\n"
    assert_array_equal(text(content).values, [1, 3, 2, 4])
    with pytest.raises(InputError, match="fewer samples of this channel"):
        text(content, "EDA")


@pytest.mark.parametrize("step", [1, 2])
def test_the_openbci_counter_shows_losses(text, step):
    kept = np.delete(np.arange(600), [255, 256, 400])
    rows = "".join(f"{n * step % 256}, {n % 7}.5, {1577880000000 + n * 4}\n" for n in kept)
    header = (
        "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0, Timestamp\n"
    )
    assert np.flatnonzero(np.isnan(text(header + rows).values)).tolist() == [255, 256, 400]


def test_tektronix_channels_with_a_time_column_each(text):
    header = "Model,MSO54\nSample Interval,1e-3,,Sample Interval,1e-3\nLabel,,,Label,ECG\n"
    header += "Vertical Units,A,,Vertical Units,V\n\nTIME,CH1,,TIME,CH2\n"
    found = text(header + "0,1.5,,0,2.5\n1e-3,1,,1e-3,2\n")
    assert (found.name, found.unit, found.rate, found.values.tolist()) == (
        "CH2",
        "V",
        1e3,
        [2.5, 2],
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (labchart(ROWS, titles="a\tb\tc\td"), "LabChart text, but it has 4 titles for 3 columns"),
        (labchart(ROWS, interval="soon s"), "'soon' stands where a number should"),
        ("Record Length,9,,0,1,\nHorizontal Units,Hz,,1,2,\n", "runs over Hz and not over time"),
        ("1577880000.000000, IBI\n1.5,0.8\n2.3,0.8\n", "holds the intervals between beats"),
        ('# {"a": {"sampling rate": 100}}\n1\t2\n', "line 1 does not describe its columns"),
    ],
    ids=range(5),
)
def test_an_export_that_makes_no_sense_is_refused_by_name(text, content, cause):
    with pytest.raises(InputError, match=cause):
        text(content)


def test_the_example_in_the_docs(text, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "text-files.md").read_text(encoding="utf-8")
    names = vars(parts) | vars(layout)
    exec(page.split("```python")[1].split("```")[0], names)
    monkeypatch.setattr(makers, "MAKERS", [SimpleNamespace(**names)])
    found = text("Acme logger;4;ms\nFlow;ECG\n1;2,5\n3;4\n")
    assert (found.recording.maker, found.rate, found.values.tolist()) == ("Acme", 250, [2.5, 4])
