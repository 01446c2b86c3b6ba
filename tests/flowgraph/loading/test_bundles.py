"""One block for each of many channels. The reference is always each channel run alone."""

import json
from pathlib import Path

import numpy as np
import pytest
from command import annotated_records, command, rows
from daq_stand_in import StandIn, ramp
from hearts import simulate

import flowgraph
from flowgraph import formats

ROOT = Path(__file__).parents[3]
NAMES = ["I", "II", "V 1"]


def save(path, names, columns):
    heading = ",".join(["time", *(f"{name} [mV]" for name in names)])
    table = np.column_stack([np.arange(len(columns[0])) / 360, *columns])
    np.savetxt(path, table, delimiter=",", header=heading, comments="")
    return path


@pytest.fixture
def leads(tmp_path, monkeypatch):
    """Three different hearts in rec.csv."""
    monkeypatch.chdir(tmp_path)
    hearts = [simulate(12, seed=n, bpm=60 + 17 * n)[0] for n in range(3)]
    save(tmp_path / "rec.csv", NAMES, hearts)
    return dict(zip(["I", "II", "V_1"], hearts, strict=True))


def text(*blocks, outputs="y: y", source="use: file, path: rec.csv, channel: all"):
    lines = "".join(f"  {line}\n" for line in (f"rec: {{{source}}}", *blocks))
    return f"flowgraph: 1\nblocks:\n{lines}outputs: {{{outputs}}}\n"


def mistakes(*blocks, **more):
    with pytest.raises(flowgraph.GraphError) as caught:
        flowgraph.loads(text(*blocks, **more))
    return [problem.cause for problem in caught.value.problems]


def alone(graph, x, **params):
    return next(iter(flowgraph.load(graph, **params).run(x, 360, unit="mV").values()))


def test_each_copy_gives_what_its_channel_gives_alone(leads):
    graph = flowgraph.loads(
        text(
            "found: {use: wisconsin, in: y}",
            "y: {use: remove_baseline, in: rec.*}",
            outputs="y: y, beats: found.beats",
        )
    )
    assert graph.check() == []
    results = graph.run(probes=["y.level"])
    assert graph.outputs == [f"{name}_{lead}" for name in ("y", "beats") for lead in leads]
    for name, x in leads.items():
        clean = alone("remove_baseline", x).values
        assert np.array_equal(results[f"y_{name}"].values, clean)
        assert np.array_equal(results[f"y_{name}.level"].values, clean)
        assert np.array_equal(results[f"beats_{name}"].time, alone("wisconsin", clean).time)


def test_channels_are_gathered_shared_and_picked(leads):
    graph = text(
        "total: {use: add, in: rec.*}",
        "y: {use: subtract, in: [rec.*, total]}",
        "twice: {use: formula, in: {x: y}, value: 2 * x}",
        "third: {use: formula, in: rec.*, value: V_1 - I}",
        outputs="y: y, one: twice_II, third: third",
    )
    assert flowgraph.loads(graph).check() == []
    results, total = flowgraph.loads(graph).run(), sum(leads.values())
    for name, x in leads.items():
        assert np.array_equal(results[f"y_{name}"].values, x - total)
    assert np.array_equal(results["one"].values, 2 * (leads["II"] - total))
    assert np.array_equal(results["third"].values, leads["V_1"] - leads["I"])


def test_a_feedback_loop_is_repeated_whole(leads):
    loop = "last: {use: shift_register, in: y}", "y: {use: add, in: [rec.*, last]}"
    results = flowgraph.loads(text(*loop)).run()
    for name, x in leads.items():
        np.testing.assert_allclose(results[f"y_{name}"].values, np.cumsum(x), atol=1e-9)


def test_two_bundles_are_paired_by_name(leads):
    other = "other: {use: file, path: rec.csv, channel: [V 1, I, II]}"
    results = flowgraph.loads(text(other, "y: {use: subtract, in: [rec.*, other.*]}")).run()
    assert len(results) == 3
    assert not any(result.values.any() for result in results.values())


def test_a_setting_reaches_all_copies_and_that_for_one_wins(leads):
    settings = {"y_II.level.cutoff": "5 Hz", "y.level.cutoff": "2 Hz", "y_I.bypass": True}
    results = flowgraph.loads(text("y: {use: remove_baseline, in: rec.*}"), **settings).run()
    assert np.array_equal(results["y_I"].values, leads["I"])
    for name, cutoff in (("II", "5 Hz"), ("V_1", "2 Hz")):
        expected = alone("remove_baseline", leads[name], cutoff=cutoff)
        assert np.array_equal(results[f"y_{name}"].values, expected.values)


def test_a_saved_run_goes_on_in_every_channel(leads):
    graph = flowgraph.load("remove_baseline").with_input("rec.csv", channel="all")
    with graph.start() as run:
        run.pull(1000)
        run.save("state.npz")
    with graph.start(state="state.npz") as run:
        rest = run.pull(500)
    for name, x in leads.items():
        whole = alone("remove_baseline", x).values
        assert np.array_equal(rest[f"ecg_{name}"].values, whole[1000:1500])


def test_channel_all_writes_a_column_for_each(leads):
    table = rows(command("run", "remove_baseline", "rec.csv", "--channel", "all").stdout)
    assert list(table[0]) == ["time", *(f"{name} [mV]" for name in NAMES)]
    for name, x in zip(NAMES, leads.values(), strict=True):
        column = [float(row[f"{name} [mV]"]) for row in table]
        assert np.array_equal(column, alone("remove_baseline", x).values)


@pytest.mark.parametrize("detector", ["wisconsin", "robust"])
def test_events_make_one_table_whatever_the_segment(leads, detector):
    run = "run", detector, "rec.csv", "--channel"
    result = command(*run, "all")
    assert command(*run, "all", "--segment", 37).stdout == result.stdout
    table = rows(result.stdout)
    times = [float(row["time"]) for row in table]
    assert times == sorted(times)
    assert f"{len(table)} beats" in result.stderr
    for name in NAMES:
        own = [{"channel": name, **row} for row in rows(command(*run, name).stdout)]
        assert len(own) > 8
        assert [row for row in table if row["channel"] == name] == own


def test_outputs_and_probes_name_a_bundle_or_one_channel(leads):
    run = "run", "wisconsin", "rec.csv", "--channel", "all"
    for option in (["--output", "filtered"], ["--probe", "filter.energy"], ["--probe", "ecg"]):
        heading = rows(command(*run, *option).stdout)[0]
        assert [name.partition(" [")[0] for name in heading] == ["time", *NAMES]
    assert "channel" not in rows(command(*run, "--output", "beats_II").stdout)[0]
    command(*run, "-o", "all.npz", "--plot", "all.png")
    about = json.loads(str(np.load("all.npz")["flowgraph"]))
    assert list(about["outputs"]) == ["beats_I", "beats_II", "beats_V_1"]


def test_all_takes_each_channel_of_a_device(tmp_path):
    file = tmp_path / "g.yaml"
    file.write_text("flowgraph: 1\ninputs: {x: {}}\noutputs: {y: x}", "utf-8")
    with StandIn(signal=ramp) as device:
        graph = flowgraph.load(file).with_input("daq:Dev1/ai0:2", channel="all")
        results = graph.with_params({"input.server": device.address, "input.gain": 1000}).run(
            duration=0.2
        )
    assert list(results) == ["y_ch0", "y_ch1", "y_ch2"]
    assert [x.values[0] for x in results.values()] == pytest.approx([0, 0.1, 0.2], abs=1e-3)


def test_write_gathers_bundles(leads):
    blocks = (
        "y: {use: square, in: rec.*}",
        "one: {use: write, in: rec.*, path: one.csv}",
        "two: {use: write, in: {raw: rec.*, y: y, first: rec.ch0}, path: two.csv}",
    )
    flowgraph.loads(text(*blocks)).run()
    one, two = (formats.open_recording(name) for name in ("one.csv", "two.csv"))
    assert [channel.name for channel in one.channels] == NAMES
    expected = [f"{port}_{name}" for port in ("raw", "y") for name in NAMES]
    assert [channel.name for channel in two.channels] == [*expected, "first"]
    assert np.array_equal(np.hstack(list(two.read([4])))[0], leads["II"] ** 2)


def test_the_marks_of_several_channels_are_never_mixed_or_scored_as_one(leads, tmp_path):
    for graph in ("wisconsin", "engelse_zeelenberg"):
        said = command("run", graph, "rec.csv", "--channel", "all", "-o", "x.qrs", status=2).stderr
        assert "holds the marks of one channel" in said
    Path("g.yaml").write_text(
        text("y: {use: wisconsin, in: rec.*}", "w: {use: write, in: y, path: x.qrs}"), "utf-8"
    )
    assert "holds the marks of one channel" in command("run", "g.yaml", status=2).stderr
    assert not Path("x.qrs").exists()
    records = annotated_records(tmp_path / "db", count=1)
    said = command("score", "wisconsin", records, "--channel", "all", status=2).stderr
    assert "one channel at a time" in said


def test_all_says_what_it_leaves_out(tmp_path):
    import wfdb

    signals = [np.linspace(0, 1, 500 * n) for n in (2, 1, 1)]
    wfdb.wrsamp(
        "r", 100, ["mV"] * 3, ["ECG", "a", "b"], e_p_signal=signals, samps_per_frame=[2, 1, 1],
        fmt=["16"] * 3, adc_gain=[1000] * 3, baseline=[0] * 3, write_dir=str(tmp_path),
    )  # fmt: skip
    result = command("run", "remove_baseline", tmp_path / "r.hea", "--channel", "all")
    assert list(rows(result.stdout)[0]) == ["time", "a [mV]", "b [mV]"]
    assert "leaves out 'ECG' (200 Hz)" in result.stderr


def test_channels_with_like_or_odd_names_stay_apart(tmp_path):
    names = ["a b", "a-b", "a_b_0", "?"]
    file = save(tmp_path / "r.csv", names, [np.sin(np.arange(99.0) * n) for n in (1, 2, 3, 4)])
    results = flowgraph.load("remove_baseline").with_input(file, channel="all").run()
    assert len({result.values.tobytes() for result in results.values()}) == 4


def test_a_channel_that_is_called_all_is_read_as_before(tmp_path):
    file = save(tmp_path / "r.csv", ["a", "all"], [np.zeros(99), np.sin(np.arange(99.0))])
    result = command("run", "remove_baseline", file, "--channel", "all")
    assert len(rows(result.stdout)[0]) == 2
    assert "A channel is called 'all'" in result.stderr


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (["y: {use: remove_baseline, in: rec.*, cutof: 1 Hz}"], "block 'y' has no parameter"),
        (["y: {use: remove_baseline, in: rec.*, cutoff: 1 kHz}"], "block 'y.level': cutoff"),
        (["x: {use: square, in: rec.*}", "y: {use: square, in: x.z}"], "'x' has no output port"),
        (["y: {use: square, in: rec.*}", "y_I: {use: square, in: rec}"], "'y_I' names both"),
        (["x: {use: add, in: rec.*}", "y: {use: square, in: x.*}"], "'x' is none"),
        (["y: {use: intervals, in: rec.*}"], "takes events, but 'rec.*' is"),
        (["y: {use: wisconsin_filter, in: rec.*}"], "input 'y.ecg' needs a rate of 200 Hz"),
        (
            ["b: {use: file, path: rec.csv, channel: [I]}", "y: {use: add, in: [rec.*, b.*]}"],
            "bundles of different channels: I, II, V 1; and I.",
        ),
    ],
)
def test_a_mistake_is_reported_once(leads, blocks, cause):
    (found,) = mistakes(*blocks)
    assert cause in found


def test_a_missing_file_is_the_only_mistake(leads):
    source = "use: file, path: none.csv, channel: all"
    (found,) = mistakes("y: {use: square, in: rec.*}", outputs="y: y_II", source=source)
    assert "There is no file" in found


def test_what_all_cannot_mean_is_refused(leads):
    def said(graph, *arguments):
        return command("run", graph, *arguments, "--channel", "all", status=2).stderr

    assert "each channel alone" in said(ROOT / "examples" / "two_leads.yaml", "rec.csv")
    assert "beside other channels" in said("robust", "rec.csv", "--channel", "I")
    assert "needs a file" in said("wisconsin", "-", "--rate", 360)
    Path("inner.yaml").write_text(text(outputs="y: rec.*"), "utf-8")
    with pytest.raises(flowgraph.GraphError, match="cannot leave a subgraph"):
        flowgraph.loads("flowgraph: 1\nblocks: {a: {use: ./inner.yaml}}\noutputs: {y: a}")


@pytest.mark.parametrize("ending", ["svg", "html", "dot", "mmd"])
def test_the_copies_are_drawn_as_one_box(leads, ending):
    blocks = "clean: {use: square, in: rec.*}", "one: {use: remove_baseline, in: clean_II}"
    Path("g.yaml").write_text(text(*blocks, outputs="y: clean, z: one"), "utf-8")
    command("draw", "g.yaml", "--expand", "--duration", "2s", "-o", f"g.{ending}")
    drawn = Path(f"g.{ending}").read_text(encoding="utf-8")
    assert drawn.count("clean \N{MULTIPLICATION SIGN}3") == 1
    assert "3 \N{MULTIPLICATION SIGN} 360 Hz" in drawn
    assert "out of II" in drawn
    assert "clean_V_1" not in drawn


def twelve_leads(data):
    record = data / "ludb" / "45.hea"
    recording = formats.open_recording(record)
    samples = np.hstack(list(recording.read(range(12))))
    return record, {c.name: x for c, x in zip(recording.channels, samples, strict=True)}


def test_the_example_cleans_twelve_leads_as_each_alone(data):
    record, leads = twelve_leads(data)
    graph = flowgraph.load(ROOT / "examples" / "twelve_leads.yaml", recording=record)
    results = graph.run()
    assert graph.check() == []
    assert list(results) == [f"clean_{name}" for name in leads]
    steps = {"remove_baseline": {}, "remove_mains": {"mains": "50 Hz"}}
    for name, x in leads.items():
        for step, params in (steps | {"remove_hf_noise": {"cutoff": "40 Hz"}}).items():
            (result,) = flowgraph.load(step, **params).run(x, 500, unit="mV").values()
            x = result.values
        assert np.array_equal(results[f"clean_{name}"].values, x)


def test_the_example_takes_hum_and_offset_out_of_every_lead(tmp_path):
    time, sizes = np.arange(360 * 30) / 360, range(1, 13)
    columns = [n * np.sin(2 * np.pi * 10 * time) + np.sin(2 * np.pi * 50 * time) - n for n in sizes]
    file = save(tmp_path / "r.csv", [f"V{n}" for n in sizes], columns)
    results = flowgraph.load(ROOT / "examples" / "twelve_leads.yaml", recording=file).run()
    for n in sizes:
        size = np.abs(np.fft.rfft(results[f"clean_V{n}"].values[-360:])) / 180  # by the hertz
        assert size[10] == pytest.approx(n, rel=0.03)
        assert max(size[0], size[50]) < 0.001


def test_the_graph_in_the_manual(data):
    record, _ = twelve_leads(data)
    page = (ROOT / "docs" / "channels.md").read_text(encoding="utf-8")
    graph = flowgraph.loads(page.split("```yaml\n")[1].split("```")[0], recording=record)
    assert graph.check() == []
    results = graph.run()
    assert len(results.pop("beats")) > 5
    np.testing.assert_allclose(sum(x.values for x in results.values()), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("wiring", "trigger"), [("{x: rec.*, at: y}", "at"), ("[rec.*, y]", "in1")]
)
def test_each_channel_saves_the_stretches_of_its_own_triggers(leads, wiring, trigger):
    found = flowgraph.loads(
        text(
            "y: {use: crossings, in: rec.*, level: 0.6, dead_time: 5 s}",
            f"w: {{use: write, in: {wiring}, trigger: {trigger}, after: 50 ms, path: t.csv}}",
        )
    ).run()
    for lead, x in leads.items():
        files, samples = sorted(Path().glob(f"t_{lead}_0*.csv")), found[f"y_{lead}"].sample
        assert len(files) == len(samples) > 1
        for file, first in zip(files, samples, strict=True):
            saved = np.loadtxt(file, delimiter=",", skiprows=1)[:, -1]
            np.testing.assert_allclose(saved, x[first : first + 19], rtol=1e-8)


def test_a_repeated_subgraph_writes_a_file_for_each_channel(leads):
    Path("log.yaml").write_text(
        "{flowgraph: 1, inputs: {x: {}}, blocks: {w: {use: write, in: x, path: log.csv}}, "
        "outputs: {x: x}}",
        encoding="utf-8",
    )
    flowgraph.loads(text("y: {use: log.yaml, in: rec.*}"), **{"y_I.w.path": "own.csv"}).run()
    for name, x in zip(["own", "log_II", "log_V_1"], leads.values(), strict=True):
        saved = np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1)[:, -1]
        np.testing.assert_allclose(saved, x, rtol=1e-8)
    assert "Did you mean 'log.yaml'?" in mistakes("y: {use: log, in: rec.*}")[0]
