"""Measure the instruments that are made of general blocks, and rewrite docs/toolbox.md's tables.

    python benchmarks/toolbox.py

It needs the extra [bench].
"""

import timeit
import warnings

import neurokit2
import numpy as np
from common import ROOT, first_channel, records, row, write_section
from sleepecg import detect_heartbeats

import flowgraph
from flowgraph import formats
from flowgraph.scoring.matching import compare, total

PAGE, PERIOD, NUDGE = "docs/toolbox.md", 300, 0.02


def detectors():
    signals = [(*first_channel(r), formats.read_annotations(r)) for r in records("mitdb")]
    long = np.tile(signals[0][0], 12)

    def seconds(work):
        return min(timeit.repeat(work, number=1, repeat=5))

    peer = seconds(lambda: detect_heartbeats(long, 360))
    lines = [row("Graph", "Errors on mitdb", "Million samples a second", "Time / sleepecg's")]
    lines.append("|---|---:|---:|---:|")
    for name in ("elgendi", "christov"):
        graph = flowgraph.load(ROOT / "examples" / f"{name}.yaml")
        scores = [
            compare("", graph.run(x, rate, unit="mV")["beats"].sample, *labels, rate)
            for x, rate, labels in signals
        ]
        took = seconds(lambda graph=graph: graph.run(long, 360, unit="mV"))
        errors, pace = total(scores).figures()["errors"], len(long) / took / 1e6
        lines.append(row(f"`{name}`", f"{errors:,}", f"{pace:.0f}", f"{took / peer:.2f}"))
    write_section(PAGE, "detectors", lines)


def clean_periods():
    """Each row of `hrv` in which no interval was left out, and the beats that bound them."""
    graph = flowgraph.load("hrv")
    for record in (*records("mitdb"), *records("svdb")):
        x, rate = first_channel(record)
        results = graph.run(x, rate, unit="mV")
        rows, beats = results["rows"], results["beats"]
        for n in np.flatnonzero((rows.kept == 1) & (rows.time - rows.start > PERIOD - 1)):
            first, stop = np.searchsorted(beats.time, (rows.start[n], rows.start[n] + PERIOD))
            yield (
                {c: rows[c][n] for c in rows.columns},
                beats.sample[max(first - 1, 0) : stop],
                rate,
            )


def their_ratio(peaks, rate, nudge=0):
    """NeuroKit2's LF/HF, with the last beat moved by so many samples."""
    return neurokit2.hrv_frequency(np.r_[peaks[:-1], peaks[-1] + nudge], rate).HRV_LFHF[0]


def variability():
    found = {}
    for ours, peaks, rate in clean_periods():
        time, ratio = neurokit2.hrv_time(peaks, rate), their_ratio(peaks, rate)
        reach = round(NUDGE * rate)
        nudged = np.array([their_ratio(peaks, rate, n) for n in range(-reach, reach + 1)])
        pairs = {
            "`mean_bpm`, %": (ours["mean_bpm"], 60_000 / time.HRV_MeanNN[0]),
            "`sdnn`, %": (ours["sdnn"], time.HRV_SDNN[0]),
            "`rmssd`, %": (ours["rmssd"], time.HRV_RMSSD[0]),
            "`lf_hf`, %": (ours["lf_hf"], ratio),
            "NeuroKit2's `lf_hf` from its own, if the last beat moves by up to 20 ms, %": (
                nudged,
                ratio,
            ),
        }
        for label, (value, theirs) in pairs.items():
            found.setdefault(label, []).append(100 * np.max(abs(value / theirs - 1)))
        found.setdefault("`pnn50`, points", []).append(abs(ours["pnn50"] - time.HRV_pNN50[0]))
    lines = [row("Difference", "Periods", "Median", "Largest", "Over 2, or 15 for `lf_hf`")]
    lines.append("|---|---:|---:|---:|---:|")
    for label, sizes in found.items():
        over = np.sum(np.array(sizes) > (15 if "lf_hf" in label else 2))
        lines.append(row(label, len(sizes), f"{np.median(sizes):.2f}", f"{max(sizes):.2f}", over))
    write_section(PAGE, "hrv", lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    detectors()
    variability()
