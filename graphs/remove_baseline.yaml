flowgraph: 1
about: Remove the offset and baseline wander with a derivative and a pole close to it.
params:
  cutoff: {default: 0.5 Hz, about: Where the gain is 3 dB down. It sets the pole.}
  pole:   {default: off, about: The pole itself in place of the cutoff; Lascu and Lascu have 0.995.}
  gain:   {default: 1, about: The gain in the pass band.}
inputs:
  ecg: {}
blocks:
  level: {use: dc_blocker, in: ecg, cutoff: $cutoff, pole: $pole, gain: $gain}
outputs:
  ecg: level
