"""Real time: pacing, changes in mid-run, and the front panel. docs/live.md is the manual.

The window is a process of its own, so that drawing never holds up the data. `panel` turns a run
into the plain pictures of `views`, `link` carries them across, and `window` draws them.
"""
