flowgraph: 1
about: >
  Cleaning ahead of a detector. The filters' delays are tracked, so the marks stay on the R waves.
  Try: flowgraph run examples/clean_then_detect.yaml sim:ecg --duration 30s --set input.hum=1mV
inputs:
  ecg: {}
blocks:
  level:    {use: remove_baseline, in: ecg}
  quiet:    {use: remove_mains, in: level, mains: 50 Hz}
  clean:    {use: remove_hf_noise, in: quiet, cutoff: 40 Hz}
  detector: {use: hamilton, in: clean}
outputs:
  beats: detector
  clean: clean
