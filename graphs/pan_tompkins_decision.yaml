flowgraph: 1
about: >
  The decision rules of Pan and Tompkins (1985), for candidates from any filter. A beat must pass
  two thresholds: one on its own height, and one on the band-passed ECG. Relearning is our addition.
params:
  threshold:   {default: 1/4, about: Its place from the noise level to the signal level.}
  refractory:  {default: 200 ms, about: No beat follows another sooner than this.}
  t_wave:      {default: 360 ms, about: A candidate this soon after a beat may be its T wave.}
  t_slope:     {default: 1/2, about: It is if its slope is under this share of the beat's.}
  search_back: {default: 166 %, about: A beat is overdue after this share of the regular RR.}
  regular:     {default: [92 %, 116 %], about: An RR within these shares of the mean is regular.}
  irregular:   {default: 1/2, about: A factor on the thresholds while the rhythm is irregular.}
  learn:       {default: 2 s, about: The first levels come from this much signal.}
  relearn:     {default: 8 s, about: Learn the levels anew after this long without a beat; or off.}
  reach:       {default: 75 ms, about: How far each side of a candidate its complex may lie.}
inputs:
  candidates: {kind: events, fields: [amplitude]}
  band:       {about: The band-passed ECG.}
  slope:      {about: The slope of the ECG.}
blocks:
  with_band:
    use: window_peak
    in: {signal: band, at: candidates}
    before: $reach
    after: $reach
    into: band
  with_slope:
    use: window_peak
    in: {signal: slope, at: with_band}
    before: $reach
    after: $reach
    into: slope
  qrs:
    use: keep_qrs
    in: with_slope
    fields: [amplitude, band]
    threshold: $threshold
    average: exponential    # level = peak/8 + 7/8 level
    memory: 8
    refractory: $refractory
    slope: slope
    t_wave: $t_wave
    t_slope: $t_slope
    search_back: $search_back
    reserve: 1/2            # the second threshold
    search_weight: 1/4      # level = peak/4 + 3/4 level, for a beat found by search-back
    regular: $regular
    irregular: $irregular
    learn: $learn
    relearn: $relearn
outputs:
  qrs: qrs
  threshold: qrs.levels
