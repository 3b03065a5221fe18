"""Measure the least sizes at which a series meets a tolerance: the ``[domain]`` of a statistic.

The series is compared with the exact law at a sample of sizes, parameters and probabilities.
That is evidence about the points between, and no proof.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import product
from math import ceil, log10

import sympy
from scipy import optimize, special

from cfgen.errors import InputError, unknown
from cfgen.reference.evaluation import adjustment_polynomials, checked_values, polynomial_at
from cfgen.reference.exact import Reference
from cfgen.reference.laws.tails import LawPoint
from cfgen.reference.numbers import Number, Values, function_of, number, rounded
from cfgen.system.progress import progress
from cfgen.system.threads import mp, precision
from cfgen.tables import Table

TAILS = (1e-3, 1e-6, 1e-10, 1e-16, 1e-30, 1e-100, 5e-324)
TAIL_FACTOR = 100  # a tail probability's relative error may be this many times the tolerance

_SIZES = sorted({digits * 10**power for digits in range(1, 100) for power in range(17)})
_LARGER = (1.2, 2, 5)  # multiples of a least size, at which the tolerance must hold too
_PROPORTIONS = (1, 3, 10**4)  # of several sizes, unless the caller gives others
_POINTS = 4  # on each side, from one tail to the next
_MARGIN = 0.5  # of the tolerance; the rest is left for an evaluator's rounding
_DIVERGED = 0.05  # standard deviations: with a last term this large, no comparison is needed


def least_sizes(
    table: Table,
    reference: Reference,
    size: sympy.Expr,
    at: Mapping[str, Sequence[sympy.Expr]],
    tolerance: float,
) -> dict[float, int]:
    """For each tail that the series reaches, the least ``size`` from which it meets the tolerance.

    ``at`` lists the values of the parameters to try, and the proportions of the sizes.
    """
    cases = [_Case(table, reference, size, values, tolerance) for values in _choices(table, at)]
    found, index, inner = {}, 0, 0.0
    with progress(len(TAILS), "tails") as advance:
        for tail in TAILS:
            outer = -float(special.ndtri(tail))
            reaches = [outer - (outer - inner) * k / _POINTS for k in range(_POINTS)]
            deviates = tuple(sign * reach for reach in reaches for sign in (-1, 1))
            index = _least_index([cache(partial(c.holds, deviates)) for c in cases], index)
            if index == len(_SIZES):
                break
            found[tail], inner = _SIZES[index], outer
            advance(1)
    if not found:
        faults = [case.fault for case in cases if case.fault]
        cause = faults[0] if faults else "raise the order or the tolerance"
        raise InputError(f"the series meets the tolerance at no size up to 1e18: {cause}")
    return found


def _least_index(tests: Sequence[Callable[[float], bool]], index: int) -> int:
    """The first of the sizes from ``index`` on at which every test holds, as it does above."""
    while index < len(_SIZES):
        trials = product((1, *_LARGER), tests)
        failed = next(((k, test) for k, test in trials if not test(_SIZES[index] * k)), None)
        if not failed:
            break
        factor, test = failed
        low, stride = bisect_left(_SIZES, _SIZES[index] * factor) + 1, 16
        while low + stride < len(_SIZES) and not test(_SIZES[low + stride]):
            low, stride = low + stride + 1, 2 * stride
        index = bisect_left(
            _SIZES, True, min(low, len(_SIZES)), min(low + stride, len(_SIZES)), key=test
        )
    return index


def _choices(table: Table, at: Mapping[str, Sequence[sympy.Expr]]) -> Iterator[Values]:
    """Every choice of the parameters, with the sizes as shares of the largest."""
    parameters = {parameter.symbol.name: parameter for parameter in table.parameters}
    for name in at.keys() - parameters.keys():
        raise unknown("parameter", name, parameters)
    lists = []
    for name, parameter in parameters.items():
        if not (name in at or parameter.is_size):
            raise InputError(f"no value is given for {name}; add some, as in --at {name}=0.1,0.5")
        usual = [*_PROPORTIONS, *[0] * (parameter.includes_low and parameter.low == 0)]
        lists.append(at.get(name) or list(map(sympy.Integer, usual)))
    seen = set()
    for choice in product(*lists):
        pairs = list(zip(parameters.values(), choice, strict=True))
        if any(parameter.is_size and value < 0 for parameter, value in pairs):
            raise InputError("the proportions of the sizes may not be negative")
        if largest := max(value for parameter, value in pairs if parameter.is_size):
            seen.add(tuple((p.symbol, v / largest if p.is_size else v) for p, v in pairs))
    if not seen:
        raise InputError("the proportions of the sizes may not all be 0")
    return map(dict, sorted(seen, key=str))


class _Case:
    """One choice of the parameters, whose sizes grow in proportion."""

    def __init__(
        self, table: Table, reference: Reference, size: sympy.Expr, values: Values, tolerance: float
    ) -> None:
        self.table, self.reference, self.size, self.values = table, reference, size, values
        self.tolerance, self.digits = _MARGIN * tolerance, 5 - int(log10(tolerance))
        self.fault = ""  # why the last comparison could not be made, if it could not

    def holds(self, deviates: Sequence[float], size: float) -> bool:
        """Whether the series is within tolerance at these normal deviates."""
        self.fault = ""
        try:
            values = checked_values(self.table, self._at(size))
            with precision(self.digits + 2 * self.table.order + 20):
                terms = adjustment_polynomials(self.table, values)
            with precision(self.digits + int(log10(size)) // 2):
                series, law = _Series(self.table, values, terms), self.reference(values)
                return not any(map(series.has_diverged, deviates)) and all(
                    series.error(mp.mpf(z), law) <= self.tolerance for z in deviates
                )
        except (InputError, ArithmeticError) as error:  # it may be only that the size is too small
            self.fault = str(error)
            return False

    def _at(self, size: float) -> Values:
        """The parameters at which the size formula has this value, or just above it."""
        sizes = [parameter for parameter in self.table.parameters if parameter.is_size]

        def grown(factor: float) -> Values:
            scale = sympy.Rational(Fraction(f"{factor:.12g}"))
            return {**self.values, **{p.symbol: self.values[p.symbol] * scale for p in sizes}}

        def excess(logarithm: float) -> float:
            with precision(15):
                return float(number(self.size, grown(10**logarithm)) / size - 1)

        if not excess(-30) < 0 < excess(60):
            checked_values(self.table, grown(1e18))  # a bad parameter is the likely cause
            raise InputError(f"{self.size} does not grow with the sizes at these values")
        values = grown(10 ** optimize.brentq(excess, -30, 60, xtol=1e-15, maxiter=500))
        whole = {p.symbol: sympy.Integer(ceil(values[p.symbol])) for p in sizes if p.is_integer}
        return {**values, **whole}


class _Series:
    """The quantile series at given parameters."""

    def __init__(self, table: Table, values: Values, terms: Sequence[Sequence[Number]]) -> None:
        subject = table.subject
        assert subject
        self.mean, self.deviation = number(subject.mean, values), number(subject.deviation, values)
        self.low, self.high = (rounded(function_of(end, values)({})) for end in subject.support)
        self.step = number(subject.lattice, values) if subject.lattice else 0
        self.origin = number(subject.origin, values)
        self.last = next((term for term in reversed(terms[1:]) if any(term)), [0])
        self.total = [mp.fsum(column) for column in zip(*terms, strict=True)]

    def has_diverged(self, z: float) -> bool:
        x = self.mean + self.deviation * polynomial_at(self.total, z)
        return not self.low < x < self.high or abs(polynomial_at(self.last, z)) > _DIVERGED

    def error(self, z: Number, law: Callable[[Number], LawPoint]) -> Number:
        """The larger of the quantile's relative error and the tail's, over ``TAIL_FACTOR``."""
        x = self.mean + self.deviation * polynomial_at(self.total, z)
        if self.step:  # the smooth variable has the law's tails half way between its values
            x = self.origin + self.step * (mp.floor((x - self.origin) / self.step) + 0.5)
            z = self._deviate((x - self.mean) / self.deviation, z)
        point, tail = law(x), mp.ncdf(-abs(z))
        gap = abs((point.sf if z > 0 else point.cdf) - tail)
        if self.step:
            return gap / tail / TAIL_FACTOR
        scale = max(abs(x), self.deviation) if self.low < 0 < self.high else abs(x)
        return max(gap / tail / TAIL_FACTOR, gap / (point.pdf * scale))

    def _deviate(self, w: Number, near: Number) -> Number:
        with suppress(ValueError):
            return mp.findroot(lambda z: polynomial_at(self.total, z) - w, (near, near + 0.01))
        raise ArithmeticError("the series is not monotone")
