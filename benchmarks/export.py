"""Measure the exported detectors on an emulated Cortex-M4, and rewrite the table in docs/export.md.

    python benchmarks/export.py

It needs gcc, arm-none-eabi-gcc with newlib, qemu-system-arm, and the extra [test].
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import ROOT, first_channel, records, row, write_section

import flowgraph
from flowgraph.testing.exported import Exported

sys.path.insert(0, str(ROOT / "tests"))
from boards import COMPILER, build_for_board  # noqa: E402
from hearts import DETECTORS  # noqa: E402

RATE, SECONDS = 360, 120

# SysTick counts at 25 MHz, and the emulator does an instruction each nanosecond.
METER = """
#include <stdio.h>
#include "tried.h"
static tried_t graph;
int main(void) {
    volatile uint32_t *systick = (volatile uint32_t *)0xE000E010, *top, *mark;
    FILE *in = fopen("ecg.bin", "rb");
    double x, total = 0, count = 0, most = 0;
    long deepest = 0;
    tried_init(&graph);
    systick[1] = 0xFFFFFF;
    systick[0] = 5;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    while (fread(&x, sizeof x, 1, in)) {
        for (mark = top - 1024; mark < top; mark++) *mark = 0xC0FFEE11;
        uint32_t before = systick[2];
        if (tried_push(&graph, x)) return 1;
        uint32_t ticks = (before - systick[2]) & 0xFFFFFF;
        for (mark = top - 1024; *mark == 0xC0FFEE11; mark++) {}
        if (top - mark > deepest) deepest = top - mark;
        total += 40.0 * ticks, count++;
        if (40.0 * ticks > most) most = 40.0 * ticks;
    }
    FILE *out = fopen("figures.txt", "w");
    fprintf(out, "%d %ld %.0f %.0f", (int)sizeof graph, 4 * deepest, total / count, most);
    return fclose(out);
}
"""


def code_size(exported):
    """With the parts of libm and of software floating point that it calls."""
    kept = [f"-Wl,-u,tried_{name}" for name in ("init", "push", "finish", "get_beats")]
    exported.call(
        *COMPILER, "-nostartfiles", "--specs=nano.specs", "-ffunction-sections",
        "-Wl,--gc-sections", "-Wl,-e,tried_push", *kept, "tried.c", "-lm", "-o", "alone.elf",
    )  # fmt: skip
    text, data = exported.call("arm-none-eabi-size", "alone.elf").split()[6:8]
    return int(text) + int(data)


def measure(name, ecgs, folder):
    graph = flowgraph.load(name)
    exported = Exported(graph, RATE, folder)
    program, same = exported.build("gcc", "-O2"), 0
    for ecg in ecgs.values():
        ours = graph.run(ecg, RATE, unit="mV")["beats"]
        theirs = exported.run({"ecg": ecg}, len(ecg), program)["beats"]
        same += all(np.array_equal(ours[c], theirs[c], equal_nan=True) for c in ours.columns)
    ecgs["203"][: SECONDS * RATE].tofile(folder / "ecg.bin")
    (folder / "meter.c").write_text(METER, encoding="utf-8")
    exported.call(*build_for_board(folder, "meter.c", "tried.c"))
    state, *rest = map(int, (folder / "figures.txt").read_text(encoding="utf-8").split())
    cells = (f"{figure:,}" for figure in (state, code_size(exported), *rest))
    return row(f"`{name}`", *cells, f"{same} of {len(ecgs)}")


def main():
    ecgs = {file.stem: first_channel(file)[0] for file in records("mitdb")}
    header = row(
        "Detector", "State", "Code", "Stack", "Instructions: mean", "Worst push",
        "Records as in Python",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(name, ecgs, Path(folder)) for name in DETECTORS]
    write_section("docs/export.md", "board", [header, "|---|" + "---:|" * 6, *rows])


if __name__ == "__main__":
    main()
