"""The block of envelope_block.py as a kernel, which is compiled and can become C. Try it with:

flowgraph export examples/envelope.yaml --rate 360 -o detector --plugin examples/envelope_kernel.py
"""

import math

import flowgraph
from flowgraph.kernels import Floats
from flowgraph.params import Duration


class Envelope(flowgraph.Block):
    """Follow the size of a signal: jump up with it, and sink slowly.

    y[n] = max(|x[n]|, k y[n-1])
    """

    example = "outline: {use: envelope, in: ecg, release: 500 ms}"
    release = Duration("The time it takes to sink to 37 %.", "1 s", above=0)

    def start(self) -> None:
        self.k = math.exp(-1 / (self.release * self.input_rate))
        self.state.level = 0.0

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            if math.isnan(x[n]):  # a gap stays a gap, and spoils nothing
                y[n] = math.nan
            else:
                y[n] = self.state.level = max(abs(x[n]), self.k * self.state.level)
