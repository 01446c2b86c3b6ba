flowgraph: 1
about: >
  Two leads of one record, each with its own detector.
  Try: flowgraph run examples/two_leads.yaml 100.hea --output beats --output second_beats -o both.npz
inputs:
  first:  {}
  second: {}
blocks:
  on_first:  {use: wisconsin, in: first}
  on_second: {use: pan_tompkins, in: second}
outputs:
  beats: on_first
  second_beats: on_second
