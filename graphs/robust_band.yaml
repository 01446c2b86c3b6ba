flowgraph: 1
about: The strength of one frequency band of an ECG, as a smooth outline. Part of `robust`.
params:
  cutoff:    {default: [15 Hz, 30 Hz], about: The edges of the band.}
  smoothing: {default: 88 ms, about: Width of the moving average; about that of a QRS.}
inputs:
  ecg: {about: One lead.}
blocks:
  band:     {use: butterworth, in: ecg, kind: bandpass, cutoff: $cutoff, order: 2}
  size:     {use: absolute, in: band}
  strength: {use: moving_average, in: size, window: $smoothing}
outputs:
  strength: strength
