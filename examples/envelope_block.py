"""A block of your own. Try it with:

flowgraph run examples/envelope.yaml sim:ecg --duration 5s --plugin examples/envelope_block.py
"""

import math

import numpy as np

import flowgraph
from flowgraph.params import Duration


class Envelope(flowgraph.Block):
    """Follow the size of a signal: jump up with it, and sink slowly.

    y[n] = max(|x[n]|, k y[n-1])
    """

    example = "outline: {use: envelope, in: ecg, release: 500 ms}"
    release = Duration("The time it takes to sink to 37 %.", "1 s", above=0)

    def start(self) -> None:
        self.state.level = 0.0

    def process(self, x: np.ndarray) -> np.ndarray:
        k = math.exp(-1 / (self.release * self.input_rate))
        y = np.abs(x)
        for n in np.flatnonzero(~np.isnan(y)):  # a gap stays a gap, and spoils nothing
            y[n] = self.state.level = max(y[n], k * self.state.level)
        return y
