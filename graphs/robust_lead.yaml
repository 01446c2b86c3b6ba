flowgraph: 1
about: >
  The candidates of one lead, each with the odds that it is a QRS. Part of `robust`. Every measure
  is a ratio, so unit and polarity do not matter. benchmarks/robust_fit.py fits the points.
inputs:
  ecg: {about: One lead at any rate.}
blocks:
  # The slope has no offset, and less of the slow noise of electrodes.
  resampled:  {use: resample, in: ecg, rate: 100 Hz, reach: 4}
  slope:      {use: weighted_moving_average, in: resampled, weights: [1, -1]}
  candidates: {use: robust_candidates, in: slope}

  # 1. A first guess, from the candidate and its surroundings alone.
  #    A row gives points by the value of its ratio. `amplitude` is that of the middle band.
  guess:
    use: scorecard
    in: candidates
    into: guess
    base: -3.2
    points:
      amplitude / level: {0.067: -4.3, 0.33: -0.6, 0.55: 0.3, 0.83: 1.9, 1.3: 2.1}
      amplitude / mid_after: {0.37: -2.7, 1.6: 1.9, 3: 3.2, 6.2: 4.1, 37: 5.5}
      low / amplitude: {0.072: -2.4, 0.37: 0, 0.71: 0.3, 1.3: -0.4, 6: 1.9}
      low / low_before: {0.052: -2.2, 0.4: -0.5, 0.68: 0.5, 0.89: 1.3, 2.3: 3.1}
      high / high_before: {0.11: -5.9, 0.6: -0.1, 1: 0.5, 1.8: 1.9, 24: 5.9}
      high / high_floor: {1.1: 0.1, 2.3: -0.8, 3.9: -0.6, 7.2: -0.5, 67: 1.2}
      low / low_near: {0.16: -0.2, 0.63: -0.3, 0.81: 0.1, 0.93: 0.2, 1: -0.6}

  # 2. Learn this lead's beats from the surest guesses, and its noise from the unlikely ones.
  beat_levels:
    use: typical
    in: guess
    fields: [amplitude, low, high]
    weight: guess / (guess + 50)  # half weight at odds of 50 to 1
    memory: 15 s
    prefix: beat
  noise_levels:
    use: typical
    in: beat_levels
    fields: [amplitude, low, high]
    weight: 1 / (guess + 1)  # the chance that it is no beat
    memory: 4 s
    prefix: noise
  possible: {use: keep_if, in: noise_levels, when: guess > 0.002}  # the rest are hopeless
  matched:
    use: match_shapes
    in: {signal: slope, at: possible}
    before: 140 ms
    after: 140 ms
    slack: 40 ms  # how far the hump may lie from the same point of the template
    templates: 6
    weight: guess / (guess + 50)

  # 3. The verdict: the same measures, and how it compares with what was learned.
  verdict:
    use: scorecard
    in: matched
    into: odds
    base: -2.6
    points:
      amplitude / level: {0.076: -2.3, 0.32: -0.2, 0.52: 0.4, 0.76: 0.9, 1.4: 0.8}
      amplitude / mid_after: {0.35: -1.4, 1.6: 2.9, 2.9: 3, 5.8: 2.9, 40: 3}
      low / amplitude: {0.069: -1.8, 0.39: 0.6, 0.76: 0.3, 1.4: -0.2, 6.6: 0.5}
      low / low_before: {0.061: -2.1, 0.4: -1.8, 0.67: -0.7, 0.89: 0.1, 2.3: 0.9}
      high / high_before: {0.11: -4.8, 0.54: -1.4, 0.91: -0.4, 1.7: 0.2, 18: 2.9}
      high / high_floor: {1: -0.5, 2.2: -0.7, 3.8: -0.6, 7.3: 0, 53: 1.3}
      low / low_near: {0.15: -0.2, 0.61: -0.2, 0.8: 0.2, 0.93: 0.2, 1: -0.5}
      beat_amplitude / noise_amplitude: {0.78: -1.5, 3.7: -1.4, 6.8: -1.8, 11: -0.1, 28: 0.8}
      high * beat_amplitude / (amplitude * beat_high): {0.17: 0.2, 0.87: 1.3, 1.2: 1.3, 1.8: 1.4, 6.4: 1.4}
      high * noise_amplitude / (amplitude * noise_high): {0.17: 3.3, 0.51: 0.6, 0.75: 0, 1.1: -0.6, 2.9: -0.2}
      low * noise_amplitude / (amplitude * noise_low): {0.11: 1.2, 0.55: -0.5, 0.93: -0.4, 1.5: 0.2, 7.2: 2.6}
      familiarity: {1.5: -2.8, 2.5: -1.3, 4.9: -0.9, 26: 0.2, 1100: 4.2}
      misfit: {0.021: -0.2, 0.065: 0.9, 0.23: 0.6, 0.5: -0.2, 0.89: -1.7}
      low / beat_low: {0.031: 1, 0.45: 2, 0.8: 1.6, 1.1: 1, 2.8: 0}
      size: {0.068: -2.9, 0.78: -0.1, 1: 0.5, 1.1: 1, 3.3: 1}

  # 4. A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: verdict}}
outputs:
  candidates: real
