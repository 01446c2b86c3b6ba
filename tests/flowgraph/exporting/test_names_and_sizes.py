"""Names that the C library has too, and buffers that are too large or too small."""

import shutil
import subprocess

import numpy as np
import pytest
from boards import needs_compiler
from c_programs import build, piped
from command import rows
from random_graphs import load

import flowgraph
from flowgraph.testing.exported import Exported, assert_agrees, compilers

HEADERS = "fenv math signal stdio stdlib time unistd sys/stat sys/types"
SIZE = {"y": {"use": "absolute", "in": "x"}}


def graph(*entries):
    """The last entry is `y`, and the output."""
    blocks = "".join(f"  {entry}\n" for entry in entries)
    return flowgraph.loads(f"flowgraph: 1\ninputs: {{x: {{}}}}\nblocks:\n{blocks}outputs: {{o: y}}")


@needs_compiler
def test_a_graph_called_pid_builds_with_the_documented_line(tmp_path):
    said = str(load(SIZE).export(tmp_path, 100, name="pid"))
    assert "has pid_t, so ours is pid_graph_t" in said and "bytes in pid_graph_t" in said
    line = [compilers()[0], "-O2", "main.c", "pid.c", "-lm", "-o", "a.exe"]
    subprocess.run(line, cwd=tmp_path, check=True)
    assert piped(tmp_path / "a.exe", "-2\n").stdout.endswith("\n0.0,2.0\n")
    assert "has a time.h too" in str(load(SIZE).export(tmp_path, 100, name="time"))


@pytest.mark.parametrize("compiler", ["gcc", "g++", "arm-none-eabi-gcc"])
def test_any_names_stand_beside_the_systems_headers(compiler, tmp_path):
    if not shutil.which(compiler):
        pytest.skip(f"it needs {compiler}")
    made = graph(
        "errno: {use: peaks, in: x}",
        "st_mtime: {use: add_field, in: errno, into: sa_handler, value: 1}",
        "y: {use: add_field, in: st_mtime, into: typeof, value: 1}",
    )
    names = "pid timer clock key mode size div float int32 id stack r fe Graph"
    lines = [f"#include <{header}.h>" for header in HEADERS.split()]
    for name in names.split():
        made.export(tmp_path, 100, name=name)
        lines.append(f'#include "{name}.h"')
    lines += ['#include "Graph.c"'] * (compiler != "g++")
    (tmp_path / "all.c").write_text("\n".join([*lines, ""]), encoding="utf-8")
    line = [
        compiler,
        "-D_GNU_SOURCE",
        "-DFLOWGRAPH_NO_PLAIN_NAMES",
        "-Werror",
        "-fsyntax-only",
        "all.c",
    ]
    subprocess.run(line, cwd=tmp_path, check=True)


@needs_compiler
def test_code_without_the_systems_headers_keeps_the_plain_names(tmp_path):
    for name in ("speed", "x"):
        load(SIZE).export(tmp_path, 100, name=name)
    (tmp_path / "old.c").write_text(
        '#include "speed.h"\n#include "x.h"\nspeed_t speed;\nx_t x;\n'
        "int step(void) { speed_init(&speed); return x_push(&x, 1.0) == X_OK; }\n",
        encoding="utf-8",
    )
    subprocess.run([compilers()[0], "-Wall", "-Werror", "-c", "old.c"], cwd=tmp_path, check=True)


ALARM = "a: {use: alarm, in: x, above: 1}"


def test_what_cannot_be_addressed_is_refused(tmp_path):
    made = graph(ALARM, "b: {use: alarm, in: x, below: -1}", "y: {use: merge, in: [a, b]}")
    cause = (
        r"32-bit.*\n[\d,]+ bytes are in y\. .* shorten a.longest \(24 h\) and b.longest \(24 h\)\."
    )
    with pytest.raises(flowgraph.InputError, match=cause):
        made.export(tmp_path / "c", 1000)
    assert not (tmp_path / "c").exists()


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("use: to_signal, in: a, field: duration", "a.longest (24 h)"),
        ("use: window_peak, in: {signal: x, at: a}, into: v", "a.longest (24 h)"),
        (
            "use: window_peak, in: {signal: x, at: a.starts}, before: 9 min, into: v",
            "y.before (540 s)",
        ),
        ("use: alarm, in: x, above: 1, at_least: 10 min", "y.at_least (600 s)"),
        ("use: moving_average, in: x, window: 10 min", "y.window (600 s)"),
    ],
)
def test_a_large_state_is_warned_of_with_its_cause(entry, cause, tmp_path):
    said = str(graph(ALARM, f"y: {{{entry}}}").export(tmp_path, 1000))
    assert "will not fit" in said and f"To save memory, shorten {cause}.\n" in said


@needs_compiler
@pytest.mark.parametrize(
    ("entry", "most"),
    [
        ("use: statistics, in: a, field: duration, window: 1 s", 2_000),
        ("use: statistics, in: a, field: duration, window: 1 sample", 80_000),
        ("use: periodic_mean, in: a, field: duration, every: 10 ms, window: 10 ms", 20_000),
        ("use: merge, in: [a, tenths]", 20_000),
        ("use: merge, in: [a, b]", 600_000),
    ],
)
def test_tight_buffers_take_a_long_episode_and_then_the_densest(entry, most, tmp_path):
    made = graph(
        "a: {use: alarm, in: x, above: 1, longest: 10 s}",
        "b: {use: alarm, in: x, below: 0.5, longest: 10 s}",
        "tenths: {use: statistics, in: x, window: 100 ms, of: [mean]}",
        f"y: {{{entry}}}",
    )
    dense = np.resize([0.0, 2.0], 6000)
    x = np.concatenate((np.full(10_000, 2.0), dense, np.zeros(10_000), dense))
    exported = Exported(made, 1000, tmp_path)
    found = exported.run({"x": x}, len(x), exported.build(compilers()[0]))
    assert_agrees(found, made.run(x, 1000, unit="mV"), exactly=True, when="")
    assert exported.program.storage.bytes["y"] < most


def test_events_at_an_alarm_get_a_hint():
    with pytest.raises(flowgraph.GraphError, match="is events. Put to_signal between them"):
        graph("tops: {use: peaks, in: x}", "y: {use: alarm, in: tops, above: 1}").run([0.0], 100)


def test_a_small_state_needs_no_note(tmp_path):
    made = graph(ALARM, "y: {use: to_signal, in: a.starts, how: pulse}")
    assert not made.export(tmp_path, 1000).notes


@pytest.mark.parametrize(
    ("settings", "pattern"),
    [
        ("above: 1", [2, 0]),
        ("above: 1, below: -1", [2, -2]),
        ("above: 1, at_least: 3 samples", [2, 2, 2, 0]),
        ("above: 1, below: -1, at_least: 5 samples, longest: 5 samples", [2] * 6 + [-2] * 6),
    ],
)
def test_an_alarm_states_its_densest_episodes(settings, pattern):
    made = graph(f"y: {{use: alarm, in: x, {settings}}}")
    with made.start(120) as run:
        stated = run.plan.type_of("y:episodes").density
    assert len(made.run(np.resize(pattern, 120), 120)["o"]) == pytest.approx(stated)


@needs_compiler
@pytest.mark.parametrize("ahead", ["x", "size"])
def test_the_peaks_of_a_noisy_sine_fit_their_buffers(ahead, tmp_path):
    made = graph(
        "size: {use: absolute, in: x}",
        f"mean: {{use: moving_average, in: {ahead}, window: 200 ms}}",
        "tops: {use: peaks, in: mean}",
        "y: {use: window_peak, in: {signal: x, at: tops}, after: 1 s, into: v}",
    )
    x = np.sin(np.arange(10_000) / 160) + 0.1 * np.random.default_rng(0).standard_normal(10_000)
    made.export(tmp_path, 1000, name="g")
    found = piped(build(tmp_path, "main.c", "g.c"), "\n".join(map(repr, x.tolist())))
    assert not found.returncode
    assert [int(row["sample"]) for row in rows(found.stdout)] == [*made.run(x, 1000)["o"].sample]
