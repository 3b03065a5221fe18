"""Tail probabilities that keep their relative accuracy at any argument and parameter.

mpmath's own ``gammainc`` and ``betainc`` sum series that fail or crawl for large parameters.
Each function here computes the smaller tail directly, at the current precision. The caller
supplies guard bits: about 40, and as many more as the parameters have.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from mpmath import mpf

from cfgen.system.threads import mp

# Near the mode a continued fraction needs of the order of shape^(1/3) terms.
_QUADRATURE_SHAPE = 100_000
# The fraction for the upper tail is slow until the argument is this far past the shape.
_FRACTION_MARGIN = 10


class LawPoint(NamedTuple):
    """Both tails and the density of a law at one point."""

    cdf: mpf
    sf: mpf
    pdf: mpf

    @classmethod
    def from_tail(cls, tail: mpf, pdf: mpf, *, upper: bool) -> "LawPoint":
        """Complete one tail with the other."""
        return cls(1 - tail, tail, pdf) if upper else cls(tail, 1 - tail, pdf)

    def scaled(self, slope: mpf) -> "LawPoint":
        """Return the same point in another variable, given d(old variable)/d(new variable)."""
        if slope < 0:
            return LawPoint(self.sf, self.cdf, -slope * self.pdf)
        return LawPoint(self.cdf, self.sf, slope * self.pdf)


def _continued_fraction(numerators: Iterator[mpf]) -> mpf:
    """Evaluate 1/(1 + d1/(1 + d2/(1 + ...))) by Lentz's method."""
    tiny, tolerance = mp.eps**2, 256 * mp.eps
    value, c, d, settled = mp.one, mp.one, mp.zero, 0
    while settled < 2:  # odd and even steps can differ in size by many orders
        numerator = next(numerators)
        c = 1 + numerator / c or tiny
        d = 1 / (1 + numerator * d or tiny)
        change = c * d
        value *= change
        settled = settled + 1 if abs(change - 1) < tolerance else 0
    return 1 / value


def _concave_tail(log_ratio: Callable[[mpf], mpf], slope: mpf, curvature: mpf) -> mpf:
    """Integrate exp(log_ratio), concave and zero at 0, from 0 in the direction of its fall."""
    depth = mp.prec * mp.ln2
    reach = 2 * depth / (abs(slope) + mp.sqrt(slope**2 + 2 * curvature * depth))
    end = reach if slope < 0 else -reach
    while log_ratio(end) > -depth:
        end *= 1.25
    return abs(end) * mp.quad(lambda t: mp.exp(log_ratio(end * t)), [0, 1])


def log_gamma_point(a: mpf, x: mpf) -> LawPoint:
    """Return the law of log X at log x, where X is a gamma variable of shape a."""
    pdf = mp.exp(a * mp.log(x) - x - mp.loggamma(a))
    if a > _QUADRATURE_SHAPE and abs(x - a) < 5 * mp.sqrt(a):
        area = _concave_tail(lambda s: a * s - x * (mp.exp(s) - 1), a - x, x)
        return LawPoint.from_tail(pdf * area, pdf, upper=x > a)

    def lower() -> Iterator[mpf]:
        for k in count():
            yield -(a + k) * x / ((a + 2 * k) * (a + 2 * k + 1))
            yield (k + 1) * x / ((a + 2 * k + 1) * (a + 2 * k + 2))

    def upper() -> Iterator[mpf]:  # Legendre's fraction, contracted
        gap = x - a
        for k in count(1):
            yield k * (a - k) / ((gap + 2 * k - 1) * (gap + 2 * k + 1))

    if x < a + _FRACTION_MARGIN:
        return LawPoint.from_tail(pdf * _continued_fraction(lower()) / a, pdf, upper=False)
    return LawPoint.from_tail(pdf * _continued_fraction(upper()) / (x - a + 1), pdf, upper=True)


def _beta_fraction(a: mpf, b: mpf, x: mpf) -> mpf:
    """Return I_x(a, b) divided by x^a (1 - x)^b / B(a, b)."""

    def numerators() -> Iterator[mpf]:
        for k in count():
            middle = a + (2 * k + 1)
            yield -(a + k) * (a + b + k) * x / ((middle - 1) * middle)
            yield (k + 1) * (b - (k + 1)) * x / (middle * (middle + 1))

    return _continued_fraction(numerators()) / a


def log_odds_point(a: mpf, b: mpf, odds: mpf) -> LawPoint:
    """Return the law of log(X/(1 - X)) at log(odds), where X is a beta(a, b) variable."""
    if a > b:
        return log_odds_point(b, a, 1 / odds).scaled(-1)
    x, y, total = odds / (1 + odds), 1 / (1 + odds), a + b
    log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(total)
    pdf = mp.exp(a * mp.log(x) + b * mp.log(y) - log_beta)
    slope = a - total * x
    if a > _QUADRATURE_SHAPE and abs(slope) < 5 * mp.sqrt(a):
        area = _concave_tail(
            lambda s: a * s - total * mp.log(y + x * mp.exp(s)), slope, total * x * y
        )
        return LawPoint.from_tail(pdf * area, pdf, upper=slope < 0)
    if x < 0.5 and -slope < _FRACTION_MARGIN:
        return LawPoint.from_tail(pdf * _beta_fraction(a, b, x), pdf, upper=False)
    return LawPoint.from_tail(pdf * _beta_fraction(b, a, y), pdf, upper=True)


def poisson_mixture_point(a: mpf, mean: mpf, x: mpf) -> LawPoint:
    """Return the law at x of a gamma variable whose shape is a plus a Poisson count.

    Both tails are sums of positive terms, of which about sqrt(mean·x) matter.
    """
    central = log_gamma_point(a, x)
    upper = x > a + mean
    weight = weights = mp.exp(-mean)
    step, survival = central.pdf / a, central.sf  # Q(a + k + 1, x) = Q(a + k, x) + step
    tail = pdf = mp.zero
    for k in count():
        term = weight * survival if upper else weights * step
        tail += term
        pdf += weight * step * (a + k)
        if term < mp.eps * tail:
            break
        survival += step
        step *= x / (a + (k + 1))
        weight *= mean / (k + 1)
        weights += weight
    return LawPoint.from_tail(tail, pdf / x, upper=upper)
