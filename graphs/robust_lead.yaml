flowgraph: 1
about: >
  The candidates of one lead, each with the odds that it is a QRS. Part of `robust`. Every measure
  is a ratio, so unit and polarity do not matter. benchmarks/robust_fit.py fits the weights.
inputs:
  ecg: {about: One lead at any rate.}
blocks:
  # The slope has no offset, and less of the slow noise of electrodes.
  resampled:  {use: resample, in: ecg, rate: 100 Hz, reach: 4}
  slope:      {use: weighted_moving_average, in: resampled, weights: [1, -1]}
  candidates: {use: robust_candidates, in: slope, timeout: 50 ms}

  # Most small humps are the P or the T wave of a far larger complex, and not worth a closer look.
  serious:
    use: keep_if
    in: candidates
    when: >
      amplitude > level / 9 or
      not (amplitude < mid_after / 2 or (high < high_before / 3 and low < low_before / 1.2))

  # 1. A first guess, from the candidate and its surroundings alone: whether a QRS is near, where it
  #    is, and whether a heart beats in order here, rather than flutter, fibrillation or only noise.
  guess:
    use: network
    in: {signal: slope, at: serious}
    weights: robust_guess.json
    measures:
      - log(level / amplitude)
      - log(low / amplitude)
      - log(high / amplitude)
      - log(low_before / amplitude)
      - log(low_near / amplitude)
      - log(high_before / amplitude)
      - log(mid_after / amplitude)
      - log(high_floor / amplitude)
    before: 430 ms
    after: 270 ms
    slices: 14
    into: {guess: odds, shift: value, calm: odds}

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
  possible:
    use: keep_if
    about: The rest are hopeless, or have no signal on either side to be judged by.
    in: noise_levels
    when: guess > 0.01 and not (isnan(high_before) and isnan(mid_after))
  centred: {use: move, in: possible, by: shift * 1 s, most: 130 ms}  # so that it follows `speed`
  matched:
    use: match_shapes
    in: {signal: slope, at: centred}
    before: 120 ms
    after: 120 ms
    slack: 20 ms  # how far it may lie from the same point of the template
    templates: 6
    weight: guess / (guess + 50)

  # 3. The verdict: a closer look, and how it compares with what was learned.
  verdict:
    use: network
    in: {signal: slope, at: matched}
    weights: robust_verdict.json
    measures:
      - log(guess)
      - shift
      - log(calm)
      - log(level / amplitude)
      - log(low / amplitude)
      - log(high / amplitude)
      - log(low_before / amplitude)
      - log(high_floor / amplitude)
      - log(beat_amplitude / amplitude)
      - log(beat_low / low)
      - log(beat_high / high)
      - log(noise_amplitude / amplitude)
      - log(noise_low / low)
      - log(noise_high / high)
      - log(familiarity)
      - log(misfit)
      - log(size)
    before: 160 ms
    after: 140 ms
    slices: 15
    into: {odds: odds, order: chance}

  # 4. A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: verdict}}
outputs:
  candidates: real
  threshold: candidates.threshold
  filtered: candidates.filtered
