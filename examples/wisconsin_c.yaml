flowgraph: 1
about: Wisconsin with the settings of the C original by Hamilton and Tompkins.
inputs:
  ecg: {}
blocks:
  detector:
    use: wisconsin
    in: ecg
    search_back: 150 %
    timeout: 170 ms   # a peak counts after this long, even if the energy has not halved
    bias: 2           # a negative peak gets the mark only if it is twice the positive one
    loyalty: 1        # and without our additions
    t_share: 0
    relearn: off
outputs:
  beats: detector
  threshold: detector.threshold
