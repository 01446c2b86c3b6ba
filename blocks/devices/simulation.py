"""A simulated heart, for trying things without a recording or a device."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Rows, Trail, table
from flowgraph.model.results import Floats
from flowgraph.model.units import VOLTS, show_rate
from flowgraph.model.wires import EVENTS, NO_GAP, SIGNAL, EventType, SignalType
from flowgraph.params import Choice, Duration, Integer, Maybe, Number, Rate, Voltage

from .computed import Computed
from .noise import uniform, wobble

# The P, Q, R, S and T waves at 60 beats a minute.
_DEGREES = np.array([-70, -15, 0, 15, 100])
_HEIGHTS = np.array([1.2, -5, 30, -7.5, 0.75])
_WIDTHS = np.array([0.25, 0.1, 0.1, 0.1, 0.4])
_LOWEST, _HIGHEST = -0.4, 1.2  # mV
TURN = 2 * math.pi
# The slots of its memory: the R waves either side of now, the model's z and what last drove it.
LAST_R, NEXT_R, Z, DRIVE = range(4)


def pull_of(angle: float, wave: Floats) -> float:
    """A wave's part in the integral of the model's forcing term. It is angle, height and width."""
    away = (angle - wave[0] + math.pi) % TURN - math.pi
    return float(wave[1] * math.exp(-0.5 * (away / wave[2]) ** 2))


class SimEcg(Computed):
    """An endless, seeded ECG, and the true times of its R waves. On a command line it is `sim:ecg`.

    The ECGSYN model of McSharry, Clifford, Tarassenko and Smith (2003).
    """

    example = "heart: {use: sim_ecg, bpm: 72, hum: 0.1 mV}"
    outputs = {"ecg": SIGNAL, "beats": EVENTS}
    bpm = Number("The mean heart rate.", 72, least=10, most=1200)
    deviation = Number("The standard deviation of the heart rate, in beats a minute.", 1, least=0)
    rate = Rate("The sample rate.", "360 Hz", least=50, most=1e6)
    unit = Choice("The output's unit.", "mV", of=VOLTS)
    noise = Voltage("The limit of uniform white noise.", "0.005 mV", least=0)
    wander = Voltage("The size of baseline wander.", "0 mV", least=0)
    hum = Voltage("The amplitude of mains hum.", "0 mV", least=0)
    mains = Rate("The frequency of that hum.", "50 Hz")
    muscle = Voltage("The RMS of muscle noise.", "0 mV", least=0)
    motion = Voltage("The size of bursts of electrode motion.", "0 mV", least=0)
    seed = Integer("The same seed gives the same signal.", 0, least=0, most=2**32)
    duration = Maybe(Duration("Stop after this long."))

    def plan(self) -> tuple[SignalType, EventType]:
        self.endless = self.duration is None
        self.signal = SignalType(self.rate, unit=self.unit)
        return self.signal, EventType(self.rate)

    def start(self) -> None:
        h = math.sqrt(self.bpm / 60)
        angles = np.radians(_DEGREES) * [math.sqrt(h), h, 1, h, math.sqrt(h)]
        widths, rr = _WIDTHS * h, 60 / self.bpm
        self.waves = table(np.column_stack((angles, _HEIGHTS * widths**2 * rr / TURN, widths)))
        # One beat of the steady state gives the scale, and a start with no transient.
        drive = np.array([self.drive(angle) for angle in np.arange(512) * TURN / 512])
        s = 1j * TURN * np.arange(257) / rr
        z = np.fft.irfft(np.fft.rfft(drive) * s / (s + 1))
        self.scale = (_HIGHEST - _LOWEST) / np.ptp(z)
        self.shift, self.gain = _LOWEST - self.scale * z.min(), VOLTS["mV"] / VOLTS[self.unit]
        self.state.count = round(self.start_time * self.rate)
        self.state.memory = np.array(
            [self.start_time - rr / 2, self.start_time + rr / 2, z[256], drive[256]]
        )
        super().start()

    def make(self, ecg: Trail, beats: Rows) -> None:
        """A kernel, as are the methods that it calls."""
        ecg.clear()
        beats.clear()
        y = ecg.more(self.wanted)
        memory = self.state.memory
        for i in range(len(y)):
            n = self.state.count + i
            time = n / self.rate
            while time >= memory[NEXT_R]:
                memory[LAST_R] = memory[NEXT_R]
                bpm = self.bpm + self.deviation * self.sway(memory[LAST_R])
                memory[NEXT_R] += 60 / min(max(bpm, self.bpm / 2), self.bpm * 2)
            if memory[NEXT_R] <= (n + 1) / self.rate:  # before the next sample, so still ours
                beats.add(memory[NEXT_R], NO_GAP)
            now = self.drive(TURN * (time - memory[LAST_R]) / (memory[NEXT_R] - memory[LAST_R]))
            breath = 0.005 * math.sin(TURN * 0.25 * time)
            memory[Z] += now - memory[DRIVE] - (memory[Z] - breath) / self.rate
            memory[DRIVE] = now
            y[i] = self.with_noise(memory[Z] * self.scale + self.shift, n) * self.gain
        self.state.count += len(y)

    def drive(self, angle: float) -> float:
        total = 0.0
        for wave in self.waves:
            total += pull_of(angle, wave)
        return total

    def sway(self, time: float) -> float:
        """Unit variance, in bands at 0.1 and 0.25 Hz whose powers are 1 to 2."""
        total = 0.0
        for k in range(8):
            hertz = (0.1 if k < 4 else 0.25) + 0.015 * uniform(self.seed, 0, k)
            size = math.sqrt((1 / 3 if k < 4 else 2 / 3) / 2)
            total += size * math.sin(TURN * hertz * time + math.pi * uniform(self.seed, 1, k))
        return total

    def with_noise(self, value: float, n: int) -> float:
        seed, time = self.seed, n / self.rate
        value += self.noise * uniform(seed, 2, n)
        if self.wander:
            drift = 0.6 * math.sin(TURN * 0.15 * time) + 0.4 * wobble(seed, 3, time / 2)
            value += self.wander * drift
        if self.hum:
            value += self.hum * math.sin(TURN * self.mains * time)
        if self.muscle:  # nearly Gaussian, with little at low frequencies
            change = uniform(seed, 4, n + 1) - uniform(seed, 4, n)
            value += self.muscle * (change + uniform(seed, 5, n))
        if self.motion:  # in bursts of a few seconds
            burst = max(wobble(seed, 6, time / 3), 0.0)
            shaking = wobble(seed, 7, time * 5) + wobble(seed, 8, time * 16) / 2
            value += self.motion * burst * shaking
        return value

    def describe(self) -> str:
        return f"simulated ECG at {self.bpm:g} bpm, {show_rate(self.rate)}, {self.unit}"
