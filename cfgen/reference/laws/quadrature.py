"""The law of any smooth density with one mode, and sums of such laws, by quadrature in mpmath."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from mpmath import mpf

from cfgen.reference.laws.quantiles import (
    ContinuousReference,
    Number,
    ReferenceLaw,
    from_line,
    to_line,
)
from cfgen.reference.laws.tails import LawPoint
from cfgen.system.threads import mp

_FARTHEST = 10**7  # on the line: a density that has not fallen by there has no finite integral
_FARTHEST_VALUE = (
    3000  # on the line: a value that a transform has not taken by there, it never takes
)
_MOST_HALVINGS = 12  # of an interval on which the quadrature has not converged
_BULK_DEPTH = 40  # the fall in the log density past which a law is negligible
_SPARE_BITS = 36  # of the guard bits, which the quadrature need not get right


class _Peak(NamedTuple):
    """The mode on the line, the width there, and the logarithm of the density's integral."""

    mode: mpf
    width: mpf
    log_total: mpf


class IntegratedLaw(ContinuousReference):
    """A law given by ``log_density(x, *parameters)``, up to a constant, and its support.

    The support is mapped to the whole line, where the ends are no longer singular.
    """

    def __init__(
        self,
        log_density: Callable[..., mpf],
        support: Callable[..., tuple[mpf, mpf]],
        *parameters: Number,
    ) -> None:
        super().__init__(*parameters)
        self._log_density, self._support = log_density, support
        self._peaks: dict[int, _Peak] = {}  # by precision

    @property
    def support(self) -> tuple[mpf, mpf]:
        """The least and the greatest value."""
        return self._support(*self.parameters)

    def _height(self) -> Callable[[mpf], mpf]:
        """Return the logarithm of the density on the line, as a function."""
        parameters, (low, high) = self.parameters, self.support

        def height(y: mpf) -> mpf:
            x, slope = from_line(y, low, high)
            with mp.workprec(max(mp.prec, x.bc)):  # near an end, x carries more bits
                return self._log_density(x, *parameters) + mp.log(slope)

        return height

    def _peak(self) -> _Peak:
        if mp.prec not in self._peaks:
            height = self._height()
            mode, width = _mode(height)
            total = sum(_falling_area(height, mode, side * width) for side in (-1, 1))
            self._peaks[mp.prec] = _Peak(mode, width, height(mode) + mp.log(total))
        return self._peaks[mp.prec]

    def _point(self, x: mpf) -> LawPoint:
        low, high = self.support
        if x in (low, high):
            return LawPoint.from_tail(mp.zero, mp.nan, upper=x == high)
        peak, height, y = self._peak(), self._height(), to_line(x, low, high)
        density, upper = mp.exp(height(y) - peak.log_total), y > peak.mode
        tail = density * _falling_area(height, y, peak.width if upper else -peak.width)
        return LawPoint.from_tail(tail, density / from_line(y, low, high)[1], upper=upper)

    def bulk(self) -> list[mpf]:
        """Points that spread over all but a negligible part of the law."""
        with self._guard():
            peak, height = self._peak(), self._height()
            line = (peak.mode + peak.width * mp.sinh(k / 8) for k in range(-48, 49))
            kept = (y for y in line if height(y) > peak.log_total - _BULK_DEPTH)
            return [from_line(y, *self.support)[0] for y in kept]

    def _location(self) -> tuple[mpf, mpf]:
        x, slope = from_line(self._peak().mode, *self.support)
        return x, slope * self._peak().width


class MixedLaw(ContinuousReference):
    """The law whose density is the sum of those of some laws, each with its own constant."""

    def __init__(self, parts: Sequence[IntegratedLaw]) -> None:
        super().__init__()
        self._parts = parts

    @property
    def support(self) -> tuple[mpf, mpf]:
        """The least and the greatest value."""
        lows, highs = zip(*(part.support for part in self._parts), strict=True)
        return min(lows), max(highs)

    def _point(self, x: mpf) -> LawPoint:
        cdf = sf = pdf = mp.zero
        for part in self._parts:
            weight, (low, high) = mp.exp(part._peak().log_total), part.support
            outside = LawPoint.from_tail(mp.zero, mp.zero, upper=x > low)
            point = part._point(x) if low < x < high else outside
            cdf, sf, pdf = (
                cdf + weight * point.cdf,
                sf + weight * point.sf,
                pdf + weight * point.pdf,
            )
        return LawPoint(cdf / (cdf + sf), sf / (cdf + sf), pdf / (cdf + sf))

    def _location(self) -> tuple[mpf, mpf]:
        return max(self._parts, key=lambda part: part._peak().log_total)._location()


class TransformedLaw(ReferenceLaw):
    """The law of a monotone function of a variable."""

    def __init__(self, law: ContinuousReference, transform: Callable[[mpf], mpf]) -> None:
        super().__init__()
        self._law, self._transform = law, transform

    @property
    def support(self) -> tuple[mpf, mpf]:
        """The whole line, since a value that the transform never takes has an empty tail."""
        return -mp.inf, mp.inf

    def _on_line(self, y: mpf) -> mpf:
        return self._precisely(from_line(y, *self._law.support)[0])

    def _precisely(self, x: mpf) -> mpf:
        with mp.workprec(max(mp.prec, x.bc)):
            return self._transform(x)

    def _direction(self) -> int:
        y, width = self._law._start()
        return 1 if self._on_line(y + width) > self._on_line(y - width) else -1

    def _quantile(self, q: mpf, *, upper: bool) -> mpf:
        return self._precisely(self._law._quantile(q, upper=upper == (self._direction() > 0)))

    def _point(self, x: mpf) -> LawPoint:
        (y, step), direction = self._law._start(), self._direction()
        side = 1 if self._on_line(y) < x else -1
        step *= side * direction
        while (self._on_line(y + step) - x) * side < 0:
            y, step = y + step, 2 * step
            if abs(y) > _FARTHEST_VALUE:
                return LawPoint.from_tail(mp.zero, mp.zero, upper=side > 0)
        for _ in range(mp.prec):
            step /= 2
            y += step if (self._on_line(y + step) - x) * side < 0 else 0
        inner, slope = from_line(y, *self._law.support)
        return self._law._point(inner).scaled(slope / mp.diff(self._on_line, y))

    def _location(self) -> tuple[mpf, mpf]:
        y, width = self._law._start()
        return self._on_line(y), abs(self._on_line(y + width) - self._on_line(y))


def _mode(height: Callable[[mpf], mpf]) -> tuple[mpf, mpf]:
    """Return a point near the maximum, and a distance within which the height falls little."""
    y, top, step = mp.zero, height(mp.zero), mp.one
    while abs(y) < _FARTHEST:
        (low, _), (high, side) = sorted((height(y + side * step), side) for side in (-1, 1))
        if high > top:
            y, top, step = y + side * step, high, 2 * step
        elif top - low > 0.1:
            step /= 4
        else:
            return y, step
    raise ArithmeticError("the density has no finite integral")


def _falling_area(height: Callable[[mpf], mpf], start: mpf, step: mpf) -> mpf:
    """Integrate exp(height - height(start)) from ``start`` on, in the direction of ``step``."""
    top, bits = height(start), mp.prec
    depth = (bits - _SPARE_BITS) * mp.ln2
    while top - height(start + step) > 4:
        step /= 4
    ends = [mp.zero, mp.one]  # in steps
    while height(start + step * ends[-1]) - top + mp.log(ends[-1]) > -depth:
        if abs(step * ends[-1]) > _FARTHEST:
            raise ArithmeticError("the density has no finite integral")
        ends.append(2 * ends[-1])

    def ratio(t: mpf) -> mpf:
        with mp.workprec(bits):
            return mp.exp(height(start + step * t) - top)

    def area(low: mpf, high: mpf, halvings: int) -> mpf:
        with mp.workprec(bits - _SPARE_BITS):
            value, error = mp.quad(
                ratio, [low, high], method="gauss-legendre", maxdegree=4, error=True
            )
            if error < mp.eps * max(1, value):
                return value
        if not halvings:
            raise ArithmeticError("the density is not smooth enough to integrate")
        middle = (low + high) / 2
        return area(low, middle, halvings - 1) + area(middle, high, halvings - 1)

    return abs(step) * mp.fsum(area(a, b, _MOST_HALVINGS) for a, b in pairwise(ends))
