"""`flowgraph edit`: a graph's text, diagram, signals and score in one page.

Only `page/` and `server` know of NiceGUI. Under them, `bench` joins two halves:

- editing: `actions` (by names in a diagram) → `edits` (on plain values) → `rewriting` (on text)
  → `desk` (the open `documents`, with undo);
- results: `feeds` → `takes` (one run, kept in `tracks`) → `strips`, `scores` and `drawing`.
"""
