"""The decisions of beat detectors."""
