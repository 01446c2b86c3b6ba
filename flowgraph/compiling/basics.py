"""Python's own operations that C lacks or does otherwise, as kernels."""

from __future__ import annotations

import math
from typing import Any


def quotient(a: int, b: int) -> int:
    """Rounded toward 0. The compiler supplies this."""
    raise NotImplementedError


def bits(value: int) -> Any:
    """64 bits without a sign, whose sums and products wrap round. The compiler supplies this."""
    raise NotImplementedError


def smaller(a: Any, b: Any) -> Any:
    return b if b < a else a


def larger(a: Any, b: Any) -> Any:
    return b if b > a else a


def squared(a: Any) -> Any:
    return a * a


def magnitude(a: int) -> int:
    return -a if a < 0 else a


def floor_quotient(a: int, b: int) -> int:
    whole = quotient(a, b)
    return whole - 1 if whole * b != a and (a < 0) != (b < 0) else whole


def whole_modulo(a: int, b: int) -> int:
    return a - floor_quotient(a, b) * b


def modulo(a: float, b: float) -> float:
    rest = math.fmod(a, b)
    return rest + b if rest and (rest < 0) != (b < 0) else rest
