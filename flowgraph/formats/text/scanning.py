"""The kernels of scanner.py. They take a place in the text, and return the next one or DOUBT.

The text ends with a line break, which none of them passes: that keeps them within bounds.
"""

from __future__ import annotations

import math

from ...compiling.basics import bits
from ...model.state import State

DOUBT = -1
MOST_EXPONENT = 80
SHORT = (
    15  # so many digits, and their power of ten, are exact floats: one division rounds correctly
)
TAB, NEWLINE, SPACE, QUOTE, APOSTROPHE = map(ord, "\t\n \"'")
PLUS, MINUS, POINT, ZERO, NINE, COLON, TILDE = map(ord, "+-.09:~")
LETTER_A, LETTER_E, LETTER_N = map(ord, "aen")
LOWER_CASE = 0x20
FULL_WIDTH = 0xFF00  # from here on are East Asian forms of the separators


def scan(s: State) -> None:
    at = 0
    for line in range(s.lines):
        s.starts[line] = at
        end = _row(s, at, line)
        s.clean[line] = int(end != DOUBT)
        at = max(at, end)
        while s.codes[at] != NEWLINE:
            at += 1
        at += 1
    s.starts[s.lines] = at


def _row(s: State, at: int, line: int) -> int:
    at = _past_blanks(s, at)
    if not _starts_a_row(s, at):
        return DOUBT
    column = 0
    filled = False
    while True:
        if column < len(s.slots) and s.slots[column] >= 0:
            filled = filled or not _ends_cell(s, at)
            at = _value(s, at, column, line)
        elif column < len(s.slots):
            at = _past_cell(s, at)
        if at == DOUBT or not (_ends_cell(s, at) or s.codes[at] == SPACE):
            return DOUBT
        column += 1
        at = _past_blanks(s, at)
        if s.codes[at] == NEWLINE:
            break
        if s.separator != SPACE:
            if s.codes[at] != s.separator:
                return DOUBT
            at = _past_blanks(s, at + 1)
    return at if column >= s.needed and filled else DOUBT


def _starts_a_row(s: State, at: int) -> bool:
    """Not a comment, a heading or an empty line."""
    codes = s.codes
    if ZERO <= codes[at] <= NINE or codes[at] == MINUS:
        return True
    if codes[at] == s.separator and s.slots[0] >= 0:
        return False
    while codes[at] == TAB or codes[at] == SPACE or codes[at] == QUOTE or codes[at] == APOSTROPHE:
        at += 1
    if PLUS <= codes[at] <= POINT or ZERO <= codes[at] <= NINE or codes[at] == s.separator:
        return True
    is_word = ZERO <= codes[at] <= TILDE
    return bool(is_word and (s.wordy or s.stamp_slots[0] >= 0 or _is_nan(s, at)))


def _value(s: State, at: int, column: int, line: int) -> int:
    if s.stamp_slots[column] >= 0:
        end = _past_cell(s, at)
        s.values[s.stamp_slots[column], line] = _clock(s, at, end)
    elif s.codes[at] == QUOTE:
        end = _number(s, at + 1, s.marks[column])
        end = end + 1 if end != DOUBT and s.codes[end] == QUOTE else DOUBT
    elif _ends_cell(s, at) or _is_nan(s, at):
        s.value = math.nan
        end = at if _ends_cell(s, at) else at + 3
    else:
        end = _number(s, at, s.marks[column] if s.marks[column] != s.separator else DOUBT)
    s.values[s.slots[column], line] = s.value
    return end


def _is_nan(s: State, at: int) -> bool:
    return bool(
        s.codes[at] | LOWER_CASE == LETTER_N
        and s.codes[at + 1] | LOWER_CASE == LETTER_A
        and s.codes[at + 2] | LOWER_CASE == LETTER_N
    )


def _ends_cell(s: State, at: int) -> bool:
    code: int = s.codes[at]
    return bool(code == s.separator or code == NEWLINE or (code == TAB and s.separator == SPACE))


def _past_blanks(s: State, at: int) -> int:
    while s.codes[at] == SPACE or (s.codes[at] == TAB and s.separator == SPACE):
        at += 1
    return at


def _past_cell(s: State, at: int) -> int:
    quoted = s.codes[at] == QUOTE and s.separator != SPACE
    at += int(quoted)
    while s.codes[at] != QUOTE if quoted else not _ends_cell(s, at):
        code = s.codes[at]
        if code == NEWLINE or code >= FULL_WIDTH:
            return DOUBT
        if s.separator == SPACE and (code < SPACE or code > TILDE or code == QUOTE):
            return DOUBT
        if s.separator == SPACE and code == APOSTROPHE:
            return DOUBT
        at += 1
    return at + int(quoted)


def _clock(s: State, at: int, end: int) -> float:
    """Sets `value` to the seconds of a clock time, and returns a hash of its other characters."""
    seconds = DOUBT
    colons = 0
    for n in range(at, end):
        if s.codes[n] == COLON and colons < 2 and ZERO <= s.codes[n + 1] <= NINE:
            seconds = n + 1
            colons += 1
    after = DOUBT
    if seconds != DOUBT:
        after = _number(s, seconds, POINT)
    if after == DOUBT or s.value >= 100:
        s.value = math.nan
    stamp = bits(0)
    for n in range(at, end):
        if not seconds <= n < after:
            stamp = (stamp + bits(s.codes[n])) * 0x9E3779B97F4A7C15
    return float(stamp >> 11)


def _number(s: State, at: int, mark: int) -> int:
    """Sets `value`."""
    codes = s.codes
    negative = codes[at] == MINUS
    at += int(negative) + int(codes[at] == PLUS)
    first = at
    digits = bits(0)
    while ZERO <= codes[at] <= NINE:
        digits = digits * 10 + bits(codes[at] - ZERO)
        at += 1
    point = at
    if codes[at] == mark and ZERO <= codes[at + 1] <= NINE:
        at += 1
        while ZERO <= codes[at] <= NINE:
            digits = digits * 10 + bits(codes[at] - ZERO)
            at += 1
    if not 0 < at - first <= SHORT or codes[at] | LOWER_CASE == LETTER_E:
        return _long_number(s, digits, first, point, at, negative)
    value = float(int(digits)) / s.powers[MOST_EXPONENT + max(at - point - 1, 0), 0]
    s.value = value * (1 - 2 * int(negative))
    return at


def _long_number(s: State, digits: int, first: int, point: int, at: int, negative: bool) -> int:
    """One with many digits, which end before `at`, or with an exponent after them."""
    codes = s.codes
    if not 0 < at - first <= 100:
        return DOUBT
    exponent = -max(at - point - 1, 0)
    error = 1e-28
    if at - first - int(point < at) > 19:  # `digits` has overflowed: keep the first 19
        digits = bits(0)
        for n in range(first, at):
            if n != point and digits < 1_000_000_000_000_000_000:
                digits = digits * 10 + bits(codes[n] - ZERO)
            elif n != point:
                exponent += 1
                error = 2e-18
    if codes[at] | LOWER_CASE == LETTER_E:
        sign = -1 if codes[at + 1] == MINUS else 1
        at += 2 if sign < 0 or codes[at + 1] == PLUS else 1
        first = at
        stated = 0
        while ZERO <= codes[at] <= NINE and at < first + 4:
            stated = stated * 10 + codes[at] - ZERO
            at += 1
        exponent += sign * stated
        if at == first:
            return DOUBT
    if abs(exponent) > MOST_EXPONENT:
        return DOUBT
    value = _rounded(s, digits, exponent, error)
    s.value = -value if negative else value
    return DOUBT if math.isnan(value) else at


def _rounded(s: State, digits: int, exponent: int, error: float) -> float:
    """digits × 10^exponent, worked out to twice a float's precision. NaN if that is too little."""
    upper = float(digits >> 11) * 2048.0
    lower = float(digits & 2047)
    high = upper + lower
    low = lower - (high - upper)
    power: float = s.powers[MOST_EXPONENT + exponent, 0]
    product = high * power
    # Dekker's product: halves of 26 bits multiply exactly, and give what `product` lacks.
    a, b = _upper_half(high), _upper_half(power)
    rest = (a * b - product) + a * (power - b) + (high - a) * b + (high - a) * (power - b)
    rest += high * s.powers[MOST_EXPONENT + exponent, 1] + low * power
    value = product + (rest - error * product)
    return value if value == product + (rest + error * product) else math.nan


def _upper_half(x: float) -> float:
    scaled = x * 134217729.0
    return scaled - (scaled - x)
