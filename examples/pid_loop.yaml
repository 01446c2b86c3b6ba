flowgraph: 1
about: A PID controller heats a simulated oven, whose heater has a limit and a dead time.
params:
  kp: {default: 0.08, about: The proportional gain.}
  ki: {default: 0.02, about: "The integral gain, per second."}
  kd: {default: 0.005, about: "The derivative gain, in seconds."}
blocks:
  wanted: {use: generator, shape: step, at: 1 s, offset: 20, amplitude: 60, unit: °C, rate: 100 Hz, duration: 30 s}
  sensed: {use: shift_register, in: oven, length: 200 ms, initial: 20}
  heater: {use: pid, in: {setpoint: wanted, measured: sensed}, kp: $kp, ki: $ki, kd: $kd, smoothing: 50 ms, low: 0, high: 1}
  oven:
    use: equations
    about: At full power it would settle at 120 °C, with a time constant of 5 s.
    in: {power: heater}
    initial: {heat: 20}
    do: heat += (20 + 100 * power - heat) * dt / 5 s
    units: {heat: °C}
outputs:
  oven: oven
  heater: heater
  wanted: wanted
