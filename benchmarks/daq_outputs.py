"""Time the pulses of examples/beat_pulses.yaml on the stand-in device's pins.

    python benchmarks/daq_outputs.py [SECONDS]    # 60 for each row; needs the extra test

The stand-in knows when each R wave went in, and when each pulse came out.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import flowgraph
from flowgraph.panel.rehearsal import rehearse

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from daq_models import USB_6008  # noqa: E402
from daq_stand_in import StandIn, ecg  # noqa: E402

CASES = {
    "clocks agree": {},
    "output 100 ppm fast": {"output_speed": 1.0001},
    "output 1 % slow": {"output_speed": 0.99},
    "on demand": {"devices": USB_6008},
}


def row(name: str, seconds: float) -> str:
    with StandIn(ecg, **CASES[name]) as device:
        graph = flowgraph.load(ROOT / "examples" / "beat_pulses.yaml", server=device.address)
        settings = {"input.server": device.address, "input.gain": 1000}
        graph = graph.with_input("daq:Dev1/ai0").with_params(settings)
        rehearse(graph)  # as the command does
        beats = graph.run(duration=seconds)["beats"]
    starts, _ = device.pulses("Dev1/ao1")
    shown = beats.time[np.abs(starts[:, None] - 1.0 - beats.time).argmin(axis=1)]
    latency = (starts - shown) * 1000
    errors = np.abs(np.diff(latency))
    return (
        f"| {name} | {len(starts)} of {len(beats)} | {latency.min():.0f} to {latency.max():.0f} | "
        f"{np.median(errors):.1f} | {errors.max():.1f} |"
    )


def main() -> None:
    print("| | Pulses | Latency, ms | Interval error, median, ms | Largest, ms |")
    print("|---|---:|---:|---:|---:|")
    for name in CASES:
        print(row(name, float(sys.argv[1]) if sys.argv[1:] else 60), flush=True)


if __name__ == "__main__":
    main()
