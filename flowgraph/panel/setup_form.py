"""What Setup offers for a run's source, and what becomes of the answers."""

from __future__ import annotations

import logging
import threading
from collections.abc import Mapping

from ..devices import Device, list_devices
from ..model.errors import FlowgraphError
from ..model.params import show
from ..running.run import Run
from .changes import Changes
from .views import Entry

_NOISE = ("0 mV", "0.05 mV", "0.1 mV", "0.2 mV", "0.5 mV")
# For whichever of these parameters the source has: its label, and values to step through.
_OFFERED = {
    "gain": ("Amplifier gain", ("1", "10", "100", "1000")),
    "updates": ("Updates a second", ("2", "5", "10", "20", "50")),
    "bpm": ("Beats a minute", ("30", "45", "60", "72", "90", "120", "160", "220")),
    "wander": ("Baseline wander", _NOISE),
    "hum": ("Mains hum", _NOISE),
    "muscle": ("Muscle noise", _NOISE),
    "motion": ("Electrode motion", (*_NOISE, "1 mV")),
}
_DEVICE, _CHANNEL = "Device", "Channel"


class SetupForm:
    def __init__(self, run: Run, changes: Changes) -> None:
        self._run, self._changes = run, changes
        self._devices: list[Device] = []

    def entries(self) -> tuple[Entry, ...]:
        if (path := self._path()) is None:
            return ()
        params, entries = self._run.sources[path].params, []
        if "channels" in params:
            device, _, channel = self._written(path, "channels").lstrip("/").partition("/")
            found = [known for known in self._devices if known.channels]
            channels = (name.partition("/")[2] for known in found for name in known.channels)
            entries += [
                Entry(_DEVICE, device, tuple(known.name for known in found)),
                Entry(_CHANNEL, channel, tuple(dict.fromkeys(channels))),
            ]
        for name, (label, options) in _OFFERED.items():
            if name in params:
                entries.append(Entry(label, self._written(path, name), options))
        return tuple(entries)

    def look_for_devices(self) -> None:
        """In the background, since a driver or a server may take seconds to answer."""

        def look(server: str | None) -> None:
            try:
                self._devices = list_devices(server)
            except FlowgraphError as error:
                logging.getLogger("flowgraph").warning(error)

        if (path := self._path()) and "channels" in (source := self._run.sources[path]).params:
            threading.Thread(target=look, args=[vars(source).get("server")], daemon=True).start()

    def apply(self, answers: Mapping[str, str]) -> None:
        present = {entry.label: entry.text for entry in self.entries()}
        new = {label: text for label, text in answers.items() if present.get(label, text) != text}
        if not new or (path := self._path()) is None:
            return
        values = {name: new[label] for name, (label, _) in _OFFERED.items() if label in new}
        if new.keys() & {_DEVICE, _CHANNEL}:
            values["channels"] = "/".join((present | new)[label] for label in (_DEVICE, _CHANNEL))
        source = self._run.sources[path]
        settings = {f"{path}.{name}": value for name, value in values.items()}
        if source.replaceable or values.keys() <= {*source.adjustable}:
            self._changes.set(settings)
        else:
            self._changes.restart(path, settings)

    def _path(self) -> str | None:
        """The source that sets the pace, or else the only one."""
        sources = self._run.sources
        paths = [path for path, source in sources.items() if source.paced] or list(sources)
        return paths[0] if len(paths) == 1 else None

    def _written(self, path: str, name: str) -> str:
        value = self._run.plan.netlist.setting(f"{path}.{name}")[1]
        return ",".join(map(show, value)) if isinstance(value, list) else show(value)
