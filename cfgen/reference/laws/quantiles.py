"""The interface of an exact law, and its quantiles found from its tails."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeAlias

from mpmath import mpf
from scipy.special import ndtri_exp

from cfgen.reference.laws.tails import LawPoint
from cfgen.system.threads import mp

Number: TypeAlias = int | float | Fraction | mpf

_GUARD_BITS = 48
_NEWTON_STEPS = 500
_MOST_BITS = 200_000  # to tell a point from an end of the support


def _lower_deviate(q: mpf) -> float:
    """Return the normal quantile roughly, also where q is too small for a float."""
    return float(ndtri_exp(float(mp.log(q))))


def from_line(y: mpf, low: mpf, high: mpf) -> tuple[mpf, mpf]:
    """Map the real line onto an interval, which may be infinite, and give the derivative too.

    The point has as many digits as its distance from a finite end needs.
    """
    if mp.isinf(low) and mp.isinf(high):
        return mp.sinh(y), mp.cosh(y)
    if mp.isinf(low) or mp.isinf(high):
        distance = slope = mp.exp(y if mp.isinf(high) else -y)
        is_low = mp.isinf(high)
    else:
        distance, is_low = (high - low) / (1 + mp.exp(abs(y))), y < 0
        slope = distance / (1 + mp.exp(-abs(y)))
    end = low if is_low else high
    bits = mp.prec + (min(_MOST_BITS, max(0, mp.mag(end) - mp.mag(distance))) if end else 0)
    return mp.fadd(end, distance if is_low else -distance, prec=bits), slope


def to_line(x: mpf, low: mpf, high: mpf) -> mpf:
    """Invert ``from_line``."""
    if mp.isinf(low) and mp.isinf(high):
        return mp.asinh(x)
    return mp.log((1 if mp.isinf(low) else x - low) / (1 if mp.isinf(high) else high - x))


class ReferenceLaw(ABC):
    """A law whose functions are right to the current mpmath precision, in both tails."""

    def __init__(self, *parameters: Number) -> None:
        self._given = parameters

    @property
    def parameters(self) -> list[mpf]:
        """The parameters at the current precision."""
        return [mp.convert(value) for value in self._given]

    @property
    def support(self) -> tuple[mpf, mpf]:
        """The least and the greatest value."""
        return mp.zero, mp.inf

    def cdf(self, x: Number) -> mpf:
        """Return P(X ≤ x)."""
        return +self.point(x).cdf

    def sf(self, x: Number) -> mpf:
        """Return P(X > x)."""
        return +self.point(x).sf

    def pdf(self, x: Number) -> mpf:
        """Return the density at x, or the mass for a discrete law."""
        return +self.point(x).pdf

    def ppf(self, q: Number) -> mpf:
        """Return the least x in the support with P(X ≤ x) ≥ q."""
        return +self._guarded_quantile(q, upper=False)

    def isf(self, q: Number) -> mpf:
        """Return the least x in the support with P(X > x) ≤ q."""
        return +self._guarded_quantile(q, upper=True)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        """Add the bits that log-gamma terms of the size of the parameters cancel."""
        size = max((abs(mp.mag(value)) for value in self.parameters if value), default=0)
        with mp.extraprec(_GUARD_BITS + size):
            yield

    def point(self, x: Number) -> LawPoint:
        """Return both tails and the density at x, with their guard bits."""
        with self._guard():
            x = mp.convert(x)
            if mp.isnan(x):
                return LawPoint(x, x, x)
            low, high = self.support
            if not low <= x <= high or mp.isinf(x):
                return LawPoint.from_tail(mp.zero, mp.zero, upper=x > low)
            return self._point(x)

    def _guarded_quantile(self, q: Number, *, upper: bool) -> mpf:
        with self._guard():
            q = mp.convert(q)
            if mp.isnan(q):
                return q
            if not 0 <= q <= 1:
                raise ValueError(f"q must be a probability between 0 and 1, not {mp.nstr(q)}")
            if q > 0.5:  # the subtraction is exact here
                q, upper = 1 - q, not upper
            return self._quantile(q, upper=upper) if q else self.support[upper]

    @abstractmethod
    def _point(self, x: mpf) -> LawPoint:
        """Return the law at a finite x in the support."""

    @abstractmethod
    def _quantile(self, q: mpf, *, upper: bool) -> mpf:
        """Return the point that cuts off a tail of probability q ≤ 1/2."""

    @abstractmethod
    def _location(self) -> tuple[mpf, mpf]:
        """Return a rough mean and standard deviation, from which searches start."""


class ContinuousReference(ReferenceLaw):
    """A law with a density. Its quantiles come from Newton's method on the log of a tail."""

    def _start(self) -> tuple[mpf, mpf]:
        """Return the rough centre and spread on the line that ``from_line`` maps to the support."""
        mean, deviation = self._location()
        y = to_line(mean, *self.support)
        return y, deviation / from_line(y, *self.support)[1]

    def _quantile(self, q: mpf, *, upper: bool) -> mpf:
        sign = -1 if upper else 1
        centre, spread = self._start()
        y = centre + sign * max(spread * _lower_deviate(q), -1)
        low, high, stride = -mp.inf, mp.inf, mp.one
        for _ in range(_NEWTON_STEPS):
            x, slope = from_line(y, *self.support)
            point = self._point(x)
            tail = point.sf if upper else point.cdf
            excess = sign * mp.log(tail / q)
            # Between the components of a mixture there may be no slope to follow.
            step = (
                -excess * tail / (point.pdf * slope) if point.pdf else -mp.sign(excess) * 2 * stride
            )
            if excess**2 < mp.eps * 2**32:
                return from_line(y + step, *self.support)[0] if point.pdf else x
            low, high = (low, y) if excess > 0 else (y, high)
            if abs(step) > stride:
                step, stride = mp.sign(step) * stride, 2 * stride
            y = y + step if low < y + step < high else (low + high) / 2
        raise ArithmeticError(f"no quantile found for the tail probability {mp.nstr(q)}")


class PositiveLaw(ContinuousReference):
    """A continuous law on the positive half-line."""

    def _point(self, x: mpf) -> LawPoint:
        if x:
            return self._interior_point(x)
        # Near zero the cdf is c·x^k, so the density tends to infinity, c or 0.
        tiny = mp.eps**2
        near = self._interior_point(tiny)
        power = tiny * near.pdf / near.cdf
        limit = near.pdf if mp.almosteq(power, 1, 2**-40) else mp.inf if power < 1 else mp.zero
        return LawPoint(mp.zero, mp.one, limit)

    @abstractmethod
    def _interior_point(self, x: mpf) -> LawPoint:
        """Return the law at x > 0."""


class Criterion(PositiveLaw):
    """A multivariate test criterion with parameters n, p and q. It tends to χ²(pq)."""

    def _location(self) -> tuple[mpf, mpf]:
        _, p, q = self.parameters
        return p * q, mp.sqrt(2 * p * q)


class RealLaw(ContinuousReference):
    """A continuous law on the whole line, centred near zero."""

    symmetric = True

    @property
    def support(self) -> tuple[mpf, mpf]:
        """The whole line."""
        return -mp.inf, mp.inf

    def _quantile(self, q: mpf, *, upper: bool) -> mpf:
        if q == 0.5 and self.symmetric:
            return mp.zero
        with mp.extraprec(-mp.mag(0.5 - q or 1) + 1):  # a quantile near zero loses as many bits
            return super()._quantile(q, upper=upper)


class LatticeLaw(ReferenceLaw):
    """A law on the integers from 0. Its quantiles come from a search on the exact tails."""

    def _point(self, x: mpf) -> LawPoint:
        k = mp.floor(x)
        if k > self.support[1]:
            return LawPoint(mp.one, mp.zero, mp.zero)
        point = self._integer_point(k)
        return point if k == x else point._replace(pdf=mp.zero)

    def _quantile(self, q: mpf, *, upper: bool) -> mpf:
        # A tail that equals q but for its rounding error is a tie, as with a fair coin.
        slack = q * mp.eps * 256 * (2 + self.parameters[0]) * mp.log(2 + self.parameters[0])

        def reached(k: int) -> bool:
            if k < 0:
                return False
            point = self._point(mp.mpf(k))
            return bool(point.sf <= q + slack if upper else point.cdf >= q - slack)

        mean, deviation = self._location()
        z = _lower_deviate(q)
        high = max(0, int(mean + deviation * (-z if upper else z)))
        low, stride = high - 1, 1
        if reached(high):
            while reached(low):
                low, high, stride = low - stride, low, 2 * stride
        else:
            low, high = high, high + 1
            while not reached(high):
                low, high, stride = high, high + stride, 2 * stride
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if reached(middle) else (middle, high)
        return mp.mpf(high)

    @abstractmethod
    def _integer_point(self, k: mpf) -> LawPoint:
        """Return the law at an integer in the support."""
