"""A quantile of the Studentized statistic, which gives one end of an interval.

The first adjustment of Cornish and Fisher's series is quadratic, so it turns back. Hall's cubic
t + a*t**2 + a**2*t**3/3 + c agrees with it to the same order, and always rises. The quantile is
the t at which the cubic equals the normal deviate plus what remains of the second adjustment.
"""

from enum import Enum, auto
from math import cbrt
from typing import NamedTuple

from cfgen.numeric.interval.studentized import StudentizedCumulants

# The cubic's slope is (1 + 3*a*w)**(2/3). Where that base is near zero, a small change in the data
# moves the quantile by several standard errors. Both limits were chosen on the first group of data
# sets in benchmarks/real_data.py.
_FLAT = 0.1  # the least safe value of 1 + 3*a*w
_SHORT = 0.85  # the least safe factor by which the second adjustment multiplies the deviate


class Doubt(Enum):
    """Why a quantile cannot be trusted."""

    NOT_MONOTONE = auto()
    SHORT = auto()
    LEAP = auto()


class Quantile(NamedTuple):
    """``plain`` is the order-2 series as it stands, without Hall's cubic."""

    value: float
    plain: float
    doubt: Doubt | None


def _inverse_cubic(w: float, a: float) -> float:
    """The t at which t + a*t**2 + a**2*t**3/3 equals w, in a form that allows a = 0."""
    root = cbrt(1 + 3 * a * w)
    return 3 * w / (root * root + root + 1)


def quantile(u: float, k: StudentizedCumulants, is_linear: bool) -> Quantile:
    """The quantile at the normal deviate u. ``is_linear`` says that the formula is so in its means.

    Near the cubic's flat point, a linear formula's quantile stays at its last safe value until the
    plain series overtakes it. In simulation that costs at most 0.1 point of coverage. A variance
    or a correlation of heavy tails would lose several points, so other formulas keep the leap.
    """
    a, c = -k.third / 6, k.third / 6 - k.mean
    linear = k.extra_variance / 2 - k.fourth / 8 + 5 * k.third**2 / 36
    cubic = k.fourth / 24 - k.third**2 / 18
    plain = u - (c + a * u * u) + (linear + cubic * u * u) * u

    # Inverting Hall's cubic supplies the part 2*a*c*u + 5*a**2*u**3/3 of the second adjustment.
    linear, cubic = 1 + linear - 2 * a * c, cubic - 5 * a * a / 3
    factor, doubt = linear + cubic * u * u, None
    if not (linear > 0 and linear + 3 * cubic * u * u > 0):
        factor, doubt = 1, Doubt.NOT_MONOTONE  # without this adjustment, the ends cannot cross
    elif factor < _SHORT:
        doubt = Doubt.SHORT
    w = factor * u - c
    t = _inverse_cubic(w, a)
    if 1 + 3 * a * w < _FLAT:
        if is_linear:
            last_safe = _inverse_cubic((_FLAT - 1) / (3 * a), a)
            t = sorted([last_safe, plain, t])[1]
        else:
            doubt = doubt or Doubt.LEAP
    return Quantile(t, plain, doubt)
