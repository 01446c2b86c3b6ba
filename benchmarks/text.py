"""Time a run on text beside pandas and sleepecg, and rewrite the table in docs/text-files.md.

    python benchmarks/text.py

It needs the extra [bench], and about 400 MB of temporary files.
"""

import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from common import first_channel, machine, records, row, write_section

RATE, HOURS, ROUNDS = 360, 6, 5
TARGET = 0.7
OURS = [sys.executable, "-m", "flowgraph", "run", "robust"]
THEIRS = [
    sys.executable,
    "-c",
    "import sys, pandas, sleepecg\n"
    "ecg = pandas.read_csv(sys.argv[1]).ecg.to_numpy()\n"
    f"print(*sleepecg.detect_heartbeats(ecg, {RATE}), sep='\\n')",
]
FORMS = {  # the first is held to the target
    "6 and 3 decimals": "{:.6f},{:.3f}\n",
    "every digit, as pandas writes it": "{!r},{!r}\n",
}


def save(path, ecg, form):
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("time,ecg\n")
        file.writelines(map(form.format, (np.arange(len(ecg)) / RATE).tolist(), ecg.tolist()))
    return path


def measure(command):
    """The seconds by the clock and of the processor, and the peak memory, of a whole process."""
    before, began, peak = os.times(), time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            try:
                peak = max(peak, child.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.01)
    assert child.returncode == 0, command
    # Windows does not count a child's processor time: there it reads 0.
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4]), peak


def race(*commands):
    """The best figures of each. They take turns, so that a busy moment hits all alike."""
    return np.min([[measure(command) for command in commands] for _ in range(ROUNDS + 1)], axis=0)


def compared(label, path):
    (ours, our_cpu, our_peak), (theirs, their_cpu, their_peak) = race(
        [*OURS, path], [*THEIRS, path]
    )
    line = row(
        f"{label}, {path.stat().st_size / 1e6:.0f} MB",
        f"{ours:.1f} s, {our_peak / 1e6:.0f} MB",
        f"{theirs:.1f} s, {their_peak / 1e6:.0f} MB",
        f"{ours / theirs:.2f}",
        f"{our_cpu / their_cpu:.2f}" if their_cpu else "",
    )
    print(line, file=sys.stderr, flush=True)
    return line, ours / theirs


def main():
    # The peers were byte-compiled when they were installed. An editable install needs the same.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    ecg = np.concatenate([first_channel(file)[0] for file in records("mitdb")[:12]])
    ecg = ecg[: HOURS * 3600 * RATE].round(3)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {
            label: save(folder / f"{n}.csv", ecg, FORMS[label]) for n, label in enumerate(FORMS)
        }
        label, plain = next(iter(files.items()))
        packed = files["the first, gzipped"] = folder / "0.csv.gz"
        with plain.open("rb") as source, gzip.open(packed, "wb", 6) as target:
            shutil.copyfileobj(source, target)
        for path in files.values():
            assert np.array_equal(first_channel(path)[0], ecg), f"{path.name} is misread"
        lines, ratios = zip(*(compared(*item) for item in files.items()), strict=True)
        *_, peak = measure([*OURS, save(folder / "short.csv", ecg[: len(ecg) // 10], FORMS[label])])
    header = row("Times and samples", "Ours", "Theirs", "Ratio", "Ratio of processor time")
    footer = f"A tenth of the first file takes {peak / 1e6:.0f} MB. {machine()}."
    write_section(
        "docs/text-files.md", "speed", [header, "|---|--:|--:|--:|--:|", *lines, "", footer]
    )
    if ratios[0] > TARGET:
        raise SystemExit(f"The first ratio is above {TARGET}.")


if __name__ == "__main__":
    main()
