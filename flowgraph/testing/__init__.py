"""Checks that a block or a graph keeps the engine's guarantees.

In the tests of a block of your own:

    def test_my_block():
        flowgraph.testing.check_block(MyBlock)
"""

from .guarantees import assert_same, check_block, check_export, check_graph

__all__ = ["assert_same", "check_block", "check_export", "check_graph"]
