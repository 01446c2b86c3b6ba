"""Ways to try a front panel: with no window, and as a command in a process of its own."""

import os
import subprocess
import sys
import threading

from daq_stand_in import wait_until
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from flowgraph.panel.changes import Changes
from flowgraph.panel.face import Face
from flowgraph.panel.form import Form
from flowgraph.panel.painter import DPI
from flowgraph.panel.panel import Panel
from flowgraph.panel.player import Player
from flowgraph.panel.window import SIZE

PATIENCE = 120  # seconds; the first run of all compiles the kernels


def playing(run):
    player = Player(run, threading.Event(), real_speed=False)
    return player, Changes(player)


def frame_after(run, segments=(), probes=()):
    """What the panel shows once the segments have been pushed."""
    panel = Panel(*playing(run), probes)
    for segment in segments:
        run.push(segment)
        panel.board.take_segment()
    return panel.frame()


class Picture:
    """A panel painted off screen. `asked` collects what it would send to the run."""

    def __init__(self, size=SIZE):
        self.canvas = FigureCanvasAgg(Figure((size[0] / DPI, size[1] / DPI), DPI))
        self.asked = []
        self.form = Form(lambda *request: self.asked.append(request))
        self.face = Face(self.canvas.figure, self.form)

    def place_of(self, label):
        """A point on the first tile with this label."""
        box = next(tile.box for tile in self.form.tiles if getattr(tile, "label", "") == label)
        return box.x + box.width / 2, box.bottom - 12


class Command:
    """`flowgraph run ...`, whose streams can be read at any time. By default it has no screen."""

    def __init__(self, folder, *arguments, display=""):
        self._files = folder / "stdout.txt", folder / "stderr.txt"
        env = os.environ | {"DISPLAY": display, "WAYLAND_DISPLAY": ""}
        env["MPLBACKEND"] = "TkAgg" if display else "Agg"
        command = [sys.executable, "-m", "flowgraph", "run", *map(str, arguments)]
        with self._files[0].open("wb") as out, self._files[1].open("wb") as err:
            self.process = subprocess.Popen(
                command, cwd=folder, env=env, stdin=subprocess.PIPE, stdout=out, stderr=err
            )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()
        assert "Traceback" not in self.said

    @property
    def rows(self):
        return self._files[0].read_text(encoding="utf-8").splitlines()[1:]

    @property
    def said(self):
        return self._files[1].read_text(encoding="utf-8", errors="replace")

    def send(self, samples):
        self.process.stdin.write("".join(f"{x!r}\n" for x in samples.tolist()).encode())
        self.process.stdin.flush()

    def until(self, condition):
        def met():
            ended = self.process.poll() is not None
            assert (found := condition()) or not ended, self.said
            return found

        wait_until(met)

    def until_said(self, text):
        self.until(lambda: text in self.said)

    def status(self):
        return self.process.wait(PATIENCE)
