flowgraph: 1
about: The last stage of hrv_of_beats, which turns its intervals and band powers into rows.
params:
  window: {default: off, about: The time for each row. With off there is one for the whole run.}
inputs:
  values: {kind: events, fields: [nn, change, large, kept, lf, hf]}
blocks:
  tally:
    use: statistics
    in: values
    field: [nn, change, large, kept, lf, hf]
    of: [mean, rms, deviation, sum]
    window: $window
    partial: true
  named:
    use: equations
    in: tally
    do: |
      mean_bpm, sdnn, rmssd = 60000 / nn_mean, nn_deviation, change_rms
      pnn50, kept, normal_time = 100 * large_mean, kept_mean, nn_sum / 1000
      lf, hf, lf_hf = lf_mean, hf_mean, lf_mean / hf_mean
    fields: [start, mean_bpm, sdnn, rmssd, pnn50, lf, hf, lf_hf, kept, normal_time]
    units: {mean_bpm: 1/min, sdnn: ms, rmssd: ms, pnn50: "%", lf: ms², hf: ms², normal_time: s}
outputs:
  rows: named
