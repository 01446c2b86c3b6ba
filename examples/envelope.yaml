flowgraph: 1
about: Uses the block in envelope_block.py, so it needs --plugin.
inputs:
  ecg: {}
blocks:
  level:   {use: dc_blocker, in: ecg}
  outline: {use: envelope, in: level, release: 500 ms}
outputs:
  outline: outline
