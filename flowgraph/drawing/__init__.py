"""Pictures: diagrams of graphs, plots of runs, and the responses of filters.

A diagram goes one way: `diagram` (boxes and wires) → `columns` → `ordering` → `placing` and
`routing` → `painting` (plain `shapes`) → `svg`, `printing` or `interactive`.
"""
