import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.model.errors import InputError

COUNT = 3000
ROWS = np.arange(COUNT)
VALUES = np.random.default_rng(0).normal(size=COUNT).round(3)


def table(heading, times, rows=ROWS):
    return heading + "".join(f"{times[row]},{VALUES[row]}\n" for row in rows)


def clock(seconds, date=""):
    stamps = np.datetime64("2024-01-01") + np.rint(seconds * 1000).astype("m8[ms]")
    return [str(stamp) if date == "iso" else date + str(stamp)[11:] for stamp in stamps]


CLOCKS = {
    "seconds, rounded": ("time,ecg\n", (ROWS / 360).round(3), 360),
    "milliseconds": ("time (ms),ecg\n", ROWS * 1000 // 360, 360),
    "no unit": ("millis,ecg\n", ROWS * 4 + 17, 250),
    "no names": ("", (ROWS / 128).round(5), 128),
    "slow": ("time [min],ecg\n", ROWS / 120, 2),
    "unix": ("timestamp,ecg\n", (1.7e9 + ROWS / 500).round(4), 500),
    "unix in ms": ("timestamp,ecg\n", 1_700_000_000_000 + ROWS, 1000),
    "unix in ns": ("timestamp,ecg\n", 1_700_000_000 * 10**9 + ROWS * 8_000_000, 125),
    "micros() wraps": ("t,ecg\n", (2**32 - 999_000 + ROWS * 4000) % 2**32, 250),
    "over midnight": ("at,ecg\n", clock(86398 + ROWS / 250), 250),
    "iso": ("", clock(86398 + ROWS / 250, "iso"), 250),
    "dated": ("date,ecg\n", clock(ROWS / 360, "01/02/2024 "), 360),
    "physionet": (
        "'Elapsed time','ecg'\n'hh:mm:ss.mmm','mV'\n",
        [f"'0:{row / 360:06.3f}'" for row in ROWS],
        360,
    ),
}


@pytest.mark.parametrize("kind", CLOCKS)
def test_rate_and_dropped_rows(text, kind):
    heading, times, rate = CLOCKS[kind]
    whole = text(table(heading, times))
    assert whole.rate == rate
    assert_array_equal(whole.values, VALUES)

    dropped = np.isin(ROWS, [5, 700, 701, *range(1500, 1900)])
    holed = text(table(heading, times, ROWS[~dropped]))
    assert holed.rate == rate
    assert_array_equal(holed.values, np.where(dropped, np.nan, VALUES))
    assert "rows are missing" in holed.notes


def test_the_last_line_break_does_not_change_the_rate(text):
    content = "time (s),ecg\n0,1.5\n0.1,2.5\n0.2,1.5\n0.3,2.5\n0.43,1.5"
    assert text(content).rate == text(content + "\n").rate == 9.3


def test_a_counter_shows_dropped_rows(text):
    found = text(table("sample,ecg\n", ROWS, np.delete(ROWS, [9, 10])), rate=360)
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [9, 10]


@pytest.mark.parametrize(
    "times",
    [
        ROWS / 250 + np.random.default_rng(1).uniform(-0.0016, 0.0016, COUNT),
        np.ceil(ROWS / 250 * 64) / 64,
        ROWS // 25 / 10 + ROWS % 25 * 2e-5,
        ROWS // 250,
        np.where((ROWS > 900) & (ROWS < 920), 920 / 250 - (920 - ROWS) * 1e-5, ROWS / 250),
    ],
    ids=["jitter", "Windows ticks", "bursts", "whole seconds", "a stall"],
)
def test_an_unsteady_clock_makes_no_gaps(text, times):
    found = text(table("time (s),ecg\n", times))
    assert found.rate == pytest.approx(250, rel=0.01)
    assert_array_equal(found.values, VALUES)


@pytest.mark.parametrize(
    ("heading", "times", "cause"),
    [
        ("time,ecg\n", ROWS, "in what unit 'time' counts"),
        ("time,ecg\n", ROWS * 0 + 1.7e12, "does not advance like a clock"),
        ("fs: 500\ntime (s),ecg\n", ROWS / 250, "states 500 Hz, but its time column runs at 250"),
        ("time,ecg\n", ROWS % 2000 / 250, "line 2002: time goes backwards"),
    ],
    ids=range(4),
)
def test_a_rate_is_never_guessed(text, heading, times, cause):
    with pytest.raises(InputError, match=f"{cause}.*--rate"):
        text(table(heading, times))
    assert_array_equal(text(table(heading, times), rate=250).values, VALUES)


def test_a_change_of_rate_is_refused(text):
    times = np.concatenate([np.arange(60_000) * 4, 240_000 + np.arange(60_000) * 2])
    with pytest.raises(InputError, match="changed their rate"):
        text("ms,ecg\n" + "".join(f"{time},0.5\n" for time in times))


def test_a_vast_jump_is_refused(text):
    with pytest.raises(InputError, match="line 102: time jumps"):
        text(table("time,ecg\n", ROWS / 250 + 1.7e9 * (ROWS >= 100)))
