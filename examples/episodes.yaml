flowgraph: 1
about: Episodes of fast heart rate, and pauses, each with a lamp. Not a medical alarm.
params:
  fast:  {default: 100 bpm, about: The rate above which an episode begins.}
  pause: {default: 2, about: The seconds between two beats that make a pause.}
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  detect: {use: robust, in: ecg}
  steady: {use: moving_median, in: detect.beats, field: bpm, count: 3}
  rate:   {use: to_signal, in: steady, field: median_bpm, rate: 50 Hz}
  racing: {use: alarm, in: rate, above: $fast, hysteresis: 5 bpm, at_least: 5 s}

  # `rr` is empty across a gap, so a lead that is off makes no pause.
  pauses: {use: keep_if, in: detect.beats, when: rr > $pause}
  paused: {use: to_signal, in: pauses, how: pulse, width: 3 s, rate: 50 Hz}

  scope:      {use: scrolling_graph, in: {signal: ecg, marks: detect.beats}, title: ECG}
  trend:      {use: strip_chart, in: rate, title: Heart rate, range: [50, 120]}
  fast_lamp:  {use: lamp, in: racing.on, title: Fast}
  pause_lamp: {use: lamp, in: paused, title: Pause}
outputs:
  fast: racing.episodes
  pauses: pauses
