"""Over the plots: the recording, its errors, what the edit has done, and the making of marks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from nicegui import ui

from ...model.errors import InputError
from ...scoring.matching import total
from ..bench import Bench
from ..feeds import Feed
from ..scores import Marks, Row
from .parts import News, box, button, counted

# For each difference between two scores: its words, and whether it is good.
_CHANGES = {
    "beats_gained": ("{:,} gained", True),
    "beats_lost": ("{:,} lost", False),
    "false_removed": ("\N{MINUS SIGN}{:,} false", True),
    "false_added": ("+{:,} false", False),
}


class ScoreBar:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._is_new = bench, News()
        with box("bar score"):
            with (
                button("", self._show_table, "All recordings").props(
                    "icon-right=arrow_drop_down"
                ) as self._chooser,
                ui.menu() as self._menu,
            ):
                self._table = box("scores")
            self._chooser.classes("strong").set_visibility(len(bench.feeds) > 1)
            self._channel = ui.select({0: ""}, value=0, on_change=self._choose_channel)
            self._channel.props("dense outlined options-dense aria-label=Channel prefix=channel")
            self._here = box("figures")
        self._overall = box("bar score overall")

    def show(self) -> None:
        bench, results = self._bench, self._bench.results
        feed, channels = (
            bench.view.feed,
            results.checked.drawing.channels if results.checked else [],
        )
        if self._is_new("channels", channels):
            self._channel.set_options(dict(enumerate(channels or [""])), value=0)
            self._channel.visible = bool(channels)
        self._chooser.text = feed.name
        row, marks = results.row(feed), bench.marks.get(feed)
        facts = row, marks and len(marks.samples)
        rows = [results.row(each) for each in bench.feeds]
        if self._is_new(
            "here",
            *facts,
            any(each.scored for each in rows),
            results.stale,
            bench.since,
            results.take is None,
        ):
            with self._here.clear().classes(replace="figures" + " stale" * results.stale):
                self._show_marks(marks) if marks else self._show_row(row)
        if self._is_new("all", rows, results.stale):
            self._show_overall(rows)
            if self._menu.value:
                self._show_table()

    def jump(self, step: int) -> None:
        if not self._bench.jump(step):
            ui.notify("There is no error to go to.", timeout=1200)

    def _show_row(self, row: Row) -> None:
        feed, take = row.feed, self._bench.results.take
        if len(self._bench.feeds) == 1:
            ui.label(feed.name if feed.record or row.scored else "Signals").classes("strong")
        if row.scored:
            _figures([row], self._bench.since)
        elif not feed.has_reference:
            ui.label("No reference marks.").classes("muted")
        elif row.now and feed.reference:
            ui.label(row.now.error).classes("muted").props["title"] = row.now.error
        ui.space()
        if take and not feed.has_reference:
            button("Mark beats", self._start_marks, icon="edit")
        if any(self._bench.results.row(each).scored for each in self._bench.feeds):
            button("", partial(self.jump, -1), "The previous error (P)", "chevron_left")
            button("Next error", partial(self.jump, 1), "N").classes("main")

    def _show_overall(self, rows: Sequence[Row]) -> None:
        scored = [row for row in rows if row.scored]
        self._overall.visible = len(rows) > 1 and any(row.feed.has_reference for row in rows)
        with self._overall.clear(), box("figures" + " stale" * self._bench.results.stale):
            share = "All" if len(scored) == len(rows) else f"{len(scored)} of"
            ui.label(f"{share} {len(rows)} recordings").classes("strong")
            _figures(scored, self._bench.since)

    def _show_table(self) -> None:
        with self._table.clear():
            for feed in self._bench.feeds:
                row = self._bench.results.row(feed)
                with box("figures").on("click", partial(self._choose, feed)):
                    ui.label(feed.name).classes("strong")
                    if row.scored:
                        _figures([row], "")
                    else:
                        waiting = "Waiting." if feed.has_reference else "No reference marks."
                        ui.label(row.now.error if row.now and feed.has_reference else waiting)

    def _choose(self, feed: Feed) -> None:
        self._menu.close()
        self._bench.view.feed, self._bench.view.error = feed, None
        self._bench.refresh()

    def _choose_channel(self) -> None:
        if (channel := self._channel.value or 0) != self._bench.view.channel:
            self._bench.view.channel = channel
            self._bench.refresh()

    def _show_marks(self, marks: Marks) -> None:
        ui.label(counted(len(marks.samples), "mark")).classes("strong")
        ui.label("Click a plot to add or remove one.").classes("muted")
        ui.space()
        button("Discard", self._discard_marks)
        file = self._bench.view.feed.reference
        button(f"Save as {file.name if file else ''}", self._save_marks).classes("main")

    def _start_marks(self) -> None:
        results, feed = self._bench.results, self._bench.view.feed
        if not (results.take and results.taken and results.taken.feed is feed):
            raise InputError("Wait for the plots of this recording.")
        self._bench.marks[feed] = Marks(results.take)
        self._bench.refresh()

    def _discard_marks(self) -> None:
        del self._bench.marks[self._bench.view.feed]
        self._bench.refresh()

    def _save_marks(self) -> None:
        self._bench.save_marks()
        ui.notify(f"Saved {self._bench.view.feed.reference}.", timeout=2500)


def _figures(rows: Sequence[Row], since: str) -> None:
    figures = total([row.scored for row in rows if row.scored]).figures()
    ui.label(counted(figures["beats"], "beat"))
    ui.label(f"{figures['fp']:,} false").classes("false" if figures["fp"] else "")
    ui.label(f"{figures['fn']:,} missed").classes("missed" if figures["fn"] else "")
    changes = [row.changes for row in rows]
    counts = {key: sum(len(each.get(key, ())) for each in changes) for key in _CHANGES}
    if since and any(row.is_compared for row in rows):
        ui.label(f"Since {since}:{'' if any(counts.values()) else ' the same'}").classes("muted")
    for key, (words, is_good) in _CHANGES.items():
        if counts[key]:
            ui.label(words.format(counts[key])).classes("chip good" if is_good else "chip bad")
