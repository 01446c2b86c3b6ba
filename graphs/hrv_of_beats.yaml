flowgraph: 1
about: >
  Heart rate variability from the times of beats, with the measures and bands of the Task Force of
  the ESC and NASPE (1996): a row for each 5 minutes, and a summary of the whole.
params:
  tolerance: {default: 20 %, about: How far a normal interval may be from the median of the last nine.}
  trust:     {default: 1, about: A condition on a beat's fields. Both ends of an interval must meet it.}
inputs:
  beats: {kind: events}
blocks:
  # 1. Keep the intervals between normal beats.
  judged: {use: add_field, in: beats, into: trusted, value: $trust}
  timed:  {use: intervals, in: judged, keep: [trusted]}
  usual:  {use: moving_median, in: timed, field: rr, count: 9}
  normal:
    use: equations
    in: usual
    initial: {nn: nan}
    do: |
      fits = abs(rr / median_rr - 1) <= $tolerance and 0.25 s <= rr <= 2.5 s
      kept = nan if isnan(rr) else fits and trusted and began_well
      began_well = trusted and not rr < (1 - $tolerance) * median_rr
      before = nn
      nn = 1000 * rr if kept else nan
      change = nn - before
      large = nan if isnan(change) else abs(change) > 50.001  # not 50 and a rounding error
    fields: [nn, change, large, kept]
    units: {nn: ms, change: ms}

  # 2. Their spectrum, in three windows that lie within each 5 minutes.
  even:     {use: to_signal, in: normal, field: nn, how: interpolate, degree: 7, rate: 4 Hz, longest: 10 s, reach: 3 s}
  spectrum: {use: power_spectrum, in: even, window: 150 s, every: 1}
  bands:    {use: band_power, in: spectrum, bands: {lf: [0.04 Hz, 0.15 Hz], hf: [0.15 Hz, 0.4 Hz]}}
  inside:   {use: keep_if, in: bands, when: "mod(time, 5 min) > 149 s"}

  # 3. Sum up the whole.
  all:     {use: merge, in: [normal, inside]}
  summary: {use: hrv_measures, in: all}

  # 4. And for each period. A change from the last interval of the period before belongs to neither.
  placed:
    use: equations
    in: all
    do: step = nan if mod(time, 5 min) < (nn - 0.001) / 1000 else change
    fields: [nn, step, kept, lf, hf]
  own:
    use: equations
    in: placed
    do: change, large = step, nan if isnan(step) else abs(step) > 50.001
    fields: [nn, change, large, kept, lf, hf]
    units: {change: ms}
  periods: {use: hrv_measures, in: own, window: 5 min}
  rows:    {use: keep_if, in: periods, when: time - start > 290 s}
outputs:
  rows: rows
  summary: summary
