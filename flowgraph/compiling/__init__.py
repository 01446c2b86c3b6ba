"""Turns kernels into machine code, and into C. docs/kernels.md describes their language."""
