flowgraph: 1
about: >
  Synchronized averaging: cut an epoch around each beat and average them. L epochs cut random noise
  by √L. The result is a table of offset and value.
params:
  triggers: {default: wisconsin, about: The graph that finds the beats; any detector or template_triggers.}
  before:   {default: 250 ms, about: An epoch starts this long before its beat.}
  after:    {default: 450 ms, about: It ends this long after.}
  every:    {default: off, about: Report an average of each so many beats; off for one at the end.}
inputs:
  ecg: {}
blocks:
  beats:   {use: $triggers, in: ecg}
  average: {use: event_average, in: {signal: ecg, at: beats}, before: $before, after: $after, every: $every}
outputs:
  average: average
  beats: beats
