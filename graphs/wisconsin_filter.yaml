flowgraph: 1
about: >
  The filters of Pan and Tompkins (1985), which Hamilton and Tompkins (1986) kept: they turn an ECG
  at 200 Hz into the energy of its QRS band.
params:
  smoothing: {default: 160 ms, about: Width of the moving average; about that of the widest QRS.}
inputs:
  ecg: {rate: 200 Hz}
blocks:
  low:
    about: Low-pass at about 11 Hz, against mains hum and muscle noise.
    use: iir
    in: ecg
    equation: y[n] = 2y[n-1] - y[n-2] + (x[n] - 2x[n-6] + x[n-12]) / 32
  band:
    about: High-pass at about 5 Hz, against baseline wander and the P and T waves.
    use: iir
    in: low
    equation: y[n] = y[n-1] - x[n]/32 + x[n-16] - x[n-17] + x[n-32]/32
  slope:     {use: weighted_moving_average, in: band, weights: [2, 1, 0, -1, -2], gain: 1/8}
  energy:    {use: square, in: slope}
  smooth:    {use: moving_average, in: energy, window: $smoothing}
  raw_slope: {use: weighted_moving_average, in: ecg, weights: [2, 1, 0, -1, -2], gain: 1/8}
outputs:
  z: smooth       # one hump for each QRS
  y: band         # the band-passed ECG
  x: raw_slope    # the slope of the ECG itself
  energy: energy  # z before it is smoothed
