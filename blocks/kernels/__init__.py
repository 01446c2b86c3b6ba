"""The per-sample loops: plain functions over arrays and numbers, compiled on first use."""
