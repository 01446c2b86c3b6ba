flowgraph: 1
about: Wisconsin's filter and half-peak candidates, judged by the rules of Pan and Tompkins.
inputs:
  ecg: {}
blocks:
  resampled:  {use: resample, in: ecg, rate: 200 Hz}
  filter:     {use: wisconsin_filter, in: resampled}
  candidates: {use: peaks, in: filter.z}
  decision:
    use: pan_tompkins_decision
    in: {candidates: candidates, band: filter.y, slope: filter.x}
  marks:
    use: window_peak
    in: {signal: filter.y, at: decision}
    before: 70 ms
    after: 70 ms
    pick: largest
    move: true
  beats: {use: intervals, in: marks, keep: []}
outputs:
  beats: beats
