"""How outputs keep time, with clocks that the tests make up."""

import numpy as np
import pytest
from flowgraph.blocks.devices.output_clocks import Clock, Follower
from flowgraph.blocks.devices.output_tracks import Pulses, Samples
from numpy.testing import assert_array_equal

from flowgraph import Signal

NAN = np.nan


def latency_errors(hours, input_speed, output_speed, step=0.5):
    """The clocks are read every `step` seconds: about 1 ms late, and one time in 50 by 80 ms."""
    count, random = round(hours * 3600 / step), np.random.default_rng(0)
    delays = random.exponential(0.001, (count, 2)) + 0.08 * (random.random((count, 2)) < 0.02)
    source, output, follower, errors = Clock(), Clock(), Follower(), []
    for n, (first, second) in enumerate(delays.tolist()):
        now = n * step
        source.read(now * input_speed, now + first)
        output.read(now * output_speed, now + second)
        assert not follower.steer(output.origin - source.origin - 1.0, step, gently=n > 4)
        errors.append(now - (now * output_speed + follower.offset) / input_speed - 1.0)
    return np.array(errors[5:])


@pytest.mark.parametrize("drift", [100e-6, -100e-6])
def test_the_latency_holds_for_a_day(drift):
    """Left alone, it would be 8.6 s off."""
    assert np.abs(latency_errors(24, 1 + drift, 1)).max() < 0.006


def test_clocks_that_agree_are_hardly_steered():
    assert np.mean(np.abs(np.diff(latency_errors(1, 1, 1))) > 1e-9) < 0.01


def test_an_input_that_stalls_and_catches_up_has_not_drifted():
    clock = Clock()
    for shown, now in [(1.0, 1.0), (1.1, 1.1), (1.1, 5.0), (1.2, 9.0), (9.1, 9.1)]:
        clock.read(shown, now)
        assert clock.origin == 0


def test_a_jump_of_time_is_followed_at_once():
    follower = Follower()
    follower.steer(0.0, 0.1, gently=False)
    assert follower.steer(-3.0, 0.1) == follower.offset == -3.0


def test_samples_are_held_at_their_true_times():
    track = Samples()
    track.add(Signal(np.array([1.0, 2.0]), 10, delay=0.2, start=2))
    track.add(Signal(np.array([NAN, 4.0]), 10, delay=0.2, start=4))
    times = np.arange(-1, 9) / 20 + 0.01
    values = np.concatenate([track.take(part) for part in np.split(times, [2, 3, 6])])
    assert_array_equal(values, [NAN, 1, 1, 2, 2, NAN, NAN, 4, 4, NAN])
    assert track.late == 0


def test_late_samples_are_counted_and_nothing_is_given_twice():
    track = Samples()
    track.take(np.array([0.25]))
    track.add(Signal(np.array([NAN, 1, 2, 3, 4, 5, 6, 7]), 10))
    assert_array_equal(track.take(np.array([0.15, 0.25, 0.35])), [NAN, NAN, 3])
    assert (track.late, track.count, track.latest) == (2, 7, pytest.approx(0.15))
    track.skip_to(0.65)
    assert track.late == 4


def test_after_a_pause_of_the_input_the_output_does_not_wait_as_long_again():
    track = Samples()
    track.add(Signal(np.array([1.0, 2.0]), 10))
    assert_array_equal(track.take(np.array([0.05, 0.15, 600])), [1, 2, NAN])
    track.rewind_to(0.0)
    track.add(Signal(np.array([3.0]), 10, start=2))
    assert_array_equal(track.take(np.array([0.05, 0.15, 0.25])), [NAN, NAN, 3])
    assert track.late == 0


def test_a_pulse_is_on_time_or_is_counted():
    track = Pulses()
    track.add(np.array([0.15, 0.42, 0.75]), 0.2, 5.0)
    track.add(np.array([1.32]), 0.001, 3.0)  # it falls between two samples
    assert_array_equal(track.take(np.arange(6) / 10), [NAN, NAN, 5, 5, NAN, 5])
    track.add(np.array([0.45]), 0.2, 5.0)
    assert_array_equal(track.take(np.array([0.6, 0.7])), [5, NAN])
    track.skip_to(0.8)
    assert_array_equal(track.take(np.array([0.9, 1.3, 1.4, 1.5])), [NAN, NAN, 3, NAN])
    assert (track.late, track.count) == (2, 5)
