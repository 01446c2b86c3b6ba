"""Measure speed and memory beside peers, in one run, and rewrite the table in docs/speed.md.

    python benchmarks/speed.py

It needs the extra [bench], about 500 MB of temporary files, and an otherwise idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import psutil
import sleepecg
from common import first_channel, machine, records, row, write_section
from scipy import signal

import flowgraph

RATE = 360
FLOWGRAPH = [sys.executable, "-m", "flowgraph"]
PEER_SCRIPT = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1], channels=[0])
print(*sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs), sep="\\n")
"""


def race(*works, rounds=7):
    """The best time of each. They take turns, so that a busy moment hits all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds + 1):
        for n, work in enumerate(works):
            began = time.perf_counter()
            work()
            best[n] = min(best[n], time.perf_counter() - began)
    return best


def compared(work, beside, ours, theirs, unit="ms"):
    scale = {"µs": 1e6, "ms": 1e3, "s": 1, "MB": 1e-6}[unit]
    cells = (
        f"{value * scale:,.{0 if value * scale >= 20 else 1}f} {unit}" for value in (ours, theirs)
    )
    line = row(work, beside, *cells, f"{ours / theirs:.2f}")
    print(line, file=sys.stderr, flush=True)
    return line


def in_memory(ecg):
    for name in ("wisconsin", "pan_tompkins", "robust"):
        times = race(
            lambda graph=flowgraph.load(name): graph.run(ecg, RATE),  # noqa: B008
            lambda: sleepecg.detect_heartbeats(ecg, RATE),
            rounds=40,  # a shared machine can be busy for many seconds on end
        )
        yield compared(f"`{name}` on 6 h in memory", "`sleepecg.detect_heartbeats`", *times)


def one_sample(ecg, count=5000):
    b, a = signal.butter(2, 0.1)
    state = np.zeros(2)

    def five_filters(samples):
        for x in samples:
            for _ in range(5):
                signal.lfilter(b, a, x, zi=state)

    for rate in (RATE, 200):
        samples = list(signal.resample_poly(ecg[: 60 * RATE], rate, RATE)[:count, None])
        run = flowgraph.load("wisconsin").start(rate)
        ours, theirs = race(
            lambda run=run, samples=samples: [run.push(x) and None for x in samples],
            lambda samples=samples: five_filters(samples),
            rounds=15,
        )
        work = f"one sample through `wisconsin` at {rate} Hz"
        yield compared(work, "five `lfilter` calls with state", ours / count, theirs / count, "µs")


LOOP = """{flowgraph: 1, inputs: {x: {}}, outputs: {y: y}, blocks: {
    y: {use: formula, in: {x: x, last: last}, value: 0.1 * x + 0.9 * last},
    last: {use: shift_register, in: y}}}"""


def feedback(ecg):
    graph = flowgraph.loads(LOOP)
    times = race(lambda: graph.run(ecg, RATE), lambda: signal.lfilter([0.1], [1, -0.9], ecg))
    yield compared(
        "a loop of `formula` and a one-sample `shift_register`, on 6 h", "`lfilter`", *times
    )


def process(*arguments, env=None):
    return lambda: subprocess.run(arguments, check=True, capture_output=True, env=env)


def whole_commands(record, folder):
    run = [*FLOWGRAPH, "run", "wisconsin", record]
    warm, peer = race(process(*run), process(sys.executable, "-c", PEER_SCRIPT, record), rounds=4)
    yield compared("`flowgraph run wisconsin 100`", "a script with wfdb and sleepecg", warm, peer)
    for name in ("wisconsin", "robust"):
        run[-2] = name
        first = process(*run, env=os.environ | {"FLOWGRAPH_CACHE_DIR": str(folder / name)})
        cold, later = (timeit.timeit(first, number=1) for _ in range(2))
        yield compared(f"the very first `flowgraph run {name} 100`", "the second", cold, later, "s")
    commands = ("--help", "list", "check wisconsin", "check robust")
    works = [process(*FLOWGRAPH, *command.split()) for command in commands]
    *ours, theirs = race(*works, process(sys.executable, "-c", "import scipy.signal"))
    for command, seconds in zip(commands, ours, strict=True):
        yield compared(f"`flowgraph {command}`", "`import scipy.signal`", seconds, theirs)


def time_and_memory(*arguments):
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        [*FLOWGRAPH, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        while child.poll() is None:
            try:
                peak = max(peak, child.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.005)
    assert child.returncode == 0
    return time.perf_counter() - began, peak


def long_recordings(ecg, folder):
    piece = ecg[: 1800 * RATE]
    contents = {
        "dat": np.round(piece * 200).astype("<i2").tobytes(),
        "csv": "".join(f"{value:.3f}\n" for value in piece).encode(),
    }
    for kind, extension in (("WFDB", "dat"), ("CSV", "csv")):
        figures = []
        for halves in (50, 5):
            path = folder / f"{extension}{halves}.{extension}"
            with path.open("wb") as file:
                file.writelines([contents[extension]] * halves)
            if kind == "WFDB":
                header = f"{path.stem} 1 {RATE} {halves * len(piece)}\n{path.name} 16 200 16 0\n"
                path.with_suffix(".hea").write_text(header, encoding="ascii")
            figures.append(
                min(time_and_memory("run", "wisconsin", path, "--rate", "360") for _ in range(2))
            )
        (long, long_peak), (short, short_peak) = figures
        yield compared(f"25 h from {kind}: time", "2.5 h", long, short, "s")
        yield compared(f"25 h from {kind}: peak memory", "2.5 h", long_peak, short_peak, "MB")


def growth(ecg):
    def chain(count):
        uses = ("use: scale, gain: -1", "use: moving_average, window: 3 samples")
        blocks = "".join(f"  b{n + 1}: {{{uses[n % 2]}, in: b{n}}}\n" for n in range(count))
        text = f"flowgraph: 1\ninputs: {{b0: {{}}}}\nblocks:\n{blocks}outputs: {{y: b{count}}}"
        return lambda: flowgraph.loads(text).run(ecg[: 60 * RATE], RATE)

    yield compared(
        "loading and running 1,000 blocks", "100 blocks", *race(chain(1000), chain(100), rounds=3)
    )
    noise = np.random.default_rng(0).standard_normal(7200 * RATE)
    for name in ("wisconsin", "robust"):
        graph = flowgraph.load(name)
        times = race(
            lambda g=graph: g.run(noise, RATE),
            lambda g=graph: g.run(noise[: 720 * RATE], RATE),
            rounds=3,
        )
        yield compared(f"`{name}` on 2 h of pure noise", "12 min", *times)


def main():
    # The peers were byte-compiled when they were installed. An editable install needs the same.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    files = records("mitdb")
    ecg = np.concatenate([first_channel(file)[0] for file in files[:12]])[: 6 * 3600 * RATE]
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            *in_memory(ecg),
            *one_sample(ecg),
            *feedback(ecg),
            *whole_commands(files[0], Path(folder)),
            *long_recordings(ecg, Path(folder)),
            *growth(ecg),
        ]
    header = [row("Work", "Beside", "Ours", "Theirs", "Ratio"), "|---|---|---:|---:|---:|"]
    write_section("docs/speed.md", "speed", [*header, *rows, "", f"{machine()}."])


if __name__ == "__main__":
    main()
