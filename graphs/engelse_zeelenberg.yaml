flowgraph: 1
about: >
  The QRS detector of Engelse and Zeelenberg (1979), as the WFDB Programmer's Guide gives it. It is
  the historical baseline, kept as it was, and it needs an input in real units.
params:
  threshold:   {default: 1 mV, about: The floor of the slope criterion.}
  speed:       {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  resampled: {use: resample, in: ecg, rate: 250 Hz, tolerance: 4 %, reach: 4}
  slope:
    use: weighted_moving_average
    in: resampled
    weights: [1, 4, 6, 4, 1, -1, -4, -6, -4, -1]
    delay: 3 samples   # its true delay is 4.5, but the original puts its marks 3 samples back
  complexes:
    use: count_slopes
    in: slope
    threshold: $threshold
    ceiling: 10
    period: 2 s
    quiet: 160 ms
    artifact_quiet: 200 ms
  # Not in the original: a large, slow wave passes the criterion too, and has no beats.
  real:  {use: prominent, in: {signal: resampled, at: complexes.beats}}
  beats: {use: intervals, in: real}
outputs:
  beats: beats
  artifacts: complexes.artifacts
  threshold: complexes.levels
  filtered: slope
