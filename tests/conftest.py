import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings: mitdb/, nstdb/, svdb/ and files/."""
    folder = Path(os.environ.get("FLOWGRAPH_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "mitdb").is_dir():
        pytest.skip(f"no recordings in {folder}: set FLOWGRAPH_DATA (see docs/testing.md)")
    return folder
