flowgraph: 1
about: >
  Everything in one lead that could be a QRS, with the strength of three bands at it and around it.
  Part of `robust`.
inputs:
  ecg: {about: One lead at a low rate.}
blocks:
  low:  {use: robust_band, in: ecg, cutoff: [3 Hz, 10 Hz], about: "Wide beats, T waves and motion."}
  mid:  {use: robust_band, in: ecg, cutoff: [15 Hz, 30 Hz], about: Every QRS has some of this.}
  high: {use: robust_band, in: ecg, cutoff: [27 Hz, 47 Hz], about: Narrow beats and muscle noise.}

  # Each hump of the middle band is a candidate, unless it is tiny beside the recent beats.
  maxima:  {use: peaks, in: mid, fall: 1}
  humps:   {use: dominant, in: maxima, within: 70 ms}
  leveled: {use: recent_top, in: humps, rank: 4, window: 8 s, learn: 2 s, into: level}
  tall:    {use: keep_if, in: leveled, when: amplitude > 0.03 * level}

  # The other bands at the same moment.
  with_low:  {use: window_peak, in: {signal: low, at: tall}, pick: max, before: 0 ms, after: 0 ms, into: low}
  with_high: {use: window_peak, in: {signal: high, at: with_low}, pick: max, before: 0 ms, after: 0 ms, into: high}

  # Its surroundings.
  low_before:
    about: The last beat, or any motion since.
    use: window_peak
    in: {signal: low, at: with_high}
    pick: max
    before: 1200 ms
    after: -120 ms
    into: low_before
  high_before:
    about: A T wave has its QRS here.
    use: window_peak
    in: {signal: high, at: low_before}
    pick: max
    before: 300 ms
    after: -120 ms
    into: high_before
  high_floor:
    about: The background of muscle noise.
    use: window_peak
    in: {signal: high, at: high_before}
    pick: min
    before: 200 ms
    after: 180 ms
    into: high_floor
  mid_after:
    about: A P wave has its QRS here.
    use: window_peak
    in: {signal: mid, at: high_floor}
    pick: max
    before: -104 ms
    after: 180 ms
    into: mid_after
outputs:
  candidates: mid_after
