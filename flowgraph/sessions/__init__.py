"""Runs from their sources to their files: what `flowgraph run` does."""
