"""What a feedback loop cannot hold."""

import numpy as np
import pytest

import flowgraph

ROOM = """
flowgraph: 1
inputs: {x: {}}
blocks:
  switch: {%s}
  room: {use: equations, in: {cooling: switch, x: x}, do: T += dt * (0.5 - cooling)}
  last: {use: shift_register, in: room}
outputs: {room: room}
"""


def test_an_alarm_is_refused_and_the_advice_works():
    with pytest.raises(flowgraph.GraphError, match="'switch': alarm gives events") as caught:
        flowgraph.loads(
            ROOM.replace("g: switch", "g: switch.on") % "use: alarm, in: last, above: 1"
        )
    line = str(caught.value).rpartition(": ")[2]
    thermostat = flowgraph.loads(ROOM % f"use: equations, in: {{x: last}}, do: {line}")
    settled = thermostat.run(np.zeros(1000), 100)["room"].values[300:]
    assert (settled.min(), settled.max()) == pytest.approx((0.9, 1), abs=0.011)


def test_the_block_that_changes_the_rate_is_named():
    with pytest.raises(flowgraph.GraphError, match=r"'switch': it gives a signal at 50 Hz.*360 Hz"):
        flowgraph.loads(ROOM % "use: resample, in: last, rate: 50 Hz")
