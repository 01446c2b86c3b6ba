flowgraph: 1
about: >
  The rules of Hamilton's open-source QRS detector (2002), with the filters of MathWorks' real-time
  Simulink example. Loyalty is our addition.
params:
  threshold:   {default: 0.3125, about: Its place from the noise level to the QRS level.}
  band:        {default: [5 Hz, 26 Hz], about: The pass band.}
  length:      {default: 300 ms, about: The length of the band-pass filter.}
  smoothing:   {default: 80 ms, about: Width of the moving average.}
  dominance:   {default: 196 ms, about: A candidate has no larger peak this near.}
  balance:     {default: 1/8, about: A QRS rises and falls; each slope is over this share of the other.}
  apart:       {default: 150 ms, about: Its steepest rise and fall are closer than this.}
  shift_reach: {default: 110 ms, about: They are sought this far each side of a candidate.}
  search_back: {default: 150 %, about: A beat is overdue after this share of the mean RR.}
  t_wave:      {default: 360 ms, about: Search-back starts this long after the last beat.}
  relearn:     {default: 8 s, about: Learn the levels anew after this long without a beat; or off.}
  reach:       {default: 60 ms, about: How far each side of a candidate its mark may lie.}
  loyalty:     {default: 1.3, about: Marks change wave only for one this many times larger.}
  speed:       {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  resampled: {use: resample, in: ecg, rate: 200 Hz, reach: 4}
  band:      {use: fir, in: resampled, kind: bandpass, cutoff: $band, length: $length}
  slope:     {use: weighted_moving_average, in: band, weights: [2, 1, 0, -1, -2], gain: 1/8}
  size:      {use: absolute, in: slope}
  smooth:    {use: moving_average, in: size, window: $smoothing}

  # Rule 1: ignore a peak that has a larger one near it.
  maxima:     {use: peaks, in: smooth, fall: 1}
  candidates: {use: dominant, in: maxima, within: $dominance}

  # Rule 2: ignore a baseline shift, where the ECG only rises or only falls.
  raw_slope: {use: weighted_moving_average, in: resampled, weights: [1, 0, -1]}
  with_rise:
    use: window_peak
    in: {signal: raw_slope, at: candidates}
    before: $shift_reach
    after: $shift_reach
    pick: max
    into: rise
    time_into: rise_at
  with_fall:
    use: window_peak
    in: {signal: raw_slope, at: with_rise}
    before: $shift_reach
    after: $shift_reach
    pick: min
    into: fall
    time_into: fall_at
  complexes:
    use: keep_if
    in: with_fall
    when: min(rise, -fall) > $balance * max(rise, -fall) and abs(rise_at - fall_at) < $apart

  # Rules 3 and 4: the threshold, and search-back at half of it.
  qrs:
    use: keep_qrs
    in: complexes
    threshold: $threshold
    average: mean
    refractory: $dominance
    search_back: $search_back
    search_after: $t_wave
    relearn: $relearn

  marks:
    use: window_peak
    in: {signal: band, at: qrs}
    before: $reach
    after: $reach
    pick: largest
    loyalty: $loyalty
    move: true

  # A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: marks}}

  rates: {use: intervals, in: real, keep: [late]}
  beats: {use: moving_average, in: rates, field: bpm, count: 8, into: mean_bpm}
outputs:
  beats: beats
  threshold: qrs.levels
  filtered: smooth
