"""Writes a graph as C for a microcontroller. docs/export.md is the manual."""
