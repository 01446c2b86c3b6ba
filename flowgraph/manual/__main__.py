"""`python -m flowgraph.manual docs/blocks.md` writes the reference page."""

import sys
from pathlib import Path

from .pages import reference

Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
