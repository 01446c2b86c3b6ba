"""The devices that the stand-in knows, by NI's attribute numbers, and how it fails."""

import grpc

OVERFLOW, TIMEOUT, BUSY, UNPLUGGED, UNDERFLOW = -200279, -200284, -50103, -88709, -200290
NO_DEVICE, NO_CHANNEL, BAD_VALUE, NO_TASK, NO_PROPERTY = -200220, -200170, -200077, -200088, -200197
WRONG_KIND = -200430

PRODUCT, SIMULATED = 0x0631, 0x22CA
INPUTS, RANGES, MIN_RATE, MAX_RATE, SHARED_RATE = 0x231E, 0x2990, 0x298E, 0x298C, 0x298D
SIMULTANEOUS = 0x298F
OUTPUTS, OUTPUT_RANGES, OUTPUT_CLOCK, OUTPUT_RATE = 0x231F, 0x299B, 0x2996, 0x2997
LINES, LINE_RATE = 0x2322, 0x299A
PAIRS = "pairs"  # ours: so many inputs, from ai0 on, are differential by default

CHASSIS_RATE, MAX_VOLTS = 250_000.0, 10.0


def names(stem, count):
    return ", ".join(f"{stem}{n}" for n in range(count))


DEVICES = {
    "Dev1": {
        PRODUCT: "USB-6341",
        SIMULATED: True,
        INPUTS: names("Dev1/ai", 16),
        RANGES: [-0.2, 0.2, -1, 1, -5, 5, -MAX_VOLTS, MAX_VOLTS],
        MIN_RATE: 0.1,
        MAX_RATE: CHASSIS_RATE,
        SHARED_RATE: CHASSIS_RATE,
        SIMULTANEOUS: False,
        OUTPUTS: names("Dev1/ao", 2),
        OUTPUT_RANGES: [-MAX_VOLTS, MAX_VOLTS],
        OUTPUT_CLOCK: True,
        OUTPUT_RATE: CHASSIS_RATE,
        LINES: names("Dev1/port0/line", 8),
        LINE_RATE: 1e6,
    },
    "cDAQ1": {PRODUCT: "cDAQ-9174", INPUTS: "", SIMULATED: False},
}

USB_6008 = {
    "Dev1": {
        PRODUCT: "USB-6008",
        INPUTS: names("Dev1/ai", 8),
        PAIRS: 4,
        RANGES: [-1, 1, -5, 5, -MAX_VOLTS, MAX_VOLTS],
        MAX_RATE: 10_000,
        SHARED_RATE: 10_000,
        OUTPUTS: names("Dev1/ao", 2),
        OUTPUT_RANGES: [0, 5],
        OUTPUT_CLOCK: False,
        LINES: f"{names('Dev1/port0/line', 8)}, {names('Dev1/port1/line', 4)}",
    }
}


def fail(context, code, text="The stand-in refuses.", samples_read=None):
    read = [] if samples_read is None else [("ni-samps-per-chan-read", str(samples_read))]
    context.set_trailing_metadata([("ni-error", str(code)), *read])
    context.abort(grpc.StatusCode.UNKNOWN, f"{text}\n\nStatus Code: {code}")
