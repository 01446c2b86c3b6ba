"""The panel's window: a process that reads frames on standard input and answers on its output."""

from __future__ import annotations

import os
import pickle
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import IO, Any

from .views import Ask, Frame

SIZE = (1180, 680)
FRAME_SECONDS = 1 / 40


class Window:
    def __init__(self, frames: IO[bytes], requests: IO[bytes]) -> None:
        self._requests = requests
        self._frame: Frame | None = None
        self._open = True
        threading.Thread(target=self._receive, args=[frames], daemon=True).start()

    def run(self) -> None:
        try:
            figure = _open_figure()
        except Exception as error:  # each toolkit has errors of its own
            self._ask(Ask.NO_WINDOW, f"No window can be opened ({error})")
            return
        self._connect(figure)
        title, frames, second = "", 0, time.perf_counter() + 1
        due = time.perf_counter()
        while self._open:
            if frame := self._frame:
                if frame.title != title:
                    title = frame.title
                    self._canvas.manager.set_window_title(f"{title} - flowgraph")
                frames += self._show(frame)
            self._canvas.flush_events()
            if (now := time.perf_counter()) >= second:
                if frame:
                    self._ask(Ask.FRAME_RATE, frames / (now - second + 1))
                frames, second = 0, now + 1
            due = max(due + FRAME_SECONDS, now - FRAME_SECONDS)  # makes up for one slow frame
            time.sleep(max(due - now, 0))

    def _connect(self, figure: Any) -> None:
        from .face import Face
        from .form import Form

        self._canvas = figure.canvas
        form = Form(self._ask)
        self._face = face = Face(figure, form)

        def place(event: Any) -> Any:
            return face.painter.to_pixels.inverted().transform((event.x, event.y))

        def closed(event: object) -> None:
            form.stop()
            self._open = False

        def wiped(event: object) -> None:
            face.forget()
            if self._frame:
                face.paint(self._frame, time.perf_counter())

        handlers = {
            "button_press_event": lambda e: form.press(*place(e)) if e.button == 1 else None,
            "button_release_event": lambda e: form.release(),
            "motion_notify_event": lambda e: form.move(*place(e)),
            "figure_leave_event": lambda e: form.leave(),
            "key_press_event": lambda e: form.type(e.key or ""),
            "resize_event": lambda e: face.forget(),
            "draw_event": wiped,
            "close_event": closed,
        }
        self._canvas.mpl_disconnect(self._canvas.manager.key_press_handler_id)  # q would quit
        for name, handler in handlers.items():
            self._canvas.mpl_connect(name, handler)
        self._canvas.manager.show()

    def _show(self, frame: Frame) -> bool:
        """Returns whether the picture changed."""
        from matplotlib.backend_bases import FigureCanvasBase

        if (changed := self._face.paint(frame, time.perf_counter())) is None:
            return False
        if type(self._canvas).blit is FigureCanvasBase.blit:  # GTK 4 has none
            self._canvas.draw_idle()
        else:  # only Tk needs the saving, and on a scaled screen Qt leaves seams around a part
            self._canvas.blit(
                changed if self._canvas.required_interactive_framework == "tk" else None
            )
        return True

    def _ask(self, ask: Ask, value: object) -> None:
        with suppress(OSError):  # the run has ended
            pickle.dump((ask, value), self._requests)
            self._requests.flush()

    def _receive(self, frames: IO[bytes]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._frame = pickle.load(frames)
        os._exit(0)  # the run has ended, or was killed, and there is nothing here to save


def _open_figure() -> Any:
    if os.environ.get("MPLBACKEND", "").startswith("module://"):  # inherited from a notebook
        del os.environ["MPLBACKEND"]
    import matplotlib
    from matplotlib import pyplot

    from .painter import BACK, DPI

    warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
    matplotlib.rcdefaults()  # all but the backend
    matplotlib.rcParams["toolbar"] = "none"
    figure = pyplot.figure("flowgraph", (SIZE[0] / DPI, SIZE[1] / DPI), DPI, facecolor=BACK)
    if not (figure.canvas.required_interactive_framework and figure.canvas.supports_blit):
        backend = matplotlib.get_backend()
        raise RuntimeError(f"matplotlib's backend is {backend}; it needs a screen, and Tk or Qt")
    return figure


if __name__ == "__main__":
    # Copies, since toolkits print on standard output, and Python locks standard input at exit.
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    Window(*pipes).run()
    sys.stderr.flush()
    os._exit(0)
