flowgraph: 1
about: >
  A PID controller holds a plant at a setpoint, through an analog input and an analog output.
  The output's latency is dead time in the loop, so the gains must allow for it.
params:
  setpoint: {default: 2, about: "The wanted voltage at the input, in V."}
  kp: {default: 0.1, about: The proportional gain.}
  ki: {default: 0.3, about: "The integral gain, per second."}
  latency: {default: 300 ms, about: From the input to the output.}
  server: {default: off, about: host:port of a device server.}
blocks:
  sensor: {use: daq, channels: Dev1/ai0, terminal: rse, range: 10 V, unit: V, rate: 200 Hz, updates: 25, server: $server}
  wanted: {use: generator, shape: step, amplitude: 0, offset: $setpoint, unit: V, rate: 200 Hz}
  drive: {use: pid, in: {setpoint: wanted, measured: sensor.ch0}, kp: $kp, ki: $ki, low: 0, high: 5, unit: V}
  heater: {use: analog_out, in: drive, channels: Dev1/ao0, range: [0 V, 5 V], safe: 0 V, latency: $latency, server: $server}
outputs:
  measured: sensor.ch0
  drive: drive
