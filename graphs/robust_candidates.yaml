flowgraph: 1
about: >
  Everything in one lead that could be a QRS, with the strength of three bands at it and around it.
  Part of `robust`.
params:
  timeout: {default: 100 ms, about: A hump that is not topped for this long is a candidate.}
inputs:
  slope: {about: The slope of one lead.}
blocks:
  low:  {use: robust_band, in: slope, cutoff: [1 Hz, 7 Hz],   about: "Wide beats, T waves and motion."}
  mid:  {use: robust_band, in: slope, cutoff: [12 Hz, 26 Hz], about: Every QRS has some of this.}
  high: {use: robust_band, in: slope, cutoff: [25 Hz, 44 Hz], about: Narrow beats and muscle noise.}

  # Each hump of the middle band is a candidate, unless it is tiny beside the recent beats.
  humps:   {use: peaks, in: mid, fall: 0.8, timeout: $timeout}
  leveled: {use: recent_top, in: humps, rank: 4, window: 8 s, learn: 2 s, into: level}
  tall:    {use: keep_if, in: leveled, when: amplitude > 0.03 * level}

  # Read the bands at each, and around it.
  measured:
    use: survey
    in: {at: tall, low: low, mid: mid, high: high}
    fields:
      low:         low
      high:        high
      low_before:  max of low from -1200 ms to -120 ms  # the last beat, or any motion since
      low_near:    max of low from -160 ms to 160 ms    # the middle of a wide complex
      high_before: max of high from -300 ms to -120 ms  # a T wave has its QRS here
      mid_after:   max of mid from 100 ms to 160 ms     # a P wave has its QRS here
      high_floor:  min of high from -200 ms to 160 ms   # the background of muscle noise

  floor: {use: add_field, in: measured, into: threshold, value: 0.03 * level, about: Only for display.}
outputs:
  candidates: measured
  threshold: floor
  filtered: mid
