flowgraph: 1
about: >
  The detector of Nguyen, Tran and Huynh (2017): Pan-Tompkins with a timing filter in place of the
  moving average. It also finds Q and S. Relearning and loyalty are our additions.
params:
  look_ahead:  {default: 195 ms, about: How long a peak waits for a larger one. The paper has 100 ms.}
  spacing:     {default: 200 ms, about: The least time between two candidates.}
  threshold:   {default: 1/4, about: Its place from the noise level to the signal level.}
  reach:       {default: 60 ms, about: How far each side of a candidate its R wave may lie.}
  q_reach:     {default: 80 ms, about: Q is the lowest point this long before R.}
  s_reach:     {default: 60 ms, about: S is the lowest point this long after R.}
  loyalty:     {default: 1.3, about: Marks change wave only for one this many times larger.}
  relearn:     {default: 8 s, about: Learn the levels anew after this long without a beat; or off.}
  speed:       {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  resampled: {use: resample, in: ecg, rate: 200 Hz, reach: 4}
  filter:    {use: wisconsin_filter, in: resampled}

  candidates: {use: timing_filter, in: filter.energy, look_ahead: $look_ahead, spacing: $spacing}

  decision:
    use: pan_tompkins_decision
    in: {candidates: candidates, band: filter.y, slope: filter.x}
    threshold: $threshold
    reach: $reach
    relearn: $relearn

  # The band-passed ECG tells which way the complex points.
  marks:
    use: window_peak
    in: {signal: filter.y, at: decision}
    before: $reach
    after: $reach
    pick: largest
    loyalty: $loyalty
    into: polarity
    move: true

  # A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: marks}}

  # R, Q and S are read from the ECG itself. If it points down, R is a minimum and Q and S are maxima.
  r:
    use: window_peak
    in: {signal: ecg, at: real}
    before: 15 ms
    after: 15 ms
    pick: max
    flip_by: polarity
    into: r_amplitude
    move: true
  q:
    use: window_peak
    in: {signal: ecg, at: r}
    before: $q_reach
    after: 0 ms
    pick: min
    flip_by: polarity
    into: q_amplitude
    time_into: q
  s:
    use: window_peak
    in: {signal: ecg, at: q}
    before: 0 ms
    after: $s_reach
    pick: min
    flip_by: polarity
    into: s_amplitude
    time_into: s

  timed: {use: add_field, in: s, into: duration, value: s - q, unit: s}
  beats:
    use: intervals
    in: timed
    keep: [q, s, q_amplitude, r_amplitude, s_amplitude, duration, late]
outputs:
  beats: beats
  threshold: decision.threshold
  filtered: filter.energy
