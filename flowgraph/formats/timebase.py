"""Rates and gaps from a column of times."""

PLAIN_SECONDS = (1e-6, 0.05)
