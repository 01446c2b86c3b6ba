flowgraph: 1
about: Remove muscle noise and hiss with a Butterworth low-pass filter.
params:
  cutoff: {default: 40 Hz, about: Where the gain is 3 dB down.}
  order:  {default: 4, about: Each order adds 6 dB per octave.}
inputs:
  ecg: {}
blocks:
  low: {use: butterworth, in: ecg, kind: lowpass, cutoff: $cutoff, order: $order}
outputs:
  ecg: low
