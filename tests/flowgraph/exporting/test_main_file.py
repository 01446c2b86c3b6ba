"""main.c on bundles and on inputs of events, against `flowgraph run`."""

import numpy as np
import pytest
from boards import needs_compiler
from c_programs import build, piped
from command import command, rows

pytestmark = needs_compiler
RANDOM = np.random.default_rng(0)


def exported(folder, text, *options):
    (folder / "g.yaml").write_text(f"flowgraph: 1\n{text}\n", encoding="utf-8")
    command("export", folder / "g.yaml", "-o", folder, *options)
    return build(folder, "main.c", "g.c")


@pytest.mark.parametrize(
    ("block", "output"),
    [
        ("use: statistics, window: 1 s, of: [rms]", "y"),
        ("use: alarm, above: -1", "y"),  # a short episode is reported before an earlier long one
        ("use: alarm, above: 0, at_least: 50 ms", "y.on"),
    ],
)
def test_a_bundle_is_printed_whole(block, output, tmp_path):
    table = np.column_stack((np.arange(500) / 100, RANDOM.standard_normal((500, 3))))
    lines = [",".join(f"{value:.3f}" for value in row) for row in table]
    heading = 'time,a [mV],"b, c",d [V]'
    (tmp_path / "x.csv").write_text("\n".join([heading, *lines]), encoding="utf-8")
    blocks = f"s: {{use: file, path: x.csv, channel: all}}, y: {{{block}, in: s.*}}"
    program = exported(tmp_path, f"blocks: {{{blocks}}}\noutputs: {{o: {output}}}")
    found = piped(program, "\n".join(line.partition(",")[2] for line in lines)).stdout
    assert found == command("run", tmp_path / "g.yaml").stdout
    assert len(rows(found)) >= 15 and '"b, c' in found


@pytest.fixture(scope="module")
def hrv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hrv")
    command("export", "hrv_of_beats", "--rate", 360, "-o", folder)
    return build(folder, "main.c", "hrv_of_beats.c")


SAMPLES = np.cumsum(RANDOM.integers(280, 320, 800))
TABLE = [
    f"{n},{n / 360:.6f},{rr / 360:.6f}" for n, rr in zip(SAMPLES[1:], np.diff(SAMPLES), strict=True)
]
TIMES = [f"{n / 360:.3f}" for n in SAMPLES]


@pytest.mark.parametrize(
    "lines",
    [
        TIMES,
        ["time [s]", *TIMES[:100], "nan", *TIMES[101:]],
        ["sample,time,rr", *TABLE[:100], *TABLE[101:]],
    ],
    ids=["bare", "with a gap", "our table, less a row"],
)
def test_a_list_of_beats_gives_what_run_gives(lines, hrv, tmp_path):
    (tmp_path / "beats.csv").write_text(text := "\n".join(lines), encoding="utf-8")
    expected = command("run", "hrv_of_beats", tmp_path / "beats.csv", "--rate", 360).stdout
    assert piped(hrv, text).stdout == expected and len(rows(expected)) == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1\n3\n2\n", "Line 3 of the input goes back in time"),
        ("1\n2 N\n", "Line 2 of the input must have 1 number(s)"),
        ("sample\n360\n", "without the column time"),
        ("time [ms]\n800\n", "must have seconds, not [ms]"),
        ("1700000000\n", "Count seconds from the start"),
    ],
)
def test_a_bad_list_is_refused(text, said, hrv):
    refused = piped(hrv, text)
    assert refused.returncode == 2 and said in refused.stderr


def test_events_come_from_a_file_beside_a_signal(tmp_path):
    text = """
inputs: {x: {}, marks: {kind: events, fields: [size]}}
blocks: {y: {use: window_peak, in: {signal: x, at: marks}, pick: max, into: top}}
outputs: {o: y}"""
    program = exported(tmp_path, text, "--rate", 100)
    (tmp_path / "marks.csv").write_text('"Size";rr;Time\n7; ;0.5\n8;1;1.25\n', encoding="utf-8")
    ramp = "".join(f"{n}\n" for n in range(200))
    assert piped([program, tmp_path / "marks.csv"], ramp).stdout == (
        "sample,time,size,top\n50,0.5,7,55\n125,1.25,8,130\n"
    )
    assert "marks from argument 1" in piped(program, ramp).stderr
    assert "nowhere.csv" in piped([program, "nowhere.csv"], ramp).stderr


def test_a_generator_gives_a_sample_for_each_line(tmp_path):
    text = "blocks: {y: {use: generator, rate: 100 Hz}}\noutputs: {o: y}"
    assert len(rows(piped(exported(tmp_path, text), "\n" * 5).stdout)) == 5
