"""Every mistake in a graph file is reported with its line and cause, before any data flows."""

import pytest

import flowgraph

HEAD = "flowgraph: 1\ninputs:\n  x: {rate: 100 Hz}\nblocks:\n"


def problems(text, tmp_path, name="g.yaml"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(flowgraph.GraphError) as caught:
        flowgraph.load(tmp_path / name)
    return [p for p in caught.value.problems if not p.warning]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{use: sqare, in: x}", "unknown block or graph 'sqare'. Did you mean 'square'?"),
        ("{use: square, in: z}", "unknown wire 'z'"),
        ("{use: square, in: x.out}", "'x' is an input"),
        ("{use: square}", "nothing wired to 'in'"),
        ("{use: square, in: [x, x]}", "has 1 input(s), but 2 wires"),
        ("{use: add}", "nothing wired"),
        ("{use: subtract, in: {a: x, bb: x}}", "no input port 'bb'. Did you mean 'b'?"),
        ("{use: delay, in: x, bye: 1 s, by: 1 s}", "no parameter 'bye'. Did you mean 'by'?"),
        ("{use: delay, in: x}", "needs the parameter 'by'"),
        ("{use: delay, in: x, by: 5}", "Give it a unit: s, ms"),
        ("{use: delay, in: x, by: 5 Hz}", "must be a time, not '5 Hz'"),
        ("{use: delay, in: x, by: -1 s}", "must be a time"),
        ("{use: delay, in: x, by: 1000 h}", "holds at most"),
        ("{use: delay, in: x, by: $nope}", "'$nope' is not among the graph's params"),
        ("{use: scale, in: x, gain: 0,5}", "write 0.5, not 0,5"),
        ("{use: scale, in: x, gain: 1/0}", "must be a number"),
        ("{use: scale, in: x, gain: 1e999}", "must be a number"),
        ("{use: scale, in: x, gain: 1, gain: 2}", "duplicate key 'gain'"),
        ("{use: butterworth, in: x, cutoff: 5 Hz, order: 0}", "at least 1"),
        ("{use: butterworth, in: x, cutoff: 5 Hz, order: 1.5}", "a whole number"),
        ("{use: butterworth, in: x, cutoff: 50 Hz}", "below the Nyquist frequency, 50 Hz"),
        ("{use: butterworth, in: x, cutoff: 5 Hz, kind: lowpas}", "Did you mean 'lowpass'?"),
        ("{use: fir, in: x, cutoff: [9 Hz, 5 Hz], kind: bandpass}", "the lower first"),
        ("{use: iir, in: x, b: [1], a: [1, -1.1]}", "unstable"),
        ("{use: iir, in: x, equation: 'y[n] = y[n-1] + x[n]'}", "unstable"),
        ("{use: iir, in: x, equation: 'y[n] = x[n] * x[n-1]'}", "a term is a number times"),
        ("{use: iir, in: x, equation: 'y[n] = x[n+1]'}", "a term is a number times"),
        ("{use: intervals, in: x}", "takes events, but 'x' is a signal"),
        ("{use: wisconsin_filter, in: x}", "needs a rate of 200 Hz, but gets 100 Hz"),
        ("{use: wisconsin, in: x, treshold: 1}", "Did you mean 'threshold'?"),
        ("{use: wisconsin, in: x, threshold: 2}", "at most 1, not '2'"),
        ("{use: add, in: [x, y]}", "cycle: y -> y"),
        ("{use: square, in: x, bypass: perhaps}", "true or false"),
        ("{use: ./g.yaml, in: x}", "includes itself: g.yaml -> g.yaml"),
        ("{use: ./absent.yaml, in: x}", "Cannot read"),
        ("square", "needs a 'use'"),
        ("!!python/object/apply:os.getcwd []", "is not allowed"),
    ],
)
def test_one_mistake_gives_one_message(entry, cause, tmp_path):
    (found,) = problems(f"{HEAD}  y: {entry}\noutputs: {{y: y}}\n", tmp_path)
    assert cause in found.cause
    assert str(found).startswith(f"{tmp_path / 'g.yaml'}:5: ")


def test_all_mistakes_come_in_one_pass(tmp_path):
    found = problems(
        HEAD
        + """\
  a: {use: moving_average, in: x, window: 3 Hz}
  b: {use: butterworth, in: a, cutoff: 80 Hz}
  c: {use: resample, in: x, rate: 50 Hz}
  d: {use: add, in: [x, c]}
  e: {use: peeks, in: x}
  f: {use: square, in: g}
  g: {use: absolute, in: f}
  h: {use: peaks, in: x}
  i: {use: dominant, in: h, field: height}
  j: {use: square, in: h.levels}
  a: {use: square, in: x}
output: {}
""",
        tmp_path,
    )
    assert [p.line for p in found] == [5, 6, 8, 9, 10, 13, 14, 15, 16]
    assert "different rates: 100 Hz and 50 Hz" in found[2].cause
    assert "f -> g -> f" in found[4].cause


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ("r: {use: shift_register, in: y}\n  y: {use: square, in: r}", "no signal enters"),
        (
            "r: {use: shift_register, in: c}\n  y: {use: add, in: [x, r]}\n"
            "  b: {use: resample, in: y, rate: 50 Hz}\n  c: {use: resample, in: b, rate: 100 Hz}",
            "only signals of one rate",
        ),
        ("y: {use: square, in: z, bypass: true}\n  z: {use: square, in: y, bypass: true}", "cycle"),
    ],
)
def test_loops_that_cannot_run(blocks, cause, tmp_path):
    assert cause in problems(f"{HEAD}  {blocks}\noutputs: {{y: y}}", tmp_path)[0].cause


def test_warnings_do_not_stop_a_graph():
    graph = flowgraph.loads(
        HEAD
        + """\
  late: {use: delay, in: x, by: 2 samples}
  near: {use: delay, in: x, by: 1 sample}
  y: {use: add, in: [x, late]}
  idle: {use: add, in: [x, near]}
outputs: {y: y}
"""
    )
    assert sorted((w.line, w.cause.split(",")[0]) for w in graph.check()) == [
        (7, "block 'y': 'late' lags 'x' by 20 ms (2 samples)"),
        (8, "block 'idle' feeds nothing."),
    ]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "this is not a graph"),
        ("1,2,3\n4,5,6\n", 1, "this is not a graph"),
        ("inputs: {x: {}}\noutputs: {y: x}", 1, "version is missing"),
        ("flowgraph: 2\nblocks: {}", 1, "upgrade flowgraph"),
        (HEAD + "\ty: {use: square, in: x}", 5, "indented with a tab"),
        (HEAD + "  y: {use: square, in: x\noutputs: {y: y}", 6, "starts on line 5"),
        (HEAD + "  a.b: {use: square, in: x}", 5, "cannot be a name"),
        (HEAD + "  x: {use: square, in: x}", 5, "both an input and a block"),
        ("flowgraph: 1\n---\nflowgraph: 1", 2, "second YAML document"),
        ("flowgraph: 1\nabout: " + "[" * 40 + "]" * 40, 2, "nested deeper"),
        ("flowgraph: 1\nabout: " + "[" * 500_000, 2, "nest"),
        ("flowgraph: 1\nabout: &a [*a]", 2, "no complete anchor"),
        ("flowgraph: 1\n" + "#" * 1_000_000, 1, "at most 1,000,000 bytes"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(9)),
            6,
            "aliases expanded",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_a_file_that_is_no_sound_graph(text, line, cause, tmp_path):
    assert any(p.line == line and cause in p.cause for p in problems(text, tmp_path))


@pytest.mark.parametrize(("uses", "cause"), [(1, "nested deeper"), (3, "over 10,000 blocks")])
def test_subgraphs_past_the_limits(uses, cause, tmp_path):
    depth = 30 if uses == 1 else 15
    for n in range(depth):
        use = f"./g{n + 1}.yaml" if n + 1 < depth else "square"
        text = HEAD + "".join(f"  b{k}: {{use: {use}, in: x}}\n" for k in range(uses))
        (tmp_path / f"g{n}.yaml").write_text(text + "outputs: {y: b0}", encoding="utf-8")
    with pytest.raises(flowgraph.GraphError, match=cause):
        flowgraph.load(tmp_path / "g0.yaml")


def test_a_wrong_setting_names_itself():
    with pytest.raises(flowgraph.GraphError, match="setting filtr.smoothing: .*mean 'filter'"):
        flowgraph.load("wisconsin", **{"filtr.smoothing": "1 s"})
    with pytest.raises(flowgraph.GraphError, match="setting threshold: .*must be a number"):
        flowgraph.load("wisconsin", threshold="high")
    with pytest.raises(flowgraph.InputError, match="Did you mean 'wisconsin'"):
        flowgraph.load("wisconson")
