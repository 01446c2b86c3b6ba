"""How quickly the workbench answers, timed in a real browser from the event to the next frame.

python benchmarks/workbench.py    # rewrites the table in docs/workbench.md
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import wfdb
from common import DATA, ROOT, first_channel, machine, records, row, write_section
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from flowgraph import formats

sys.path.insert(0, str(ROOT / "tests"))
from workbench_rig import Driver, launch, serving  # noqa: E402

RECORD = DATA / "mitdb" / "105"
EDIT_GOAL, MOVE_GOAL = 0.5, 0.2
THRESHOLDS = ["0.1", "0.3", "0.12", "0.35", "0.14", "0.4", "0.16", "0.45", "0.11", "0.33"]

# From the last key or turn of the wheel, until new plots (and a new score) have been painted.
STOPWATCH = """withScore => {
  const plots = getElement(document.querySelector(".signals"));
  const score = () => document.querySelector(".score .figures").textContent;
  const before = { frame: plots.frame, score: score() };
  let began;
  for (const type of ["keydown", "wheel", "pointerdown"]) {
    addEventListener(type, (event) => (began = event.timeStamp), { capture: true });
  }
  window.lap = new Promise((resolve) => {
    const look = () => {
      if (plots.frame === before.frame || (withScore && score() === before.score)) {
        return requestAnimationFrame(look);
      }
      setTimeout(() => resolve((performance.now() - began) / 1000));
    };
    look();
  });
}"""


def timed(driver, act, with_score=False):
    driver.page.evaluate(STOPWATCH, with_score)
    act()
    return driver.page.evaluate("lap")


def rest(driver):
    time.sleep(0.6)
    driver.settle()


def edits(driver):
    """By the form, and then by typing one digit more in the text."""
    driver.choose("qrs")
    by_form, by_text = [], []
    for value in THRESHOLDS:
        by_form.append(timed(driver, lambda value=value: driver.set("threshold", value), True))
        rest(driver)
    for digit in "14141414":
        old = "threshold:   {default: 0."
        start = driver.text().index(old) + len(old)
        driver.select(start, start + 1)
        by_text.append(timed(driver, lambda digit=digit: driver.page.keyboard.press(digit), True))
        rest(driver)
    return by_form[1:], by_text[1:]


def moves(driver):
    """From the whole day down to single samples and back, with a pan at each step."""
    page, laps, spans = driver.page, [], []

    def move(act):
        laps.append(timed(driver, act))
        spans.append(driver.span())

    move(lambda: page.keyboard.press("Home"))
    page.hover(".stack")
    for way in (-1, 1):
        for step in range(10):
            move(lambda way=way: page.mouse.wheel(0, way * 440))
            if step < 9 or way < 0:
                key = "ArrowLeft" if step % 2 else "ArrowRight"
                move(lambda key=key: page.keyboard.press(key))
            time.sleep(0.45 * (step % 2))  # so that the small plots are being worked out meanwhile
    return laps, spans


def whole_day(folder):
    """The 48 records of mitdb end to end, with their reference beats."""
    parts, labels, symbols = [], [], []
    for record in records("mitdb"):
        samples, kinds = formats.read_annotations(record)
        labels.append(samples + sum(map(len, parts)))
        symbols += kinds
        parts.append(first_channel(record)[0])
    ecg = np.concatenate(parts)
    (ecg * 200).round().astype("<i2").tofile(folder / "day.dat")
    header = f"day 1 360 {len(ecg)}\nday.dat 16 200/mV 16 0 0 0 0 ECG\n"
    (folder / "day.hea").write_text(header, encoding="utf-8")
    wfdb.wrann("day", "atr", np.concatenate(labels), symbols, write_dir=str(folder))
    return ecg


def by_commands(folder):
    """The same look without the workbench: a plot, and then the score."""
    began = time.perf_counter()
    for command in (["run", "--plot", "run.png", "-o", "beats.csv"], ["score"]):
        arguments = [sys.executable, "-m", "flowgraph", *command, "wisconsin", RECORD]
        subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def by_matplotlib(ecg, spans):
    """One plot of the day, drawn again for each span, as its toolbar would."""
    canvas = FigureCanvasAgg(Figure((7, 3)))
    axes, laps = canvas.figure.subplots(), []
    axes.plot(np.arange(len(ecg)) / 360, ecg, linewidth=1)
    canvas.draw()
    for span in spans:
        began = time.perf_counter()
        axes.set_xlim(span)
        canvas.draw()
        laps.append(time.perf_counter() - began)
    return laps


def peak_memory(process):
    """In MB. Linux keeps the peak; elsewhere, what is in use now must do."""
    status = Path(f"/proc/{process.pid}/status")
    if status.exists():
        return int(status.read_text(encoding="utf-8").partition("VmHWM:")[2].split()[0]) / 1000
    return psutil.Process(process.pid).memory_info().rss / 1e6


def main():
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), launch(playwright)
        with serving(folder, "wisconsin", RECORD) as process:
            driver = Driver(browser, process.address)
            by_form, by_text = edits(driver)
            short_memory = peak_memory(process)
            driver.page.close()
        commands = min(by_commands(folder) for _ in range(3))
        ecg = whole_day(folder)
        with serving(folder, "wisconsin", "day") as process:
            driver = Driver(browser, process.address)
            laps, spans = moves(driver)
            rest(driver)
            day_edit = timed(driver, lambda: driver.set("threshold", "0.3"), True)
            rest(driver)
            day_memory = peak_memory(process)
        plotted = by_matplotlib(ecg, spans)
    lines = [row("", "Median", "Slowest", "Goal", "Peer", "Ratio"), row(*["---"] * 6)]
    missed = False
    for title, times, goal, peer in (
        ("An edit in the form, 30 min", by_form, EDIT_GOAL, commands),
        ("An edit in the text, 30 min", by_text, EDIT_GOAL, commands),
        ("A pan or zoom, 24 h", laps, MOVE_GOAL, max(plotted)),
    ):
        figures = (f"{n:.2f} s" for n in (statistics.median(times), max(times), goal, peer))
        lines.append(row(title, *figures, f"{peer / max(times):.0f}×"))
        missed |= max(times) > goal
    lines += [
        "",
        f"An edit with the 24 h takes {day_edit:.1f} s. The server's memory peaks at "
        f"{short_memory:.0f} MB for 30 min, and at {day_memory:.0f} MB for 24 h.",
        f"Measured on: {machine()}, Chromium without a GPU.",
    ]
    write_section("docs/workbench.md", "speed", lines)
    sys.exit("A goal was missed." if missed else 0)


if __name__ == "__main__":
    main()
