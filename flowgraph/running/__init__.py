"""Moves data through a plan."""
