flowgraph: 1
about: >
  A vibration monitor for an accelerometer sampled at 2 kHz or more: each second its RMS, its peak
  and the levels of three bands, and a live spectrum.
params:
  reference: {default: 0.001, about: "The RMS that is 0 dB, in the input's unit."}
inputs:
  vibration: {min_rate: 2 kHz}
blocks:
  overall:  {use: statistics, in: vibration, window: 1 s, of: [rms, maximum]}
  spectrum: {use: power_spectrum, in: vibration, window: 500 ms, every: 4}
  bands:    {use: band_power, in: spectrum, bands: {a: [10 Hz, 100 Hz], b: [100 Hz, 400 Hz], c: [400 Hz, 1 kHz]}}
  levels:
    use: equations
    in: bands
    do: |
      zero = 20 * log10($reference)
      low, middle, high = 10 * log10(a) - zero, 10 * log10(b) - zero, 10 * log10(c) - zero
    fields: [low, middle, high]
    units: {low: dB, middle: dB, high: dB}

  rms:   {use: readout, in: overall, field: rms, title: RMS}
  curve: {use: xy_chart, in: spectrum, x: frequency, y: power, title: Spectrum}
  trend: {use: strip_chart, in: levels, field: [low, middle, high], title: Band levels}
outputs:
  levels: levels
  overall: overall
