"""Diagrams of graphs, and what all our pictures share.

A diagram goes one way: `diagram` (boxes and wires) → `columns` → `ordering` → `placing` and
`routing` → `painting` (plain `shapes`) → `svg`, `printing` or `interactive`.
"""
