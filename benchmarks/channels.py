"""What 64 channels cost, against one. Writes the table in docs/channels.md.

python benchmarks/channels.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from common import machine, row, write_section

import flowgraph

CHANNELS, RATE, SECONDS, REPEATS = 64, 360, 1800, 5
GRAPHS = ("remove_baseline", "remove_hf_noise", "wisconsin", "robust")


def simulated(seed):
    text = f"flowgraph: 1\nblocks:\n  heart: {{use: sim_ecg, seed: {seed}}}\noutputs:\n  ecg: heart"
    return flowgraph.loads(text).run(duration=SECONDS)["ecg"].values


def cost(name, file, channel):
    """Processor seconds in all, and once started. The least of several, so with kernels cached."""

    def once():
        before = time.process_time()
        graph = flowgraph.load(name).with_input(file, rate=RATE, channel=channel, unit="mV")
        with graph.start() as run:
            started = time.process_time()
            while run.pull() is not None:
                pass
            run.finish()
        return time.process_time() - np.array([before, started])

    return np.min([once() for _ in range(REPEATS)], axis=0)


def main():
    hearts = np.column_stack([simulated(seed) for seed in range(CHANNELS)])
    heads = "Graph", "1 channel", f"{CHANNELS} channels", "Ratio", "Ratio without start-up"
    lines = [row(*heads), row(*["---"] * len(heads))]
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder, "one.npy"), Path(folder, "many.npy")
        np.save(one, hearts[:, 0])
        np.save(many, hearts)
        for name in GRAPHS:
            alone, together = cost(name, one, 0), cost(name, many, "all")
            times = (f"{seconds * 1000:,.0f} ms" for seconds in (alone[0], together[0]))
            lines.append(row(f"`{name}`", *times, *(f"{r:.0f}" for r in together / alone)))
    write_section("docs/channels.md", "channels", [*lines, "", f"On {machine()}."])


if __name__ == "__main__":
    main()
