"""Scores a detector against reference annotations."""
