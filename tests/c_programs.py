"""Builds and runs an exported graph's own main.c."""

import subprocess

from flowgraph.testing.exported import STRICT, compilers


def build(folder, *sources):
    subprocess.run(
        [compilers()[0], *STRICT, *sources, "-lm", "-o", "a.exe"], cwd=folder, check=True
    )
    return folder / "a.exe"


def piped(program, text):
    return subprocess.run(program, input=text, capture_output=True, text=True, check=False)
