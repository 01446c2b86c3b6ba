"""What the benchmarks share: where the databases are, and the tables that they keep in the docs."""

import os
import platform
import re
from pathlib import Path

import numpy as np

from flowgraph import formats

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("FLOWGRAPH_DATA", ROOT.parent / "shared" / "data"))


def records(database):
    if not (DATA / database).is_dir():
        raise SystemExit(f"There is no {DATA / database}. Set FLOWGRAPH_DATA: see docs/testing.md.")
    return formats.find_records([DATA / database])


def first_channel(record):
    """The samples, in mV, and their rate."""
    recording = formats.open_recording(record)
    return np.concatenate([chunk[0] for chunk in recording.read([0])]), recording.channels[0].rate


def machine():
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8"))
    processor = named[1] if named else platform.processor()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}"


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def _marked(name):
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def read_section(page, name):
    return _marked(name).search((ROOT / page).read_text(encoding="utf-8"))[0].splitlines()


def write_section(page, name, lines):
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    text = (ROOT / page).read_text(encoding="utf-8")
    section = "".join(f"{line}\n" for line in lines)
    (ROOT / page).write_text(
        _marked(name).sub(lambda _: section, text, count=1), encoding="utf-8", newline="\n"
    )
    print(section)
