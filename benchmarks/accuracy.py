"""Score our detectors and other tools with one scorer, and rewrite the tables in docs/detectors.md.

    python benchmarks/accuracy.py [NAME...]

Names of detectors or databases limit what is measured again.
The other tools need the extra [bench].
"""

import sys
import warnings

import numpy as np
from common import first_channel, read_section, records, row, write_section

import flowgraph
from flowgraph import formats
from flowgraph.scoring.matching import compare, total
from flowgraph.workers import Workers

PAGE = "docs/detectors.md"
DATABASES = ("mitdb", "nstdb", "svdb")
OURS = {
    "robust": ("robust", {}),
    "wisconsin": ("wisconsin", {}),
    "pan_tompkins": ("pan_tompkins", {}),
    "hamilton": ("hamilton", {}),
    "nguyen": ("nguyen", {}),
    "nguyen, 100 ms": ("nguyen", {"look_ahead": "100 ms"}),
    "engelse_zeelenberg": ("engelse_zeelenberg", {}),
}
PUBLISHED = {"wisconsin": "99.69 / 99.77", "pan_tompkins": "99.76 / 99.56"}  # on mitdb
HEADER = (
    "Detector", "Errors", "False", "Missed", "Se %", "+P %", "Ventricular Se %",
    "Offset, ms: median / 95 %", "Delay, ms: median / 99 %",
)  # fmt: skip


def xqrs(ecg, rate):
    from wfdb.processing import xqrs_detect

    return xqrs_detect(ecg, rate, verbose=False)


def sleepecg(ecg, rate):
    from sleepecg import detect_heartbeats

    return detect_heartbeats(ecg, rate)


def neurokit2(ecg, rate):
    from neurokit2 import ecg_clean, ecg_peaks

    return ecg_peaks(ecg_clean(ecg, int(rate)), int(rate))[1]["ECG_R_Peaks"]


PEERS = {"XQRS": xqrs, "sleepecg": sleepecg, "NeuroKit2": neurokit2}


def run_graph(graph, ecg, rate):
    """The marks, and how late each of the sixth minute was, which is fed one sample at a time."""
    run, start, stop = graph.start(rate, unit="mV"), round(300 * rate), round(360 * rate)
    marks, delays = [run.push(ecg[:start])["beats"].sample], []
    for now in range(start, stop):
        if len(beats := run.push(ecg[now : now + 1])["beats"]):
            marks.append(beats.sample)
            delays += ((now - beats.sample) / rate).tolist()
    return np.concatenate([*marks, run.finish(ecg[stop:])["beats"].sample]), delays


def measure(name, record):
    warnings.simplefilter("ignore")
    ecg, rate = first_channel(record)
    if name in PEERS:
        marks, delays = np.asarray(PEERS[name](ecg, rate), dtype=np.int64), []
    else:
        graph, params = OURS[name]
        marks, delays = run_graph(flowgraph.load(graph, **params), ecg, rate)
    return compare(record.name, marks, *formats.read_annotations(record), rate), delays


def measured_row(name, database, outcomes):
    if failed := [outcome.error for outcome in outcomes if outcome.error]:
        raise SystemExit(failed[0])
    f = total([outcome.value[0] for outcome in outcomes]).figures()
    delays = np.concatenate([outcome.value[1] for outcome in outcomes]) * 1e3
    return row(
        name,
        *(f"{f[count]:,}" for count in ("errors", "fp", "fn")),
        *(
            f"{f[share]:.2f}"
            for share in ("sensitivity", "predictivity", "ventricular_sensitivity")
        ),
        f"{f['offset_median_ms']:.1f} / {f['offset_p95_ms']:.1f}",
        "{:,.0f} / {:,.0f}".format(*np.percentile(delays, (50, 99))) if len(delays) else "offline",
        *[PUBLISHED.get(name, "")] * (database == "mitdb"),
    )


def main(wanted):
    names = [*OURS, *PEERS]
    if unknown := set(wanted) - {*names, *DATABASES}:
        raise SystemExit(f"Unknown: {', '.join(unknown)}. Choose from: {'; '.join(names)}.")
    for database in [name for name in DATABASES if name in wanted] or DATABASES:
        files, chosen = records(database), [name for name in names if name in wanted] or names
        outcomes = Workers().map(measure, [(name, file) for name in chosen for file in files])
        rows = {line.split("|")[1].strip(): line for line in read_section(PAGE, database)}
        for n, name in enumerate(chosen):
            rows[name] = measured_row(name, database, outcomes[n * len(files) :][: len(files)])
        header = [*HEADER, *["Published Se / +P"] * (database == "mitdb")]
        table = [row(*header), row("---", *["---:"] * (len(header) - 1))]
        write_section(PAGE, database, table + [rows[name] for name in names if name in rows])


if __name__ == "__main__":
    main(sys.argv[1:])
