flowgraph: 1
about: >
  A heart monitor, after M. Anderson's LabVIEW instrument: the ECG with its beats, the heart rate,
  and the signal that the detector decides on. Running it opens its front panel.
params:
  detector: {default: wisconsin, about: A graph with the outputs beats and threshold and filtered.}
  span:     {default: 5 s, about: How much of the ECG is on show.}
  history:  {default: 2 min, about: How much of the heart rate is on show.}
inputs:
  ecg: {about: One lead at any rate.}
blocks:
  detect:   {use: $detector, in: ecg}
  rates:    {use: intervals, in: detect.beats, keep: []}
  averaged: {use: moving_average, in: rates, field: bpm, count: 8}

  # The panel. Scan rate, backlog, Setup and Stop come with every panel.
  scope:
    use: scrolling_graph
    in: {signal: ecg, marks: detect.beats}
    title: ECG
    span: $span
  decision:
    use: scrolling_graph
    in: {signal: detect.filtered, overlay: detect.threshold}
    field: threshold
    title: Filtered signal
    span: $span
  trend:
    use: strip_chart
    in: averaged
    field: [bpm, mean_bpm]
    title: Heart rate
    span: $history
    range: [50, 100]
  latest: {use: readout, in: averaged, field: bpm, decimals: 0, title: Heart rate}
  mean:   {use: readout, in: averaged, field: mean_bpm, decimals: 1, title: Mean of 8 beats}
  choice:
    use: buttons
    sets: detector
    options: [robust, wisconsin, pan_tompkins, hamilton, nguyen]
    title: Detector
outputs:
  beats: detect.beats
