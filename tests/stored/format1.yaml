flowgraph: 1
about: Uses every part of graph format 1. Never edit it; a later format gets a file of its own.
params:
  gain:  {default: 1/2, about: A number.}
  lag:   20 ms
  plain: {default: true}
  kind:  {default: absolute}
  speed: {default: 2}
speed: $speed
inputs:
  x:     {rate: 100 Hz, about: A signal.}
  other: {optional: true}
blocks:
  scaled:   &common {use: scale, in: x, gain: $gain, about: A remark.}
  skipped:  {<<: *common, in: scaled, bypass: not false}
  late:     {use: delay, in: skipped, by: $lag, delay: 0 s}
  size:     {use: $kind, in: late, bypass: not $plain}
  total:    {use: add, in: [size, other, leaked]}
  previous: {use: shift_register, in: total, length: 1 sample, initial: 1e0}
  leaked:   {use: formula, in: {p: previous.out}, value: p * $gain * 100 %}
  tops:     {use: peaks, in: total}
outputs:
  total: total
  tops: tops
