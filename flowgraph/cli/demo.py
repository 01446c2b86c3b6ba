"""flowgraph demo"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .options import file_option, open_graph

SECONDS = 15
# A little of what a real recording has, for the detector to see through.
HEART = {"input.deviation": 3, "input.wander": "0.15 mV", "input.muscle": "0.02 mV"}

NEXT = """
Next, try:
  flowgraph draw wisconsin sim:ecg -o wisconsin.html    see how it works, block by block
  flowgraph run wisconsin sim:ecg --live                watch it run
  flowgraph run wisconsin ecg.csv --rate 360            find the beats in your own recording
  flowgraph copy wisconsin mine.yaml                    make it your own
  flowgraph list                                        see the other graphs and blocks"""


@click.command("demo")
@file_option(
    "-o",
    "output",
    metavar="FILE",
    default=["flowgraph-demo.png"],
    show_default=True,
    help="The picture: .png, .svg or .pdf.",
)
def command(output: Path) -> None:
    """Find the beats in a simulated ECG. It needs no data and no screen."""
    import numpy as np

    from ..model.results import join
    from ..plots.run_plot import RunPlot

    click.echo(f"Running the wisconsin detector on {SECONDS} s of simulated ECG ...")
    graph = open_graph("wisconsin", HEART | {"input.duration": f"{SECONDS} s"}, "sim:ecg")
    ecg, truth, energy = "input.ecg", "input.beats", "filter.z"
    with (
        graph.start(probes=[ecg, truth, energy]) as run,
        RunPlot(output, run, inputs=[ecg], probes=[energy]) as plot,
    ):
        results: dict[str, Any] = join([*iter(run.pull, None), run.finish()])
        plot.add(results)
    beats, true = results["beats"], results[truth]
    click.echo(f"Found {len(beats)} beats. Heart rate: {60 / np.nanmean(beats.rr):.1f} bpm.")
    click.echo(f"The simulator made {len(true)}, at {60 / np.diff(true.time).mean():.1f} bpm.")
    click.echo(f"Saved the ECG with its marks in {output}.")
    click.echo(NEXT)
