flowgraph: 1
about: >
  Mark each place where a signal looks like a template, by normalized cross-correlation. Size plays
  no part, so give it a template of your own lead: the default is only a plain upright complex.
params:
  template:
    default: [0, 0, 0, 0, 0, 0, 0, -0.1, 0.3, 1, 0.3, -0.25, -0.05, 0, 0, 0, 0, 0, 0]
    about: The shape. Marks go on its middle.
  span:      {default: 300 ms, about: The time it covers; off if it has a value for each sample.}
  threshold: {default: 0.7, about: The least correlation.}
  spacing:   {default: 250 ms, about: Only the best match within this time counts.}
inputs:
  ecg: {}
blocks:
  likeness: {use: correlate, in: ecg, template: $template, span: $span}
  maxima:   {use: peaks, in: likeness, fall: 1}
  matches:  {use: keep_if, in: maxima, when: amplitude >= $threshold}
  best:     {use: dominant, in: matches, within: $spacing}
  beats:    {use: intervals, in: best, keep: [amplitude]}
outputs:
  beats: beats
  likeness: likeness
