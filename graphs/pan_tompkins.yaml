flowgraph: 1
about: The QRS detector of Pan and Tompkins (1985). Relearning and loyalty are our additions.
params:
  threshold:   {default: 1/4, about: Its place from the noise level to the signal level.}
  smoothing:   {default: 150 ms, about: Width of the moving-window integral.}
  dominance:   {default: 200 ms, about: A candidate has no larger peak this near.}
  reach:       {default: 75 ms, about: How far each side of a candidate its complex may lie.}
  loyalty:     {default: 1.3, about: Marks change wave only for one this many times larger.}
  relearn:     {default: 8 s, about: Learn the levels anew after this long without a beat; or off.}
  speed:       {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  resampled: {use: resample, in: ecg, rate: 200 Hz, reach: 4}
  filter:    {use: wisconsin_filter, in: resampled, smoothing: $smoothing}

  maxima:     {use: peaks, in: filter.z, fall: 1}
  candidates: {use: dominant, in: maxima, within: $dominance}

  decision:
    use: pan_tompkins_decision
    in: {candidates: candidates, band: filter.y, slope: filter.x}
    threshold: $threshold
    reach: $reach
    relearn: $relearn

  marks:
    use: window_peak
    in: {signal: filter.y, at: decision}
    before: $reach
    after: $reach
    pick: largest
    loyalty: $loyalty
    move: true

  # A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: marks}}

  # The integral climbs for as long as the QRS lasts.
  timed:
    use: rise_time
    in: {signal: filter.z, at: real}
    before: 200 ms
    after: 50 ms
    into: width

  beats: {use: intervals, in: timed, keep: [width, late]}
outputs:
  beats: beats
  threshold: decision.threshold
  filtered: filter.z
