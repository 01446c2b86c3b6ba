"""The simulated heart and its noise. All randomness is a function of the seed and the time."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats

# The slots of its memory: the R waves either side of now, the model's z and what last drove it.
LAST_R, NEXT_R, Z, DRIVE = range(4)
TURN = 2 * math.pi


@kernel
def drive(angle: float, waves: Floats) -> float:
    """The integral of the model's forcing term. A row of `waves` is angle, height and width."""
    total = 0.0
    for i in range(len(waves)):
        away = (angle - waves[i, 0] + math.pi) % TURN - math.pi
        total += waves[i, 1] * math.exp(-0.5 * (away / waves[i, 2]) ** 2)
    return total


@kernel
def uniform(seed: int, stream: int, number: int) -> float:
    """A number in [-1, 1) that depends on its arguments alone (the SplitMix64 finalizer)."""
    z = np.uint64(number) + np.uint64(seed * 64 + stream + 1) * np.uint64(0xD1342543DE82EF95)
    z *= np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**52 - 1.0


@kernel
def _sway(seed: int, time: float) -> float:
    """Unit variance, in bands at 0.1 and 0.25 Hz whose powers are 1 to 2."""
    total = 0.0
    for k in range(8):
        centre, power = (0.1, 1 / 3) if k < 4 else (0.25, 2 / 3)
        hertz = centre + 0.015 * uniform(seed, 0, k)
        total += math.sqrt(power / 2) * math.sin(
            TURN * hertz * time + math.pi * uniform(seed, 1, k)
        )
    return total


@kernel
def beat(
    first: int,
    rate: float,
    pulse: Floats,
    waves: Floats,
    memory: Floats,
    z: Floats,
    r_times: Floats,
) -> int:
    """Fill `z`, and `r_times` with the R waves that it passes. `pulse` is bpm, deviation, seed."""
    found = 0
    for i in range(len(z)):
        time = (first + i) / rate
        while time >= memory[NEXT_R]:
            memory[LAST_R] = memory[NEXT_R]
            bpm = pulse[0] + pulse[1] * _sway(int(pulse[2]), memory[LAST_R])
            memory[NEXT_R] += 60 / min(max(bpm, pulse[0] / 2), pulse[0] * 2)
        if memory[NEXT_R] <= (first + i + 1) / rate:  # before the next sample, so still ours
            r_times[found] = memory[NEXT_R]
            found += 1
        now = drive(TURN * (time - memory[LAST_R]) / (memory[NEXT_R] - memory[LAST_R]), waves)
        breath = 0.005 * math.sin(TURN * 0.25 * time)
        memory[Z] += now - memory[DRIVE] - (memory[Z] - breath) / rate
        memory[DRIVE], z[i] = now, memory[Z]
    return found


@kernel
def _wobble(seed: int, stream: int, position: float) -> float:
    """A smooth line through one random value for each whole position."""
    knot = math.floor(position)
    blend = (1 - math.cos(math.pi * (position - knot))) / 2
    return (1 - blend) * uniform(seed, stream, knot) + blend * uniform(seed, stream, knot + 1)


@kernel
def add_noise(first: int, rate: float, seed: int, mains: float, sizes: Floats, ecg: Floats) -> None:
    """`sizes` has those of white noise, wander, hum, muscle noise and electrode motion."""
    for i in range(len(ecg)):
        n = first + i
        time = n / rate
        ecg[i] += sizes[0] * uniform(seed, 2, n)
        if sizes[1]:
            ecg[i] += sizes[1] * (
                0.6 * math.sin(TURN * 0.15 * time) + 0.4 * _wobble(seed, 3, time / 2)
            )
        if sizes[2]:
            ecg[i] += sizes[2] * math.sin(TURN * mains * time)
        if sizes[3]:  # nearly Gaussian, with little at low frequencies
            ecg[i] += sizes[3] * (
                uniform(seed, 4, n + 1) - uniform(seed, 4, n) + uniform(seed, 5, n)
            )
        if sizes[4]:  # in bursts of a few seconds
            burst = max(_wobble(seed, 6, time / 3), 0.0)
            ecg[i] += (
                sizes[4] * burst * (_wobble(seed, 7, time * 5) + _wobble(seed, 8, time * 16) / 2)
            )
