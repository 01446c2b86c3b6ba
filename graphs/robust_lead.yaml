flowgraph: 1
about: >
  The candidates of one lead, each with the odds that it is a QRS. Part of `robust`.
  Every measure is a ratio, so unit and polarity do not matter. benchmarks/robust_fit.py fits the points.
inputs:
  ecg: {about: One lead at any rate.}
blocks:
  resampled:  {use: resample, in: ecg, rate: 100 Hz, reach: 4}
  slope:      {use: weighted_moving_average, in: resampled, weights: [1, -1]}
  candidates: {use: robust_candidates, in: slope}

  # 1. A first guess, from the candidate and its surroundings alone.
  guess:
    use: scorecard
    in: candidates
    into: guess
    base: -4.7
    points:
      amplitude / level: {0.075: -4, 0.31: -0.8, 0.53: 0.3, 0.81: 1.6, 1.3: 2.1}
      amplitude / mid_after: {0.41: -1.5, 1.6: 2.8, 3: 4, 6: 4.6, 37: 6}
      low / amplitude: {0.072: -2.1, 0.38: 0.3, 0.74: 0.1, 1.3: -0.7, 6.1: 1.4}
      low / low_before: {0.048: -2.1, 0.37: -0.2, 0.66: 1.1, 0.87: 1.9, 2.1: 3.6}
      high / high_before: {0.12: -5.3, 0.57: 0.2, 0.97: 0.9, 1.8: 2.2, 23: 6.2}
      high / high_floor: {1.1: 0.1, 2.3: -0.9, 3.8: -0.8, 7.1: -0.6, 63: 1.2}

  # 2. Learn this lead's beats from the surest guesses, and its noise from the unlikely ones.
  beat_levels:
    use: typical
    in: guess
    fields: [amplitude, low, high]
    weight: guess / (guess + 50)
    memory: 15 s
    prefix: beat
  noise_levels:
    use: typical
    in: beat_levels
    fields: [amplitude, low, high]
    weight: 1 / (guess + 1)
    memory: 4 s
    prefix: noise
  possible: {use: keep_if, in: noise_levels, when: guess > 0.002}
  waveform: {use: fir, in: slope, kind: lowpass, cutoff: 30 Hz, length: 60 ms}
  matched:
    use: match_shapes
    in: {signal: waveform, at: possible}
    before: 140 ms
    after: 140 ms
    slack: 40 ms
    templates: 8
    weight: guess / (guess + 50)

  # 3. The verdict: the same measures, and how it compares with what was learned.
  verdict:
    use: scorecard
    in: matched
    into: odds
    base: -4.5
    points:
      amplitude / level: {0.074: -2.3, 0.3: -0.1, 0.5: 0.4, 0.75: 0.7, 1.3: 0.5}
      amplitude / mid_after: {0.32: 0.5, 1.7: 4.8, 3: 4.8, 5.7: 4.6, 40: 4.5}
      low / amplitude: {0.072: -1.4, 0.41: 0.7, 0.8: -0.1, 1.5: -0.4, 6.5: 0.2}
      low / low_before: {0.053: -1.7, 0.37: -1.6, 0.66: -0.3, 0.88: 0.3, 2.4: 1.2}
      high / high_before: {0.11: -4.4, 0.53: -1.1, 0.92: 0, 1.7: 0.5, 16: 2.8}
      high / high_floor: {1.1: -0.6, 2.3: -0.8, 4: -0.7, 7.4: 0, 50: 1.3}
      beat_amplitude / noise_amplitude: {1.4: -0.7, 4: -1.9, 6.9: -1.8, 11: -0.4, 27: 0.9}
      high * beat_amplitude / (amplitude * beat_high): {0.17: -0.2, 0.85: 0.8, 1.2: 1, 1.8: 1.2, 6.5: 1.2}
      high * noise_amplitude / (amplitude * noise_high): {0.17: 3.3, 0.51: 0.5, 0.74: 0, 1.1: -0.6, 2.8: -0.1}
      low * noise_amplitude / (amplitude * noise_low): {0.11: 1.7, 0.53: -0.2, 0.89: -0.4, 1.5: 0.1, 6.8: 2}
      familiarity: {1.5: -2.7, 2.9: -1.3, 7.3: -1.2, 50: 0.6, 1500: 4.5}
      misfit: {0.021: -0.3, 0.044: 0.5, 0.14: 1, 0.38: -0.2, 0.91: -1.1}
      low / beat_low: {0.027: -0.5, 0.43: 1.7, 0.78: 1.4, 1.1: 0.8, 2.8: 0.5}
      size: {0.055: -3, 0.69: -0.1, 0.96: 0.6, 1.1: 1, 1.8: 1.4}
outputs:
  candidates: verdict
