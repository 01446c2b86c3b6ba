flowgraph: 1
about: >
  Count knocks in a vibration signal of 2 kHz or more: bursts of ringing that stand out from the
  machine's steady noise. Each row of the output is one knock.
params:
  contrast: {default: 4, about: A knock is this many times the usual level.}
inputs:
  vibration: {}
blocks:
  ringing:  {use: butterworth, in: vibration, kind: highpass, cutoff: 300 Hz, order: 4}
  size:     {use: absolute, in: ringing}
  envelope: {use: moving_average, in: size, window: 5 ms}
  outline:  {use: resample, in: envelope, rate: 1 kHz, reach: 2}

  # A median is blind to the knocks themselves. With no delay, it stands for the time just past.
  usual:  {use: moving_median, in: outline, window: 501 ms, delay: 0 s}
  excess: {use: divide, in: [outline, usual]}

  onsets: {use: crossings, in: excess, level: $contrast, dead_time: 50 ms}
  later:  {use: keep_if, in: onsets, when: time > 250 ms, about: Until then the median has seen too little.}
  sized:  {use: window_peak, in: {signal: ringing, at: later}, before: 5 ms, after: 20 ms, into: strength}
  knocks: {use: intervals, in: sized}
outputs:
  knocks: knocks
