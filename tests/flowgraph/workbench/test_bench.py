"""The workbench without its page, on users' own graphs and files."""

import asyncio
import functools
import json
from pathlib import Path

import numpy as np
import pytest
from command import annotated_records, command
from hearts import simulate

import flowgraph
from flowgraph import InputError
from flowgraph.loading import library
from flowgraph.model.wires import EVENTS, SIGNAL
from flowgraph.scoring.records import Method
from flowgraph.workbench.bench import Bench
from flowgraph.workbench.drawing import reader_at
from flowgraph.workbench.edits import Reader
from flowgraph.workbench.forms import fields_of, stepped, value_from
from flowgraph.workbench.offers import offers, search
from flowgraph.workbench.scores import Marks
from flowgraph.workbench.yaml_spans import values_of

EXAMPLES = Path(__file__).parents[3] / "examples"
SMALL = """\
flowgraph: 1
inputs: {x: {}}
blocks:
  size: {use: absolute, in: x}
  twice: {use: scale, in: size, gain: 2}
outputs: {y: twice}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.yaml").write_text(SMALL, encoding="utf-8")


def in_a_loop(test):
    return functools.wraps(test)(lambda **fixtures: asyncio.run(test(**fixtures)))


async def opened(graph, *recordings, settings=None, **method):
    short = {} if recordings or settings is not None else {"input.duration": "8 s"}
    bench = Bench(str(graph), list(map(str, recordings)), settings or short, Method(**method))
    return await settled(bench)


async def settled(bench):
    with bench.changing():
        pass
    await bench.agenda.finish()
    return bench


def plotted(bench):
    tracks, span = bench.results.take.tracks, bench.view.span
    return {strip.name: strip.plot(tracks, *span, 2000) for strip in bench.results.strips}


def line(bench, name):
    return np.array(plotted(bench)[name]["series"][0]["points"], dtype=float)[:, 1]


@pytest.mark.parametrize(
    "graph",
    [
        "monitor", "hrv", "wisconsin_filter", "gain_control.yaml", "pid_loop.yaml",
        "two_leads.yaml", "vibration_monitor.yaml",
    ],
)  # fmt: skip
@in_a_loop
async def test_every_wire_of_any_graph_can_be_plotted(graph):
    settings = {} if "pid" in graph else None
    bench = await opened(EXAMPLES / graph if "." in graph else graph, settings=settings)
    results = bench.results
    assert not results.stale and results.strips and "data-outlet" in results.svg
    for name in results.checked.drawing.outlets:
        bench.choose(wire=name)
    await settled(bench)
    assert not results.stale and len(plotted(bench)) >= len(results.version.graph.outputs)
    assert all(plot["series"] for plot in plotted(bench).values())
    assert [file.name for file in Path().iterdir()] == ["g.yaml"]


@pytest.mark.parametrize("graph", ["wisconsin", "robust", "gain_control.yaml", "twelve_leads.yaml"])
@in_a_loop
async def test_dragging_a_wire_to_where_it_is_changes_no_wiring(graph):
    record = annotated_records(Path("db"), 1).absolute() / "r0.hea"
    settings = {"recording": str(record)} if "twelve" in graph else None
    bench = await opened(EXAMPLES / graph if "." in graph else graph, settings=settings)
    drawing = bench.results.checked.drawing

    def wiring():
        netlist = bench.desk.read().netlist
        return {
            path: [*map(netlist.driver, n.inputs.values())] for path, n in netlist.nodes.items()
        }

    before = wiring()
    for wire in drawing.at(()).wires:
        for inlet in wire.targets:
            bench.actions().connect(drawing.written(wire.source), reader_at(inlet))
    assert wiring() == before


@in_a_loop
async def test_each_channel_of_a_bundle():
    record = annotated_records(Path("db"), 1) / "r0"
    bench = await opened("g.yaml", record, reading={"channel": ["all"]})
    assert bench.results.checked.drawing.channels == ["II", "V1"]
    first, bench.view.channel = line(bench, "twice"), 1
    assert line(await settled(bench), "twice") == pytest.approx(first / 2, abs=1e-3)


@pytest.mark.parametrize("recorded", [False, True])
@in_a_loop
async def test_no_device_is_opened_and_no_sink_runs(recorded, monkeypatch):
    monkeypatch.setattr(library, "_added", {})

    @flowgraph.register
    class Probe(flowgraph.Source):
        paced = True
        outputs = {"a": SIGNAL, "edges": EVENTS, "b": SIGNAL}

        def plan(self):
            signal = flowgraph.SignalType(1000)
            return signal, flowgraph.EventType(1000), signal

        def open(self):
            raise AssertionError("opened")

    @flowgraph.register
    class Valve(flowgraph.Sink):
        open = process = Probe.open

    Path("rig.yaml").write_text(
        "{flowgraph: 1, blocks: {p: {use: probe}, v: {use: valve, in: p}, "
        "w: {use: write, in: {a: p.b}, path: out.csv}}, outputs: {b: p.b}}",
        encoding="utf-8",
    )
    Path("top.yaml").write_text(
        "{flowgraph: 1, blocks: {rig: {use: ./rig.yaml}}, outputs: {y: rig}}", encoding="utf-8"
    )
    Path("r.csv").write_text("u,v\n" + "1,5\n" * 300, encoding="utf-8")
    given = {"reading": {"rate": 100, "channel": ["u", "v"]}} if recorded else {}
    bench = await opened("top.yaml", *["r.csv"] * recorded, **given)
    assert not bench.results.stale, bench.results.problems
    assert not Path("out.csv").exists()
    assert bench.results.sample.source == f"{'r' if recorded else 'sim:ecg'}, in place of rig.p"
    assert set(line(bench, "rig")) == {5} if recorded else line(bench, "rig").max() > 1


@in_a_loop
async def test_the_score_is_that_of_the_command_and_follows_an_edit():
    annotated_records(Path("db"))
    bench = await opened("wisconsin", "db", skip=2.0)
    with bench.acting() as actions:
        actions.set("qrs", "threshold", 0.01)
    rows = [(await settled(bench)).results.row(feed) for feed in bench.feeds]
    bench.save()
    said = command(
        "score",
        "my_wisconsin.yaml",
        "db",
        "--against",
        "wisconsin",
        "--times",
        "--json",
        "--skip",
        "2s",
        "--jobs",
        1,
    )
    for row, wanted in zip(rows, json.loads(said.stdout)["records"], strict=True):
        assert row.errors.tolist() == sorted(wanted["false"] + wanted["missed"])
        assert row.changes and row.changes.items() <= wanted.items()
    assert any(row.changes["false_added"] for row in rows)
    assert not (await settled(bench)).results.row(bench.feeds[2]).changes
    errors = [(row.feed, time) for row in rows for time in row.errors]
    visited = []
    for _ in errors:
        assert bench.jump(1) and bench.view.shows(bench.view.error)
        visited.append((bench.view.feed, bench.view.error))
    assert visited == errors
    assert bench.jump(-1) and bench.view.error == errors[-2][1]
    await settled(bench)


@pytest.mark.parametrize("reference", ["atr", "{input}_beats.csv"])
@in_a_loop
async def test_marks_become_a_reference_but_never_replace_one(reference):
    ecg, true = simulate(20)
    ecg[3000:3300] = np.nan
    np.savetxt("rest.csv", ecg)
    bench = await opened("wisconsin", "rest.csv", reading={"rate": 360.0}, reference=reference)
    feed = bench.view.feed
    assert np.isnan(line(bench, "ecg")).sum() == 300 and not feed.has_reference
    marks = bench.marks[feed] = Marks(bench.results.take)
    assert marks.remove_near(true[2], 0.05) and not marks.remove_near(true[2], 0.05)
    marks.add(true[4] + 0.4)
    bench.save_marks()
    said = command(
        "score",
        "wisconsin",
        "rest.csv",
        "--rate",
        360,
        "--reference",
        reference,
        "--times",
        "--json",
    )
    (row,) = json.loads(said.stdout)["records"]
    assert [*row["false"], *row["missed"]] == pytest.approx([true[2], true[4] + 0.4], abs=0.02)
    assert (await settled(bench)).results.row(feed).now.errors == 2
    saved, bench.marks[feed] = feed.reference.read_bytes(), Marks(bench.results.take)
    with pytest.raises(InputError, match="never overwritten"):
        bench.save_marks()
    assert feed.reference.read_bytes() == saved and feed in bench.marks


@in_a_loop
async def test_an_edit_inside_a_shipped_graph_goes_to_copies():
    bench = await opened("monitor")
    first = bench.desk.top.text
    bench.enter(("detect", "filter"))
    with bench.acting() as actions:
        actions.toggle_bypass("low")
    assert not (await settled(bench)).results.stale
    assert "bypassed" in bench.results.svg and not list(Path().glob("my_*"))
    bench.desk.undo()
    await settled(bench)
    assert bench.desk.top.text == first and bench.desk.unsaved == [bench.desk.top]
    bench.desk.redo()
    names = [document.name for document in bench.save()]
    assert names == ["my_wisconsin_filter.yaml", "my_wisconsin.yaml", "my_monitor.yaml"]
    assert "detect.filter.low" not in flowgraph.load("my_monitor.yaml").netlist.nodes
    assert Bench("monitor", [], {}, Method()).desk.top.name == "my_monitor_2.yaml"
    await settled(bench)


@in_a_loop
async def test_a_value_is_changed_where_it_comes_from():
    bench = await opened("wisconsin", settings={"input.duration": "9 s", "qrs.t_wave": "1 s"})
    fields = {each.name: each for each in fields_of(bench.actions(), "qrs")}
    assert (fields["threshold"].text, fields["threshold"].param) == ("0.189", "threshold")
    assert fields["t_wave"].fixed and "median" in fields["average"].options
    bench.enter(("filter",))
    with bench.acting() as actions:
        actions.set("smooth", "window", "150 ms")
    assert "{use: wisconsin_filter, in: resampled, smoothing: 150 ms}" in bench.desk.top.text
    assert fields_of(bench.actions(), "smooth")[0].text == "150 ms"
    await settled(bench)


@in_a_loop
async def test_a_mistake_in_a_subgraph_leaves_the_last_result_as_stale():
    Path("sub").mkdir()
    Path("sub/top.yaml").write_text(SMALL.replace("absolute", "../g.yaml"), encoding="utf-8")
    bench = await opened("sub/top.yaml")
    before, (_, inner) = line(bench, "twice"), bench.desk.used
    for old, new, number in (("gain: 2", "gian: 2", 5), ("in: x}", "in: x", 5)):
        bench.type(inner, SMALL.replace(old, new))
        problem, *_ = (await settled(bench)).results.problems
        assert (bench.desk.document_of(problem), problem.line) == (inner, number)
        assert bench.results.stale and np.array_equal(line(bench, "twice"), before)
    bench.type(inner, SMALL.replace("gain: 2", "gain: 4"))
    assert np.array_equal(line(await settled(bench), "twice"), 2 * before)
    assert not bench.results.stale and Path("g.yaml").read_text(encoding="utf-8") == SMALL


@in_a_loop
async def test_another_editors_save_is_followed_and_never_overwritten_unseen():
    bench, file = await opened("g.yaml"), Path("g.yaml")
    document = bench.desk.top
    file.write_text(SMALL + "# theirs\n", encoding="utf-8")
    bench.look()
    assert document.text.endswith("# theirs\n") and not bench.desk.unsaved
    bench.type(document, SMALL + "# mine\n")
    file.write_text(SMALL + "# later\n", encoding="utf-8")
    for _ in range(2):
        with pytest.raises(InputError, match="another editor"):
            bench.save()
    assert file.read_text(encoding="utf-8").endswith("# later\n") and "mine" in document.text
    bench.desk.settle(document, keep_mine=False)
    assert document.text.endswith("# later\n")
    bench.desk.undo()
    bench.save()
    assert file.read_text(encoding="utf-8").endswith("# mine\n")
    await settled(bench)


@in_a_loop
async def test_a_bad_recording_spoils_only_its_own_row():
    annotated_records(Path("db"), 2)
    Path("db/r0.dat").unlink()
    bench = await opened("wisconsin", "db")
    assert "r0.dat" in str(bench.results.problems[0]) and "data-box" in bench.results.svg
    bench.view.feed = bench.feeds[1]
    rows = [(await settled(bench)).results.row(feed) for feed in bench.feeds]
    assert not bench.results.stale and "r0.dat" in rows[0].now.error and rows[1].scored


@in_a_loop
async def test_a_block_that_fails_in_mid_run_is_reported(monkeypatch):
    monkeypatch.setattr(library, "_added", {})

    @flowgraph.register
    class Faulty(flowgraph.Block):
        def process(self, x):
            return x[10**9] if len(x) else x

    bench = await opened("g.yaml")
    for use, is_stale in (("faulty", True), ("absolute", False)):
        bench.type(bench.desk.top, SMALL.replace("absolute", use))
        problems = (await settled(bench)).results.problems
        assert bench.results.stale == is_stale == ("IndexError" in str(problems))
        assert line(bench, "twice").max() > 2


@in_a_loop
async def test_a_graph_of_events_takes_a_file_of_them():
    annotated_records(Path("db"), 1)
    assert "takes events" in str((await opened("hrv_of_beats")).results.problems)
    bench = await opened("hrv_of_beats", "db/r0.atr")
    assert not bench.results.stale and len(line(bench, "beats")) >= 10


@in_a_loop
async def test_insert_and_delete():
    bench = await opened("g.yaml")
    bench.choose(wire="size")
    bench.insert(search(SIGNAL, "moving av")[0], [Reader("twice", "in")])
    assert values_of(bench.desk.top.text)["blocks"]["twice"]["in"] == "moving_average"
    assert "moving_average" in plotted(await settled(bench))
    bench.choose(wire="size")
    bench.insert(search(SIGNAL, "peaks")[0], [Reader("moving_average", "in")])
    assert not (await settled(bench)).results.stale  # events go on a branch
    for name in ("peaks", "moving_average"):
        with bench.acting() as actions:
            actions.delete(name)
    assert bench.desk.top.text == SMALL
    await settled(bench)


@pytest.mark.parametrize("kind", [SIGNAL, EVENTS])
def test_every_offer_is_wired_whole(kind):
    for offer in offers(kind):
        entry = offer.entry({SIGNAL: "x", EVENTS: "e"}, kind)
        text = json.dumps(
            {"flowgraph": 1, "inputs": {"x": {}, "e": {"kind": "events"}}, "blocks": {"b": entry}}
        )
        Path("g.yaml").write_text(text, encoding="utf-8")
        problems = flowgraph.Graph.read("g.yaml").netlist.problems
        assert [problem for problem in problems if not problem.warning] == []
        assert offer.gives(kind) in (True, False)


def test_typed_values():
    texts = ["0.20", "5 Hz", "[5 Hz, 9]", "{a: 1}", "{input}.csv", "a\nb"]
    wanted = [0.2, "5 Hz", ["5 Hz", 9], {"a": 1}, "{input}.csv", "a\nb\n"]
    assert list(map(value_from, texts)) == wanted
    texts = ["0.189", "200 ms", "4", "0", "-1.5", "x1"]
    assert [stepped(text, 1) for text in texts] == ["0.199", "210 ms", "5", "1", "-1.4", "x1"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["wisconson"], "Did you mean 'wisconsin'?"),
        (["wisconsin", "nothing.csv"], "no recording nothing.csv"),
        (["wisconsin", "daq:Dev1/ai0"], "opens no device"),
        (["wisconsin", "-"], "opens no device"),
    ],
)
def test_refusals(arguments, said):
    pytest.importorskip("nicegui")
    assert said in command("edit", *arguments, status=2).stderr


def test_without_nicegui_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("flowgraph.cli.edit.find_spec", lambda name: None)
    assert "[edit]" in command("edit", "wisconsin", status=2).stderr
