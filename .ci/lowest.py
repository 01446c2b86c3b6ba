"""Prints each dependency at the lowest version that pyproject.toml allows, for `pip -r`."""

import re
import tomllib
from pathlib import Path

text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
for requirement in tomllib.loads(text)["project"]["dependencies"]:
    pinned, bounds = re.subn(r"^([-\w]+)>=", r"\1==", requirement)
    if not bounds:
        raise SystemExit(f"pyproject.toml: {requirement} needs a lower bound.")
    print(pinned)
