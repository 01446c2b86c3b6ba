"""How many frames a second the front panel draws, in a real window.

    python benchmarks/panel.py [SECONDS]    # 30 for each case; needs a screen, and the extra test

With no screen, put `xvfb-run -s "-screen 0 1280x800x24"` in front. The panel aims at 40 frames a
second. This exits with 1 if any case has under 30 in more than one second out of twenty, or if the
data falls a second behind. The peer is the same data in ordinary matplotlib axes, redrawn whole.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import flowgraph
from flowgraph.panel.views import Frame
from flowgraph.sessions.session import Options, Session

STAND_IN = Path(__file__).parent.parent / "tests" / "daq_stand_in.py"
WARM_UP = 8.0  # seconds in which the window opens and the charts fill
LEAST = 30


def eight_channels(server: str) -> flowgraph.Graph:
    source = f"channels: Dev1/ai0:7, rate: 10 kHz, gain: 1000, server: '{server}'"
    lines = ["flowgraph: 1", "blocks:", f"  leads: {{use: daq, {source}}}"]
    for n in range(8):
        lines += [
            f"  heart{n}: {{use: wisconsin, in: leads.ch{n}}}",
            f"  lead{n}: {{use: scrolling_graph, in: {{signal: leads.ch{n}, marks: heart{n}}}}}",
            f"  rate{n}: {{use: readout, in: heart{n}, field: bpm, decimals: 0}}",
        ]
    return flowgraph.loads("\n".join([*lines, "outputs: {beats: heart0}"]))


def plain_matplotlib(frame: Frame) -> float:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(len(frame.charts), figsize=(11.8, 6.8), dpi=100)
    for chart, place in zip(frame.charts, axes, strict=True):
        for line in chart.lines:
            place.plot(line.times, line.values)
    pyplot.pause(0.2)
    began = time.monotonic()
    for _ in range(20):
        figure.canvas.draw()
        figure.canvas.flush_events()
    rate = 20 / (time.monotonic() - began)
    pyplot.close(figure)
    return rate


def measure(name: str, graph: flowgraph.Graph, seconds: float) -> bool:
    backlogs = []
    with tempfile.TemporaryDirectory() as folder:
        files = {"output": Path(folder, "beats.csv"), "record": Path(folder, "raw.tdms")}
        session = Session(graph, Options(duration=WARM_UP + seconds, live=True, **files))

        def note_backlog(results: object) -> None:
            if session.run.time > WARM_UP:
                backlogs.append(session.player.backlog() / session.run.rate)

        session.observers.append(note_backlog)
        session.execute()
    rates = session.panel.frame_rates[-int(seconds) :]
    if not rates:
        sys.exit("No window opened.")
    median, slow = np.percentile(rates, [50, 5])
    peer = plain_matplotlib(session.panel.frame())
    print(
        f"{name:28} {median:6.1f} {slow:9.1f} {min(rates):7.1f} {peer:6.1f} {median / peer:6.1f}"
        f" {max(backlogs) * 1e3:8.0f} ms"
    )
    return slow >= LEAST and max(backlogs) < 1


def main() -> int:
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 30.0
    print(f"{'frames a second':28} median 5th perc. slowest   peer  ratio most backlog")
    monitor = flowgraph.load("monitor").with_input("sim:ecg")
    noisy = monitor.with_params({"input.rate": "10 kHz", "input.noise": "0.3 mV"})
    held = [measure("monitor, 360 Hz", monitor, seconds)]
    held.append(measure("monitor, 10 kHz, heavy noise", noisy, seconds))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, STAND_IN], **pipes) as device:
        graph = eight_channels(device.stdout.readline().strip())
        held.append(measure("8 detectors, 8 x 10 kHz", graph, seconds))
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
