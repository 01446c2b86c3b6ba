flowgraph: 1
about: >
  The beat detector of Christov (2004), from general blocks. Its threshold is the sum of three: M
  follows the beats' slopes, F follows muscle noise, and R sinks when a beat is due.
params:
  mains: {default: 16.7 ms, about: One period of the mains; 20 ms for 50 Hz.}
inputs:
  ecg: {about: One lead., min_rate: 100 Hz}
blocks:
  no_hum:    {use: moving_average, in: ecg, window: $mains}
  no_muscle: {use: moving_average, in: no_hum, window: 28 ms}
  slope:     {use: iir, in: no_muscle, equation: "y[n] = x[n] - x[n-2]"}
  size:      {use: absolute, in: slope}
  lead:      {use: moving_average, in: size, window: 40 ms}
  latest:    {use: moving_maximum, in: lead, window: 50 ms}
  earlier:   {use: delay, in: latest, by: 300 ms}
  opening:   {use: moving_maximum, in: lead, window: 5 s, about: It sets the first M.}
  decision:
    use: equations
    in: {y: lead, latest: latest, earlier: earlier, opening: opening}
    align: false
    initial: {since: 1000, mean_rr: 1 s}
    do: |
      since += dt
      if time < 5 s:
        m1 = 0.6 * opening
        m2, m3, m4, m5 = m1, m1, m1, m1
      if since < 200 ms:
        top = max(top, y)
      elif top > 0:
        new = 0.6 * top if 0.6 * top <= 1.5 * m1 else 1.1 * m1
        m1, m2, m3, m4, m5, top = new, m1, m2, m3, m4, 0
      level = (m1 + m2 + m3 + m4 + m5) / 5
      M = level * (1 - 0.4 * min(max(since - 200 ms, 0) / 1 s, 1))
      F += (latest - earlier) * dt / 417 ms  # 1/150 for each sample at 360 Hz
      R = -0.4 / 1.4 * level * min(max(since - mean_rr * 2 / 3, 0), mean_rr / 3) / 1 s
      beat = time > 1 s and since >= 200 ms and y > M + F + R and y > 0
      if beat:
        mean_rr += (min(since, 2 s) - mean_rr) / 3  # as old on average as a mean of five
        since, top = 0, y
    events: {found: beat}
  marks: {use: window_peak, in: {signal: size, at: decision.found}, before: 20 ms, after: 80 ms, move: true}
  beats: {use: intervals, in: marks, keep: []}
outputs:
  beats: beats
