"""Run YAML block diagrams over sampled signals, with the same answer live and offline."""
