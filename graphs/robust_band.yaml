flowgraph: 1
about: The strength of one frequency band of an ECG, as a smooth outline. Part of `robust`.
params:
  cutoff:    {default: [15 Hz, 30 Hz], about: The edges of the band.}
  smoothing: {default: 90 ms, about: Width of the moving average; about that of a QRS.}
inputs:
  slope: {about: The slope of one lead.}
blocks:
  band:     {use: fir, in: slope, kind: bandpass, cutoff: $cutoff, length: 160 ms, rough: true}
  size:     {use: absolute, in: band}
  strength: {use: moving_average, in: size, window: $smoothing}
outputs:
  strength: strength
