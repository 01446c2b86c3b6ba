flowgraph: 1
about: The speed of a shaft from a train of pulses, four times a second.
params:
  level:  {default: 2.5, about: "Halfway up a pulse, in the input's unit."}
  noise:  {default: 0.5, about: Ripple smaller than this makes no pulse.}
  pulses: {default: 1, about: How many come in one turn.}
inputs:
  sensor: {}
blocks:
  edges:   {use: crossings, in: sensor, level: $level, hysteresis: $noise, interpolate: true}
  periods: {use: intervals, in: edges, keep: []}
  # An edge that takes less than a sample cannot be timed between two. The mean makes up for that.
  recent:  {use: statistics, in: periods, field: rr, window: 250 ms, of: [mean]}
  speed:
    use: equations
    in: recent
    do: |
      frequency = 1 / mean
      rpm = 60 * frequency / $pulses
    fields: [frequency, rpm]
    units: {frequency: Hz, rpm: 1/min}
outputs:
  speed: speed
