"""The language of kernels means what Python means, and all else is refused with its line."""

import math
import os
import signal
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from boards import needs_compiler
from hearts import one_block, one_block_graph
from numpy.testing import assert_array_equal

import flowgraph
from flowgraph.compiling import machine_code
from flowgraph.loading import library
from flowgraph.model.state import State
from flowgraph.testing import check_export

X = np.r_[np.random.default_rng(0).uniform(-9, 9, 200), 0.0, -3.0, 3.0]

BLOCK = """\
import math
import numpy as np
import flowgraph
from flowgraph.kernels import table
LIMIT = 2.5

def halved(value, by=2):
    return value / by

class Mine(flowgraph.Block):
    def start(self):
        self.state.count, self.state.total = 0, 0.0
        self.state.ring, self.grid = np.arange(5.0), table([[1, 2, 3], [4, 5, 6]])
        self.word = "text"

    def bump(self):
        self.state.count += 1
        return self.state.count

    def step(self, x, y):
        for n, v in enumerate(x):
            v = v if math.isfinite(v) else 0.0
{}
"""


@pytest.fixture
def mine(tmp_path):
    def load(lines):
        file = tmp_path / "mine.py"
        file.write_text(BLOCK.format(textwrap.indent(lines, " " * 12)), encoding="utf-8")
        flowgraph.load_plugin(file)
        return library.blocks()["mine"]

    return load


EVERYTHING = """\
i, long = int(v), math.floor(v)
total = 0
for k in range(4, -1, -2):
    total += self.state.ring[k] * halved(v) + self.grid[k % 2, -1]
a, b = i // 4 + i % -3, v % 2.5
a, b = b, a
self.state.ring[0], self.state.ring[-1] = self.state.ring[-1], v
count = self.bump()
while True:
    count -= 7
    if count < 0:
        break
    elif count % 2:
        continue
    total += 1
flag = (-LIMIT < v <= LIMIT or not i) and abs(long) != 3
y[n] = total + a - (b - flag) + min(v, 1, i) ** 2 + math.sqrt(abs(v)) / (len(self.grid) * -2) - -v
"""


def test_a_kernel_means_what_python_means(mine):
    block, expected = mine(EVERYTHING)(), np.empty(len(X))
    block.state = State()
    block.start()
    block.step(X, expected)
    assert_array_equal(one_block("use: mine", X).values, expected)


@needs_compiler
def test_and_the_same_in_c(mine):
    check_export(mine(EVERYTHING))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y[n] = np.mean(x)", "cannot call 'np.mean'"),
        ("y[:] = 0.0", "one number at a time"),
        ("y[n] = x * 2", "is an array, where a number is needed"),
        ("print(v)", "cannot call 'print'"),
        ("y[n] = [v][0]", "cannot have '\\[v]'"),
        ("self.state.count = v", "began as a whole number"),
        ("self.fresh = v", "'fresh' must be set in plan"),
        ("y[n] = self.word", "'word' must be set in plan"),
        ("y[n] = x[v]", "must be a whole number"),
        ("y[n] = self.bump() + self.state.count", "needs a statement of its own"),
        ("n = 3", "counter 'n' cannot be changed"),
        ("y[n] = v or 2.0", "take comparisons only"),
        ("y[n] = later", "'later' has no value"),
        ("raise ValueError", "cannot have this statement"),
        ("self.grid[0, 0] = v", "only to be read"),
    ],
)
def test_what_cannot_be_translated_is_named_with_its_line(mine, tmp_path, line, cause):
    mine(line)
    for use in (lambda g: g.run(X, 100), lambda g: g.export(tmp_path / "c", 100)):
        with pytest.raises(flowgraph.FlowgraphError, match=cause) as refusal:
            use(one_block_graph("use: mine, in: x"))
        assert all(part in str(refusal.value) for part in ("lock 'y'", "mine.py:23: ", line))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y[n] = x[n - 1]", "mine.py:23: an index is out of bounds"),
        ("y[n + 1_000_000_000] = v", "an index is out of bounds"),
        ("y[n] = len(x[n : n + 999])", "a slice is out of bounds"),
        ("y[n] = n // self.state.count", "divided by 0"),
    ],
)
def test_a_slip_in_a_users_kernel_is_an_error_and_no_crash(mine, line, cause):
    mine(line)
    with pytest.raises(flowgraph.RunError, match=f"Block 'y' failed.*{cause}"):
        one_block("use: mine", X)


LOOP = """{flowgraph: 1, inputs: {x: {}}, outputs: {y: y}, blocks: {
    y: {use: formula, in: {x: x, last: last}, value: 0.1 * x + 0.9 * last},
    last: {use: shift_register, in: y}}}"""


def test_changing_a_value_in_a_loop_compiles_nothing():
    run = flowgraph.loads(LOOP).start(100)
    loaded = machine_code._load.cache_info().currsize
    run.set({"y.value": "0.5 * x + 0.25 * last", "last.length": "3 samples", "last.initial": 8})
    assert run.push([2.0])["y"].values == [3]
    assert machine_code._load.cache_info().currsize == loaded


def test_a_python_block_can_be_in_a_loop():
    @flowgraph.register
    class Tenth(flowgraph.Block):
        def process(self, x):
            return 0.9 * x

    text = LOOP.replace("0.9 * last", "last").replace("last: last}", "last: less}")
    text = text.replace("last: {use", "less: {use: tenth, in: last}, last: {use")
    found, expected = (flowgraph.loads(each).run(X, 100)["y"] for each in (text, LOOP))
    assert_array_equal(found.values, expected.values)


SCRIPT = """\
import flowgraph

@flowgraph.kernel
def double(x):
    return x * 2

graph = flowgraph.loads("{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: square, in: x}}, "
                        "outputs: {y: y}}")
print(double(graph.run([3], 1)["y"].values[0]))
"""


def test_a_damaged_or_full_cache_fails_no_run(tmp_path):
    script, cache = tmp_path / "script.py", tmp_path / "cache"

    script.write_text(SCRIPT, encoding="utf-8")

    def run():
        env = os.environ | {
            "NUMBA_CACHE_DIR": str(cache),
            "FLOWGRAPH_CACHE_DIR": str(cache / "ours"),
        }
        assert subprocess.check_output([sys.executable, script], env=env, text=True) == "18.0\n"

    run()
    files = [file for file in cache.rglob("*") if file.is_file()]
    assert {".nbi", ""} <= {file.suffix for file in files}
    for n, file in enumerate(files):
        file.write_bytes(b"" if file.suffix == ".nbi" else file.read_bytes()[: 50 * n])
    run()
    assert all(file.stat().st_size for file in files)
    if sys.platform != "win32":
        for file in files:
            file.write_bytes(b"")
        full = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (40, 40))\n"
        script.write_text(full + SCRIPT, encoding="utf-8")
        run()


def test_ctrl_c_during_a_compile_is_acknowledged_and_takes_effect(mine, monkeypatch, caplog):
    def compile_and_be_interrupted(self, text):
        signal.raise_signal(signal.SIGINT)
        assert "Stopping" in caplog.text
        return real(self, text)

    real = machine_code._Compiler.compile
    monkeypatch.setattr(machine_code._Compiler, "compile", compile_and_be_interrupted)
    monkeypatch.setattr(machine_code, "_from_disk", lambda name: None)
    mine(f"y[n] = v * {math.pi}")
    with pytest.raises(KeyboardInterrupt):
        one_block("use: mine", X)


def test_and_so_during_one_by_numba(caplog):
    from numba.extending import overload

    def pressed():
        pass

    @overload(pressed)
    def while_compiling():
        signal.raise_signal(signal.SIGINT)
        return lambda: None

    @flowgraph.kernel
    def work():
        pressed()

    with pytest.raises(KeyboardInterrupt):
        work()
    assert "Stopping" in caplog.text
