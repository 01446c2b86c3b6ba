"""What 64 channels cost, against one. Writes the table in docs/channels.md.

python benchmarks/channels.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from common import machine, row, write_section

import flowgraph

CHANNELS, RATE, SECONDS, REPEATS = 64, 360, 300, 5
GRAPHS = ("remove_baseline", "remove_hf_noise", "wisconsin", "robust")


def simulated(seed):
    text = f"flowgraph: 1\nblocks:\n  heart: {{use: sim_ecg, seed: {seed}}}\noutputs:\n  ecg: heart"
    return flowgraph.loads(text).run(duration=SECONDS)["ecg"].values


def cost(name, file, channel):
    """Processor seconds to load, start and run. The least of several, so with kernels cached."""

    def once():
        start = time.process_time()
        flowgraph.load(name).with_input(file, rate=RATE, channel=channel, unit="mV").run()
        return time.process_time() - start

    return min(once() for _ in range(REPEATS))


def main():
    hearts = np.column_stack([simulated(seed) for seed in range(CHANNELS)])
    lines = [row("Graph", "1 channel", f"{CHANNELS} channels", "Ratio"), row(*["---"] * 4)]
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder, "one.npy"), Path(folder, "many.npy")
        np.save(one, hearts[:, 0])
        np.save(many, hearts)
        for name in GRAPHS:
            alone, together = cost(name, one, 0), cost(name, many, "all")
            times = (f"{seconds * 1000:,.0f} ms" for seconds in (alone, together))
            lines.append(row(f"`{name}`", *times, f"{together / alone:.0f}"))
    write_section("docs/channels.md", "channels", [*lines, "", f"On {machine()}."])


if __name__ == "__main__":
    main()
