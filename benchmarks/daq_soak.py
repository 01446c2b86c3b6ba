"""Acquire 8 channels at 10 kHz from the stand-in device, with a detector on each.

    python benchmarks/daq_soak.py [MINUTES]    # 10 by default; needs the extras test and bench

Every sample is compared with what the device sent, and every beat with its true time. It exits
with 1 if a sample or a beat is lost or wrong, or if memory grows.
"""

from __future__ import annotations

import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import flowgraph

TESTS = Path(__file__).parent.parent / "tests"
sys.path.insert(0, str(TESTS))

import daq_stand_in  # noqa: E402

CHANNELS, RATE = range(8), 10_000
GROWTH_ALLOWED = 2.0  # MB; keeping the samples would take 38 MB a minute
BEAT_TOLERANCE = 0.01  # seconds


def eight_detectors(server: str) -> flowgraph.Graph:
    source = f"channels: Dev1/ai0:{CHANNELS[-1]}, rate: {RATE}, gain: 1000, server: '{server}'"
    lines = ["flowgraph: 1", "blocks:", f"  leads: {{use: daq, {source}}}"]
    lines += [f"  heart{n}: {{use: wisconsin, in: leads.ch{n}}}" for n in CHANNELS]
    lines += ["outputs:", *(f"  beats{n}: heart{n}.beats" for n in CHANNELS)]
    return flowgraph.loads("\n".join(lines))


class Tally:
    """Keeps counts only, so that it does not grow either."""

    def __init__(self) -> None:
        self.samples = self.wrong_samples = self.wrong_beats = 0
        self.beats = [0 for _ in CHANNELS]

    def add(self, results: dict) -> None:
        numbers = self.samples + np.arange(len(results["leads.ch0"].values))
        self.samples += len(numbers)
        for n in CHANNELS:
            sent = daq_stand_in.ecg(n, numbers, RATE)
            self.wrong_samples += np.count_nonzero(results[f"leads.ch{n}"].values != sent)
            for found in results[f"beats{n}"].time:
                true = (self.beats[n] + 0.5) * daq_stand_in.ecg_period(n)
                self.wrong_beats += abs(found - true) > BEAT_TOLERANCE
                self.beats[n] += 1

    def missed_beats(self) -> int:
        """Of those whose whole complex was acquired."""
        seconds = self.samples / RATE - 0.05
        due = [math.floor(seconds / daq_stand_in.ecg_period(n) + 0.5) for n in CHANNELS]
        return sum(max(0, true - found) for true, found in zip(due, self.beats, strict=True))


def soak(server: str, seconds: float) -> bool:
    tally, process = Tally(), psutil.Process()
    memory, backlog = [], 0  # at each tenth of the run; the largest after the first tenth
    with eight_detectors(server).start(probes=[f"leads.ch{n}" for n in CHANNELS]) as run:
        leads = run.sources["leads"]
        began, cpu = time.monotonic(), time.process_time()
        while (results := run.pull()) is not None:
            tally.add(results)
            waited = len(results["leads.ch0"].values) + leads.backlog()
            backlog = max(backlog, waited) if memory else 0
            if len(memory) < 10 and run.time >= seconds * (len(memory) + 1) / 10:
                memory.append(process.memory_info().rss / 1e6)
                print(f"{run.time:6.0f} s  {memory[-1]:.1f} MB", file=sys.stderr, flush=True)
            if run.time >= seconds:
                leads.stop()
        load = (time.process_time() - cpu) / (time.monotonic() - began)
        tally.add(run.finish())
    growth = max(memory) - memory[0]
    print(f"samples  {tally.samples:,} on each of {len(CHANNELS)} channels", end=", ")
    print(f"{tally.wrong_samples} lost or wrong")
    print(
        f"beats    {sum(tally.beats):,}, {tally.wrong_beats} wrong, {tally.missed_beats()} missed"
    )
    print(f"memory   {memory[0]:.1f} MB after the first tenth, then {growth:.1f} MB more at most")
    print(f"backlog  {backlog / RATE:.2f} s at most, after the first tenth")
    print(f"load     {load:.0%} of one core, these checks included")
    faults = tally.wrong_samples + tally.wrong_beats + tally.missed_beats()
    return not faults and growth <= GROWTH_ALLOWED


def main() -> None:
    minutes = float(sys.argv[1]) if sys.argv[1:] else 10
    # In a process of its own, so that its memory and time are not counted.
    command = [sys.executable, str(TESTS / "daq_stand_in.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, encoding="utf-8", **pipes) as device:
        passed = soak(device.stdout.readline().strip(), minutes * 60)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
