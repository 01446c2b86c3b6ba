flowgraph: 1
about: >
  The candidates of one lead, each with the odds that it is a QRS. Part of `robust`.
  Every measure is a ratio, so unit and polarity do not matter. benchmarks/robust_fit.py fits the points.
inputs:
  ecg: {about: One lead at any rate.}
blocks:
  resampled:  {use: resample, in: ecg, rate: 125 Hz, reach: 4}
  candidates: {use: robust_candidates, in: resampled}

  # 1. A first guess, from the candidate and its surroundings alone.
  guess:
    use: scorecard
    in: candidates
    into: guess
    base: -4.4
    points:
      amplitude / level: {0.057: -3.3, 0.25: -1.5, 0.46: 0.2, 0.83: 1.8, 1.3: 2}
      amplitude / mid_after: {0.11: 0, 0.94: 0.9, 2.1: 3.5, 4.3: 4, 13: 4.6}
      low / amplitude: {0.24: -2.1, 1.2: 0.3, 2.3: -0.2, 3.9: -0.6, 19: 1.8}
      low / low_before: {0.049: -2, 0.3: -0.1, 0.52: 0.7, 0.81: 1.7, 2.1: 3.4}
      high / high_before: {0.12: -6.4, 0.66: -0.1, 1.1: 0.7, 2.2: 2.3, 19: 5.4}
      high / high_floor: {1.1: 0, 2.4: -0.8, 4: -0.9, 7: -0.6, 47: 1.4}

  # 2. Learn this lead's beats from the surest guesses, and its noise from the unlikely ones.
  beat_levels:
    use: typical
    in: guess
    fields: [amplitude, high]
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
  waveform: {use: butterworth, in: resampled, kind: bandpass, cutoff: [15 Hz, 40 Hz], order: 1}
  matched:
    use: match_shapes
    in: {signal: waveform, at: possible}
    before: 136 ms
    after: 136 ms
    slack: 40 ms
    templates: 8
    weight: guess / (guess + 50)

  # 3. The verdict: the same measures, and how it compares with what was learned.
  verdict:
    use: scorecard
    in: matched
    into: odds
    base: -4.6
    points:
      amplitude / level: {0.047: -0.9, 0.25: -0.4, 0.45: 0.2, 0.8: 0.4, 1.4: -0.1}
      amplitude / mid_after: {0.09: 2.3, 0.78: 2.9, 1.9: 4.9, 4.1: 4.7, 13: 4.3}
      low / amplitude: {0.23: -2.2, 1.2: 0.6, 2.3: 0.2, 4: -0.3, 19: 0.8}
      low / low_before: {0.047: -3.6, 0.29: -2, 0.51: -1.3, 0.82: -0.7, 2.5: 0.6}
      high / high_before: {0.18: -5.2, 0.66: -1.9, 1.1: -1, 2.1: -0.3, 17: 1.2}
      high / high_floor: {1.1: -0.3, 2.4: -0.5, 3.9: -0.8, 6.9: -0.5, 45: 1.2}
      beat_amplitude / noise_amplitude: {1: 1, 4.1: -0.7, 7.1: -0.7, 12: 1.1, 25: 2.8}
      (high / amplitude) / (beat_high / beat_amplitude): {0.35: -1.8, 0.9: 0.8, 1.1: 1.2, 1.6: 1.9, 4.2: 1.3}
      (high / amplitude) / (noise_high / noise_amplitude): {0.3: 3.2, 0.61: 0.6, 0.8: 0.3, 1.1: -0.3, 2.3: -0.3}
      (low / amplitude) / (noise_low / noise_amplitude): {0.11: 2.4, 0.48: 0.4, 0.8: -0.3, 1.3: 0.1, 5.1: 0.9}
      familiarity: {1.5: -2.1, 2: -1.3, 3.2: -0.8, 16: 0.3, 1200: 5.6}
      misfit: {0.022: 0.3, 0.11: 0.9, 0.35: 0.2, 0.63: -0.7, 1: 0.9}
      size: {0.05: -4, 0.54: 0, 0.89: 1.2, 1.1: 1.9, 1.9: 2.6}
outputs:
  candidates: verdict
