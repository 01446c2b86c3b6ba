import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from boards import COMPILER, build_for_board, needs_board, needs_compiler
from c_programs import build, piped
from command import command
from hearts import DETECTORS, load, simulate
from random_graphs import RATE, pulses, random_blocks, upstream
from random_graphs import load as load_blocks

import flowgraph
from flowgraph import formats
from flowgraph.testing import check_block, check_export
from flowgraph.testing.exported import SANITIZED, Exported, assert_agrees, compilers

pytestmark = needs_compiler
EXAMPLES = Path(__file__).parents[3] / "examples"
ECG = simulate(20, motion="1 mV")[0]
ECG[3000:3100] = np.nan


@pytest.mark.parametrize("name", ["nguyen", "remove_hf_noise"])
def test_main_prints_what_run_prints(name, tmp_path):
    text = "ecg\n" + "".join(f"{value:.4f}\n" for value in ECG)
    (tmp_path / "ecg.csv").write_text(text, encoding="utf-8")
    said = command("export", name, "--rate", 360, "--unit", "mV", "-o", tmp_path).stdout
    assert re.search(r"State: [\d,]+ bytes.*Largest blocks: \w+.*reporting delay", said, re.DOTALL)
    program = build(tmp_path, "main.c", f"{name}.c")
    expected = command("run", name, tmp_path / "ecg.csv", "--rate", 360, "--unit", "mV").stdout
    assert piped(program, text).stdout == expected
    refused = piped(program, "1\n2\n3,5\n")
    assert refused.returncode == 2 and "Line 3" in refused.stderr


@pytest.mark.parametrize("seed", range(4))
def test_a_random_graph_gives_the_same_in_c(seed, tmp_path):
    blocks = random_blocks(seed * 3)
    blocks = {name: e for name, e in blocks.items() if "heart" not in upstream(blocks, name)}
    graph, x = load_blocks(blocks), pulses(seed)
    exported = Exported(graph, RATE, tmp_path)
    found = exported.run({"x": x}, len(x), exported.build(compilers()[-1], *SANITIZED))
    assert_agrees(found, graph.run(x, RATE, unit="mV"), exactly=True, when="")


def test_a_loop_and_aligned_inputs_give_the_same_in_c():
    check_export(EXAMPLES / "gain_control.yaml")
    check_export(EXAMPLES / "count_knocks.yaml", rate=2000)
    blocks = {
        "mean": {"use": "moving_average", "in": "x", "window": "1 s"},
        "rest": {"use": "subtract", "in": ["x", "mean"], "align": True},
        "spectrum": {"use": "power_spectrum", "in": "rest", "window": "67 samples", "every": 9},
    }
    check_export(load_blocks(blocks))


@pytest.mark.parametrize("name", DETECTORS)
def test_a_detector_gives_the_same_on_a_real_record_and_with_a_loose_lead(name, data, tmp_path):
    (ecg,) = np.hstack(list(formats.open_recording(data / "mitdb" / "203").read([0])))
    ecg[100_000:130_000][np.arange(30_000) % 250 < 9] = np.nan
    ecg[100_000:130_000] *= 0.3
    exported = Exported(load(name), 360, tmp_path)
    found = exported.run({"ecg": ecg}, len(ecg), exported.build(compilers()[0], "-O1"))
    assert_agrees(found, load(name).run(ecg, 360, unit="mV"), name != "robust", name)


def test_names_and_texts_stay_text(tmp_path):
    nasty = 'a */ #error "no" /* ??/\n\\ µ %s ${name}'
    blocks = {
        "int": {"use": "peaks", "in": "x", "about": nasty},
        "class": {"use": "add_field", "in": "int", "into": "double", "value": 1, "unit": nasty},
        "a-b": {"use": "add_field", "in": "class", "into": "größe", "value": 2},
        "a_b": {"use": "add_field", "in": "a-b", "into": "gap", "value": 3},
        "NAN": {"use": "select", "in": {nasty: "x", "two": "x"}},
        "home": {"use": "square", "in": "NAN"},
        "心": {"use": "absolute", "in": "home"},
        "count": {"use": "absolute", "in": "心"},
    }
    outputs = {"push": "a_b", "a-b": "a-b", "a_b": "count", "t": "count"}
    top = {
        "flowgraph": 1,
        "about": nasty,
        "inputs": {"x": {}},
        "blocks": blocks,
        "outputs": outputs,
    }
    check_export(flowgraph.loads(json.dumps(top, ensure_ascii=False)))


def test_two_detectors_share_a_program(tmp_path):
    for name in ("wisconsin", "hamilton"):
        load(name).export(tmp_path, 360)
    (tmp_path / "both.c").write_text(
        '#include "wisconsin.h"\n#include "hamilton.h"\n'
        "static wisconsin_t w; static hamilton_t h;\n"
        "int main(void) { wisconsin_init(&w); hamilton_init(&h); "
        "return wisconsin_push(&w, 1) || hamilton_push(&h, 1); }\n",
        encoding="utf-8",
    )
    subprocess.run(build(tmp_path, "both.c", "wisconsin.c", "hamilton.c"), check=True)


def test_a_full_buffer_is_reported(tmp_path):
    graph = flowgraph.load("pan_tompkins_decision")
    crowd = np.full(50, 1.0)
    events = flowgraph.Events({"time": crowd, "amplitude": crowd}, {}, 360, np.inf)
    exported = Exported(graph, 360, tmp_path)
    with pytest.raises(AssertionError, match="a buffer of 'candidates' was full"):
        data = {"candidates": events, "band": ECG, "slope": ECG}
        exported.run(data, 1000, exported.build(compilers()[-1], *SANITIZED))


def test_what_is_left_out_or_refused_is_said(tmp_path):
    said = command("export", "monitor", "--rate", 360, "-o", tmp_path).stdout
    assert "Panel, file and output blocks are left out: " in said and "scope" in said
    assert "--rate" in command("export", "wisconsin", "-o", tmp_path, status=2).stderr
    two = EXAMPLES / "two_leads.yaml"
    assert (
        "'2x' cannot be"
        in command("export", two, "--rate", 9, "--name", "2x", "-o", tmp_path, status=2).stderr
    )
    arguments = "export", EXAMPLES / "envelope.yaml", "--rate", 360, "-o", tmp_path, "--plugin"
    said = command(*arguments, EXAMPLES / "envelope_block.py", status=2).stderr
    assert re.search(
        r"block '\w+': .*envelope_block.py:\d+: 'envelope'.*def process", said, re.DOTALL
    )
    command(*arguments, EXAMPLES / "envelope_kernel.py")
    check_block("envelope")
    check_export(EXAMPLES / "envelope.yaml")


def test_a_source_becomes_an_input(tmp_path):
    summary = load("wisconsin").with_input("sim:ecg").export(tmp_path)
    assert "The source 'input' is left out" in str(summary)
    assert "double input_ecg)" in (tmp_path / "wisconsin.h").read_text(encoding="utf-8")
    build(tmp_path, "main.c", "wisconsin.c")


def test_an_edited_file_is_never_replaced(tmp_path):
    load("wisconsin").export(tmp_path, 360)
    for name in ("main.c", "wisconsin.h"):
        with (tmp_path / name).open("a", encoding="utf-8") as file:
            file.write("/* mine */")
        if name == "main.c":
            assert "is kept" in str(load("wisconsin").export(tmp_path, 250))
    with pytest.raises(flowgraph.InputError, match="Will not overwrite"):
        load("wisconsin").export(tmp_path, 360)
    assert all(
        "mine */" in (tmp_path / n).read_text(encoding="utf-8") for n in ("main.c", "wisconsin.h")
    )


@needs_board
@pytest.mark.parametrize(("name", "most"), [("wisconsin", 32_000), ("robust", 128_000)])
def test_on_a_cortex_m4(name, most, tmp_path):
    exported = Exported(load(name), 360, tmp_path)
    stated = exported.program.storage.total
    (tmp_path / "size.c").write_text(
        f'#include "tried.h"\n_Static_assert(sizeof(tried_t) == {stated}, "");', encoding="utf-8"
    )
    found = exported.run(
        {"ecg": ECG}, len(ECG), *build_for_board(tmp_path, "driver.c", "tried.c", "size.c")
    )
    assert_agrees(found, load(name).run(ECG, 360, unit="mV"), name != "robust", name)
    assert len(found["beats"]) > 20 and stated <= most
    exported.call(*COMPILER, "-c", "tried.c")
    assert exported.call("arm-none-eabi-size", "tried.o").split()[7:9] == ["0", "0"]  # data and bss


BOARD = """
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
uint32_t SystemCoreClock = 25000000;
static FILE *in, *out;
bool board_read_ecg(double *x) {
    if (!in) in = fopen("in.bin", "rb"), out = fopen("pin.txt", "w");
    if (!fread(x, sizeof *x, 1, in)) exit(fclose(out));
    return *x == *x;
}
void board_set_pin(bool high) { fputc('0' + high, out); }
"""


@needs_board
def test_the_example_pulses_a_pin_on_each_beat(tmp_path):
    load("wisconsin").export(tmp_path, 360, unit="mV")
    ECG.tofile(tmp_path / "in.bin")
    (tmp_path / "board.c").write_text(BOARD, encoding="utf-8")
    sources = EXAMPLES / "timer_interrupt.c", "board.c", "wisconsin.c"
    subprocess.run(build_for_board(tmp_path, *sources), cwd=tmp_path, check=True, timeout=120)
    pin = (tmp_path / "pin.txt").read_text(encoding="utf-8")
    pulses, beats = (
        [found.start() for found in re.finditer("1+", pin)],
        load("wisconsin").run(ECG, 360)["beats"],
    )
    for beat in beats.sample[(beats.time > 3) & (beats.time < 19) & (beats.late == 0)]:
        assert sum(0 < pulse - beat < 170 for pulse in pulses) == 1
