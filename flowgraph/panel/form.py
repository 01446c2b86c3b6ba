"""What the mouse and the keyboard do on a panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .tiles import Field, Key, Tile, Track
from .views import Ask, Entry, Slider

_NOWHERE = (-1.0, -1.0)


class Form:
    """Holds what the user is in the middle of. `ask` sends a request to the run."""

    def __init__(self, ask: Callable[[Ask, object], None]) -> None:
        self.ask = ask
        self.tiles: Sequence[Tile] = ()  # those on show
        self.entries: Sequence[Entry] = ()
        self.pointer = _NOWHERE
        self.dragged: tuple[Track, float] | None = None
        self.in_setup = False
        self.typed: dict[str, str] = {}  # by label
        self.focus: str | None = None
        self.selected = False  # the focused text is, so the next key replaces it
        self.stopping = False

    def text_of(self, entry: Entry) -> str:
        return self.typed.get(entry.label, entry.text)

    def move(self, x: float, y: float) -> None:
        self.pointer = x, y
        if self.dragged:
            self.dragged = self.dragged[0], self.dragged[0].value_at(x)

    def leave(self) -> None:
        self.pointer = _NOWHERE

    def press(self, x: float, y: float) -> None:
        self.pointer = x, y
        tile = next((tile for tile in reversed(self.tiles) if tile.box.holds(x, y)), None)
        self.focus, self.selected = tile.label if isinstance(tile, Field) else None, True
        if isinstance(tile, Key):
            getattr(self, str(tile.action[0]))(*tile.action[1:])
        elif isinstance(tile, Track) and y > tile.rail.y - 12:
            self.dragged = tile, tile.value_at(x)

    def release(self) -> None:
        if self.dragged:
            (track, value), self.dragged = self.dragged, None
            self.set(track.slider.setting, written(track.slider, value))

    def type(self, key: str) -> None:
        """`key` is as matplotlib names it."""
        labels = [entry.label for entry in self.entries]
        if not (self.in_setup and labels):
            return
        if key == "escape":
            self.toggle_setup()
        elif key == "enter":
            self.apply()
        elif key == "tab":
            after = labels.index(self.focus) + 1 if self.focus in labels else 0
            self.focus, self.selected = labels[after % len(labels)], True
        elif self.focus in labels and key in ("up", "down"):
            self.step(self.focus, 1 if key == "up" else -1)
        elif self.focus in labels and (key == "backspace" or len(key) == 1):
            text = "" if self.selected else self.text_of(self.entries[labels.index(self.focus)])
            self.typed[self.focus] = text[:-1] if key == "backspace" else text + key
            self.selected = False

    def set(self, setting: str, text: str) -> None:
        self.ask(Ask.SET, {setting: text})

    def stop(self) -> None:
        self.stopping = True
        self.ask(Ask.STOP, None)

    def toggle_setup(self) -> None:
        self.in_setup, self.typed, self.focus = not self.in_setup, {}, None
        if self.in_setup:
            self.ask(Ask.LIST_DEVICES, None)

    def step(self, label: str, by: int) -> None:
        """Go to the next or the previous of an entry's options."""
        for entry in self.entries:
            if entry.label == label and (options := entry.options):
                text = self.text_of(entry)
                at = options.index(text) + by if text in options else 0
                self.typed[label] = options[min(max(at, 0), len(options) - 1)]

    def apply(self) -> None:
        self.ask(Ask.SETUP, {label: text.strip() for label, text in self.typed.items()})
        self.typed, self.focus = {}, None


def written(slider: Slider, value: float) -> str:
    return f"{round(value, 12):.10g} {slider.unit}".strip()
