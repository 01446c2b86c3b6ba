import logging

import pytest


@pytest.fixture
def told(caplog):
    """What the user is told."""
    caplog.set_level(logging.INFO, "flowgraph")
    return caplog
