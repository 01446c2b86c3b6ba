# flowgraph run examples/switch_hearts.yaml --set recording=mitdb/100.hea
flowgraph: 1
about: Switch among a recording and four simulated hearts, and watch a detector follow.
params:
  recording: {about: An ECG file of your own. It starts again at its end.}
  heart:     {default: recording, about: The one that the monitor gets.}
blocks:
  slow:   {use: sim_ecg, bpm: 45, seed: 1}
  steady: {use: sim_ecg, bpm: 90, seed: 2}
  fast:   {use: sim_ecg, bpm: 160, seed: 3}
  racing: {use: sim_ecg, bpm: 220, seed: 4}
  file:   {use: file, path: $recording, repeat: true}
  real:   {use: resample, in: file, rate: 360 Hz}  # the rate of the simulated hearts

  ecg:
    use: select
    in: {recording: real, 45 bpm: slow, 90 bpm: steady, 160 bpm: fast, 220 bpm: racing}
    choice: $heart
  heart: {use: buttons, sets: heart, options: [recording, 45 bpm, 90 bpm, 160 bpm, 220 bpm]}

  monitor:   {use: monitor, in: ecg, detector: hamilton}
  threshold: {use: slider, sets: monitor.detect.threshold, range: [0.05, 0.9]}
outputs:
  beats: monitor.beats
