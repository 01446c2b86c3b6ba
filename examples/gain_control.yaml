flowgraph: 1
about: >
  Automatic gain control, as a feedback loop. The gain creeps up while the output is under its target
  size, and down while it is over.
params:
  target: {default: 1, about: The mean size that the output should have.}
  step:   {default: 0.02, about: The largest share by which the gain moves in one round.}
  round:  {default: 20 ms, about: The time once round the loop.}
inputs:
  x: {}
blocks:
  gain:     {use: shift_register, in: next_gain, length: $round, initial: 1}
  levelled: {use: multiply, in: [x, gain]}
  size:     {use: absolute, in: levelled}
  loudness: {use: moving_average, in: size, window: 200 ms}
  next_gain:
    use: formula
    in: {gain: gain, loudness: loudness}
    value: min(1000, gain * (1 + $step * max(-1, 1 - loudness / $target)))
outputs:
  levelled: levelled
  gain: gain
