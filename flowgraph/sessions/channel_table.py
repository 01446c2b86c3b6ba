"""Joins the events of many channels into one table, in the order of time."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..model.errors import InputError
from ..model.results import Events

COLUMN = "channel"


class ChannelTable:
    """An event waits until no channel can give an earlier one, so segments do not show."""

    def __init__(self, first: Mapping[str, Events]) -> None:
        """`first` has the empty results, by channel."""
        like = next(iter(first.values()))
        for channel, events in first.items():
            if COLUMN in events.columns:
                raise InputError(
                    f"The events have a field '{COLUMN}' already. Write .npz or .jsonl."
                )
            if (list(events.columns), events.rate) != (list(like.columns), like.rate):
                raise InputError(
                    f"The events of channel {channel} have other fields than those of "
                    f"{next(iter(first))}, so one table cannot hold both. Write .npz or .jsonl."
                )
        self._names = np.array(list(first))
        self._units, self._rate = {COLUMN: "", **like.units}, like.rate
        self._waiting = {COLUMN: np.empty(0, int), **like.columns}

    def add(self, results: Mapping[str, Events]) -> Events:
        """Returns the rows that are now certain of their place."""
        parts = [
            {COLUMN: np.full(len(events), number), **events.columns}
            for number, events in enumerate(results.values())
            if len(events)
        ]
        self._waiting = {
            name: np.concatenate([column, *(part[name] for part in parts)])
            for name, column in self._waiting.items()
        }
        return self.release(min(events.horizon for events in results.values()))

    def release(self, before: float = math.inf) -> Events:
        waiting = self._waiting
        order = np.lexsort((waiting[COLUMN], waiting["time"]))
        due = waiting["time"][order] < before
        self._waiting = {name: column[order[~due]] for name, column in waiting.items()}
        columns = {name: column[order[due]] for name, column in waiting.items()}
        columns[COLUMN] = self._names[columns[COLUMN]]
        return Events(columns, self._units, self._rate, before)
