"""Runs the flowgraph command, as a user would."""

import csv
import io

from click.testing import CliRunner

from flowgraph.cli import flowgraph


def command(*arguments, status=0):
    """In this process, which is quick. An exception that would be a traceback fails the test."""
    result = CliRunner().invoke(flowgraph, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def annotated_records(folder, count=3):
    """Short simulated WFDB records, with reference beats. The later ones are noisier."""
    import numpy as np
    import wfdb
    from hearts import simulate

    folder.mkdir(exist_ok=True)
    for n in range(count):
        ecg, true = simulate(40, seed=n, bpm=60 + 10 * n, motion=f"{n} mV")
        leads = np.column_stack((ecg, -ecg / 2))
        wfdb.wrsamp(
            f"r{n}", 360, ["mV"] * 2, ["II", "V1"], leads, fmt=["16"] * 2, write_dir=str(folder)
        )
        samples = np.round(true * 360).astype(int)
        wfdb.wrann(f"r{n}", "atr", samples, ["N"] * len(samples), write_dir=str(folder))
    return folder
