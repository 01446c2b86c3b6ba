flowgraph: 1
about: >
  Our own beat detector, made for noise and arrhythmia. It weighs each candidate's height, bands and
  shape into odds, then keeps the chain of candidates that also fits the rhythm best.
params:
  favour:     {default: 3, about: A factor on all odds; more finds more beats and false ones.}
  refractory: {default: 200 ms, about: No beat follows another sooner than this.}
  look_ahead: {default: 1.2 s, about: The longest that a doubtful candidate waits for later ones.}
  loyalty:    {default: 1.3, about: Marks change wave only for one this many times larger.}
  speed:      {default: 1, about: How many times faster than a human's the heart is; 8 for a mouse.}
speed: $speed
inputs:
  ecg:  {about: One lead., min_rate: 100 Hz}
  ecg2: {about: A second lead of the same heart., optional: true}
blocks:
  # 1. Each lead gives candidates, with the odds that each is a QRS.
  first:  {use: robust_lead, in: ecg}
  second: {use: robust_lead, in: ecg2}
  pooled: {use: pool_odds, in: {first: first, second: second}, within: 70 ms, veto: 200, keep: order}

  # 2. Keep those that together make the most likely series of beats.
  qrs:
    use: best_chain
    in: pooled
    favour: $favour
    refractory: $refractory
    look_ahead: $look_ahead

  # 3. Place the mark on the largest wave of the input itself.
  marks:
    use: wave_peak
    in: {signal: ecg, at: qrs}
    before: 120 ms    # a wide complex is often steepest at its end
    after: 100 ms
    smoothing: 14 ms  # against muscle noise
    baseline: 240 ms  # a wave's height is taken from the mean over this time
    focus: 50 ms      # the candidate is on the QRS already, and a tall T wave must not draw it off
    pick: largest
    loyalty: $loyalty
    move: true
  beats: {use: intervals, in: marks, keep: [confidence]}

  # 4. The signal is readable while there are beats, they are sure, and no waves of a ventricular
  #    arrhythmia lie between them.
  sureness:    {use: periodic_mean, in: beats, field: confidence, every: 1 s, window: 4 s, into: quality}
  orderliness: {use: periodic_mean, in: pooled, field: order, every: 1 s, window: 6 s, into: quality, silence: 1}
  trust:       {use: pool_odds, in: [sureness, orderliness], odds: quality, within: 0 s, veto: 1e9}
  quality:     {use: add_field, in: trust, into: readable, value: quality >= 0.9}
outputs:
  beats: beats
  quality: quality
  threshold: first.threshold
  filtered: first.filtered
