"""Delimited text: in files, in instruments' exports, and as it arrives. See docs/text-files.md."""
