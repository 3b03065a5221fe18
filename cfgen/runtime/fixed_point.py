"""Numbers as integers, with a given count of bits after the point."""

import numpy as np


def to_fixed(value: float, bits: int) -> int:
    """``value * 2**bits``, rounded down."""
    above, below = value.as_integer_ratio()
    return (above << max(bits, 0)) // (below << max(-bits, 0))


def from_fixed(fixed: int, bits: int) -> float:
    """The float nearest to ``fixed / 2**bits``."""
    try:
        return (fixed << max(-bits, 0)) / (1 << max(bits, 0))
    except OverflowError:
        return np.inf if fixed > 0 else -np.inf


def fixed_horner(coefficients: list[int], point: float) -> int:
    """A polynomial's value, with as many bits as its coefficients have."""
    total, (above, below) = 0, point.as_integer_ratio()
    for coefficient in reversed(coefficients):
        total = total * above // below + coefficient
    return total


def float_pair(above: int, below: int) -> tuple[float, float]:
    """A fraction as the sum of two floats."""
    numerator, denominator = (high := above / below).as_integer_ratio()
    return high, (above * denominator - numerator * below) / (below * denominator)
