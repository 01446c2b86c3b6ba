flowgraph: 1
about: >
  Twelve leads cleaned at once. Each filter is written once, and runs on every channel.
  Try: flowgraph run examples/twelve_leads.yaml --set recording=ludb/45.hea --align -o clean.csv
params:
  recording: {about: A recording with any number of leads.}
  mains:     {default: 50 Hz, about: The frequency of the hum.}
blocks:
  leads: {use: file, path: $recording, channel: all}
  level: {use: remove_baseline, in: leads.*}
  quiet: {use: remove_mains, in: level, mains: $mains}
  clean: {use: remove_hf_noise, in: quiet, cutoff: 40 Hz}
outputs:
  clean: clean
