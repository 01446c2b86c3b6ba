flowgraph: 1
about: >
  The beat detector of Elgendi (2013), from general blocks. A QRS is a stretch in which the energy's
  mean over a complex stays above its mean over a whole beat.
params:
  offset: {default: 0.08, about: The share of the long-term mean that is added to the threshold.}
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  band:    {use: butterworth, in: ecg, kind: bandpass, cutoff: [8 Hz, 20 Hz], order: 3}
  energy:  {use: square, in: band}
  complex: {use: moving_average, in: energy, window: 97 ms}
  beat:    {use: moving_average, in: energy, window: 611 ms}
  usual:   {use: moving_average, in: energy, window: 5 s, delay: 0 s, about: It stands for the time just past.}
  excess:
    use: formula
    in: {complex: complex, beat: beat, usual: usual}
    value: complex - beat - $offset * usual
    align: true
  stretches: {use: alarm, in: excess, above: 0, at_least: 97 ms}
  marks:     {use: window_peak, in: {signal: energy, at: stretches.starts}, before: 0 ms, after: 150 ms, move: true, into: peak}
  largest:   {use: dominant, in: marks, field: peak, within: 200 ms}
  beats:     {use: intervals, in: largest, keep: []}
outputs:
  beats: beats
