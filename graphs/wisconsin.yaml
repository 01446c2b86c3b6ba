flowgraph: 1
about: >
  The QRS detector of Hamilton and Tompkins (1986), in M. Anderson's LabVIEW version.
  Relearning, loyalty and t_share are our additions.
params:
  threshold:   {default: 0.189, about: Its place from the noise level to the QRS level.}
  refractory:  {default: 200 ms, about: No beat follows another sooner than this.}
  t_wave:      {default: 365 ms, about: A candidate this soon after a beat may be its T wave.}
  t_share:     {default: 40 %, about: So may one within this share of the typical RR.}
  t_slope:     {default: 0.7, about: It is if its slope is under this share of the beat's.}
  search_back: {default: 130 %, about: A beat is overdue after this share of the typical RR.}
  timeout:     {default: 1 s, about: A peak that has not halved by then counts all the same.}
  reach:       {default: 70 ms, about: How far each side of a candidate its complex may lie.}
  bias:        {default: 1, about: A negative peak gets the mark if this many times the positive.}
  loyalty:     {default: 1.3, about: Marks change wave only for one this many times larger.}
  relearn:     {default: 8 s, about: Learn the levels anew after this long without a beat; or off.}
  speed:       {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  resampled: {use: resample, in: ecg, rate: 200 Hz, reach: 4}

  # 1. Filter.
  filter: {use: wisconsin_filter, in: resampled}

  # 2. Each hump of energy is a candidate, once it has fallen to half.
  candidates: {use: peaks, in: filter.z, fall: 1/2, timeout: $timeout}

  # 3. Note the steepest slope of each. A T wave's is gentle.
  sloped:
    use: window_peak
    in: {signal: filter.x, at: candidates}
    before: $reach
    after: $reach
    into: slope

  # 4. Keep or reject.
  qrs:
    use: keep_qrs
    in: sloped
    threshold: $threshold
    average: median
    refractory: $refractory
    slope: slope
    t_wave: $t_wave
    t_share: $t_share
    t_slope: $t_slope
    search_back: $search_back
    relearn: $relearn

  # 5. Place the mark on the largest wave of the band-passed complex.
  marks:
    use: window_peak
    in: {signal: filter.y, at: qrs}
    before: $reach
    after: $reach
    pick: largest
    bias: $bias
    loyalty: $loyalty
    move: true

  # 6. A ramp or a slow wave has no beats, however its rounding errors look once they are filtered.
  real: {use: prominent, in: {signal: resampled, at: marks}}

  beats: {use: intervals, in: real, keep: [late]}
outputs:
  beats: beats
  threshold: qrs.levels
  filtered: filter.z
