"""Delimited text, LabVIEW measurement files and standard input."""
