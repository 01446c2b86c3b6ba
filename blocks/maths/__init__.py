"""Arithmetic, formulas and delays."""
