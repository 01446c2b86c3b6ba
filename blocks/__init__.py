"""The block library. The engine finds it through the entry-point group `flowgraph.blocks`."""
