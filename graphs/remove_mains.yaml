flowgraph: 1
about: Remove mains hum with a notch at its frequency and at each harmonic.
params:
  mains:     {default: 50 Hz, about: 60 Hz in the Americas and parts of Asia.}
  harmonics: {default: 7, about: The highest multiple to remove. Those above Nyquist are left out.}
  width:     {default: 2 Hz, about: The width of each notch. Wider settles sooner and bends the QRS more.}
  smooth:    {default: false, about: Follow the notches with a Hann filter.}
inputs:
  ecg: {}
blocks:
  notched:  {use: notch, in: ecg, frequency: $mains, harmonics: $harmonics, width: $width}
  smoothed: {use: weighted_moving_average, in: notched, weights: [1, 2, 1], gain: 1/4, bypass: not $smooth}
outputs:
  ecg: smoothed
