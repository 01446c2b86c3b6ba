flowgraph: 1
about: >
  Nguyen's instrument on an oscilloscope: the ECG on one output, and on the other a pulse at each
  R wave. Never wire an output to a person.
params:
  latency: {default: 1 s, about: "From the heart to the oscilloscope. It must cover the detector's decision."}
  server: {default: off, about: host:port of a device server.}
inputs:
  ecg: {about: "One lead, in mV."}
blocks:
  heart: {use: nguyen, in: ecg}
  scope:
    use: analog_out
    about: 1 mV of ECG is 1 V, around 2.5 V. Both outputs rest at 0 V.
    in: [ecg, heart.beats]
    channels: Dev1/ao0:1
    range: [0 V, 5 V]
    gain: 1000
    offset: 2.5 V
    width: 20 ms
    latency: $latency
    server: $server
outputs:
  beats: heart.beats
