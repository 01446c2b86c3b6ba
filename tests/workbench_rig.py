"""Starts `flowgraph edit` as a user would, and works its page in a real browser."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find_browser():
    return next(filter(None, map(shutil.which, BROWSERS)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_browser(), args=QUIET)


@contextmanager
def serving(folder, *arguments):
    """Gives the process, with its `address`. Afterwards it has `said`, its standard error."""
    # NiceGUI behaves otherwise if it finds that it is under pytest.
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    process = subprocess.Popen(
        [sys.executable, "-m", "flowgraph", "edit", *map(str, arguments), "--no-browser"],
        cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
    )  # fmt: skip
    try:
        process.address = process.stdout.readline().strip()
        assert process.address, process.stderr.read()
        yield process
    finally:
        process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
        try:
            process.said = process.communicate(timeout=30)[1]
        finally:
            process.kill()


class Driver:
    def __init__(self, browser, address, width=1366, height=768):
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
        self.trouble = []
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on(
            "console",
            lambda said: said.type in ("error", "warning") and self.trouble.append(said.text),
        )
        page.on(
            "request", lambda asked: asked.url.startswith(address) or self.trouble.append(asked.url)
        )
        page.set_default_timeout(60_000)
        page.goto(address)
        self.wait_for(".cm-line")
        self.settle()

    def wait_for(self, selector, text=None, state="attached"):
        self.page.locator(selector, has_text=text).first.wait_for(state=state)

    def settle(self):
        self.wait_for('.status:not([data-state="busy"])')

    def text(self):
        return self.page.evaluate(f"{EDITOR}.state.doc.toString()")

    def wait_for_text(self, part, present=True):
        test = f"part => {EDITOR}.state.doc.toString().includes(part) === {str(present).lower()}"
        self.page.wait_for_function(test, arg=part)

    def select(self, start, end):
        selection = {"anchor": start, "head": end}
        self.page.evaluate(f"selection => {EDITOR}.dispatch({{selection}})", selection)
        self.page.focus(".cm-content")

    def type_over(self, old, new):
        start = self.text().index(old)
        self.select(start, start + len(old))
        self.page.keyboard.type(new)

    def choose(self, block):
        self.page.click(f'[data-box="{block}"]', position={"x": 25, "y": 10})
        self.wait_for(f'[data-box="{block}"].chosen')

    def set(self, name, value):
        field = self.page.get_by_label(name, exact=True)
        field.fill(value)
        field.press("Enter")

    def drag(self, outlet, block, port):
        self.page.hover(f'[data-outlet="{outlet}"]')
        self.page.mouse.down()
        self.page.hover(f'[data-block="{block}"][data-inlet="{port}"]', force=True)
        self.page.mouse.up()

    def span(self):
        return [float(time) for time in self.page.get_attribute(".signals", "data-span").split()]


EDITOR = "getElement(document.querySelector('.editor')).view"
