from types import SimpleNamespace

import numpy as np
import pytest

from flowgraph.formats import open_recording


@pytest.fixture(scope="session")
def load():
    """Read a recording as the `file` block does: `.values` is the first chosen channel."""

    def load(path, *wanted, rate=None):
        recording = open_recording(path, rate=rate)
        chosen = recording.choose(wanted)
        table = np.hstack([np.empty((len(chosen), 0)), *recording.read(chosen)])
        channel = recording.channels[chosen[0]]
        return SimpleNamespace(
            **vars(channel),
            table=table,
            values=table[0],
            notes=" ".join(recording.notes),
            recording=recording,
        )

    return load


@pytest.fixture
def text(tmp_path, load):
    """Save text to a file, and read it."""

    def text(content, *wanted, rate=None, name="ecg.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return load(tmp_path / name, *wanted, rate=rate)

    return text
