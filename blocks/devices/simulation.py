"""A simulated heart, for trying things without a recording or a device."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.model.block import Source
from flowgraph.model.results import Floats
from flowgraph.model.units import VOLTS, show_rate
from flowgraph.model.wires import EVENTS, NO_GAP, SIGNAL, Batch, EventType, SignalType
from flowgraph.params import Choice, Duration, Integer, Maybe, Number, Rate, Voltage

from ..kernels import heart

# The P, Q, R, S and T waves at 60 beats a minute.
_DEGREES = np.array([-70, -15, 0, 15, 100])
_HEIGHTS = np.array([1.2, -5, 30, -7.5, 0.75])
_WIDTHS = np.array([0.25, 0.1, 0.1, 0.1, 0.4])
_LOWEST, _HIGHEST = -0.4, 1.2  # mV


class SimEcg(Source):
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
        self.waves = np.column_stack((angles, _HEIGHTS * widths**2 * rr / heart.TURN, widths))
        # One beat of the steady state gives the scale, and a start with no transient.
        drive = np.array([heart.drive(a, self.waves) for a in np.arange(512) * heart.TURN / 512])
        s = 1j * heart.TURN * np.arange(257) / rr
        z = np.fft.irfft(np.fft.rfft(drive) * s / (s + 1))
        self.scale = (_HIGHEST - _LOWEST) / np.ptp(z)
        self.shift = _LOWEST - self.scale * z.min()
        self.state.count = round(self.start_time * self.rate)
        self.state.memory = np.array(
            [self.start_time - rr / 2, self.start_time + rr / 2, z[256], drive[256]]
        )

    def read(self, count: int) -> tuple[Floats, Batch] | None:
        first = self.state.count
        if self.duration is not None:
            count = min(count, self.signal.count_until(self.duration) - first)
            if count <= 0:
                return None
        ecg, r_times = np.empty(count), np.empty(int(count / self.rate * self.bpm / 30) + 3)
        pulse = np.array([self.bpm, self.deviation, self.seed])
        found = heart.beat(first, self.rate, pulse, self.waves, self.state.memory, ecg, r_times)
        ecg = ecg * self.scale + self.shift
        sizes = np.array([self.noise, self.wander, self.hum, self.muscle, self.motion])
        heart.add_noise(first, self.rate, self.seed, self.mains, sizes, ecg)
        self.state.count += count
        beats = np.column_stack((r_times[:found], np.full(found, NO_GAP)))
        return ecg * (VOLTS["mV"] / VOLTS[self.unit]), Batch(beats, (first + count) / self.rate)

    def describe(self) -> str:
        return f"simulated ECG at {self.bpm:g} bpm, {show_rate(self.rate)}, {self.unit}"
