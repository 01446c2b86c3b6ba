flowgraph: 1
about: >
  Heart rate variability from an ECG: a row for each 5 minutes, and a summary of the whole.
  Premature beats, gaps and unreadable stretches are left out.
params:
  tolerance: {default: 20 %, about: How far a normal interval may be from the median of the last nine.}
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  detect:  {use: robust, in: ecg}
  quality: {use: to_signal, in: detect.quality, field: readable, rate: 4 Hz}
  judged:
    use: survey
    about: A report on quality looks back, so those that follow a beat speak of it.
    in: {at: detect.beats, quality: quality}
    fields: {readable: min of quality from 1 s to 3 s}
  measures: {use: hrv_of_beats, in: judged, trust: readable != 0, tolerance: $tolerance}
outputs:
  rows: measures.rows
  summary: measures.summary
  beats: detect.beats
