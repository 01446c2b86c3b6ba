"""From a flat list of blocks to a plan: their order, and the type of every wire."""
