"""An estimand at the data: its estimate, its standard error, and the Studentized cumulants."""

from collections.abc import Mapping, Sequence
from math import sqrt
from operator import mul
from sys import float_info
from typing import NamedTuple

import sympy
from flint import fmpq

from cfgen.errors import InputError
from cfgen.numeric.interval import jets
from cfgen.numeric.interval.estimand import Estimand, SampleSymbols
from cfgen.numeric.interval.features import Features
from cfgen.numeric.interval.studentized import StudentizedCumulants, cumulants, moments_of
from cfgen.numeric.interval.ties import Tie
from cfgen.runtime.arrays import Array

_ENDLESS = fmpq(2**128)  # a size at which n/(n - 1) is 1
_FLAT = 1e-6  # a standard error below this share of the second-order term counts as zero


class _NoSpread(ArithmeticError):
    """The standard error is zero."""


class Fit(NamedTuple):
    """The interval is built round ``plug_in``, the estimate with divisors n."""

    estimate: float
    plug_in: float
    standard_error: float
    cumulants: StudentizedCumulants
    rounding: float  # how far rounding may have moved the estimate, in standard errors
    is_linear: bool  # whether the formula is linear in its means
    ties: list[Tie]

    def end(self, t: float) -> float:
        """The true value at which the Studentized statistic would be t."""
        return float(self.plug_in - self.standard_error * t)


def fit(estimand: Estimand, data: Sequence[Mapping[str, Array]]) -> Fit:
    """Fit an estimand to each of its samples' variables."""
    used = [pair for pair in zip(estimand.samples, data, strict=True) if pair[0].features]
    features = [Features(sample, own) for sample, own in used]
    ties = [tie for own in features for tie in own.ties]
    try:
        return _fitted(estimand, [sample for sample, _ in used], features, ties)
    except OverflowError:
        raise InputError("the estimate does not fit a float; change the data's unit") from None
    except _NoSpread:
        cause = (
            "the standard error is zero: at these data the formula does not vary with the means "
            "to first order, as at a correlation of 1"
        )
    except ArithmeticError:
        cause = "the formula is undefined or not smooth at the data's means"
    for tie in ties:
        if not tie.others:
            cause = f"{tie.column} is constant, at {tie.value:g}, so the data show no spread in it"
            raise InputError(f"{cause}. {tie.advice}" if tie.value in (0, 1) else cause)
    raise InputError(cause)


def _fitted(
    estimand: Estimand, samples: list[SampleSymbols], features: list[Features], ties: list[Tie]
) -> Fit:
    z = iter(jets.variables(sum(len(own.means) for own in features)))
    values: dict[sympy.Symbol, jets.Jet] = {}
    for sample, own in zip(samples, features, strict=True):
        values[sample.size] = [_ENDLESS]
        numbers = zip(sample.columns.values(), own.centres, own.exponents, strict=True)
        for (centre, scale), number, exponent in numbers:
            values[centre], values[scale] = [jets.exact(number)], [fmpq(2) ** exponent]
        mine = [next(z) for _ in own.means]
        if own.basis is not None:
            mine = [sum(map(mul, map(jets.exact, row), mine)) for row in own.basis.tolist()]
        mine = [0 if i in own.constant else change for i, change in enumerate(mine)]
        rows = zip(sample.features.values(), own.means.tolist(), mine, strict=True)
        values |= {symbol: [jets.exact(mean), change] for symbol, mean, change in rows}
    value, *parts = estimand.at(values)
    estimate = plug_in = float(fmpq(value))
    if estimand.unbiased:
        point = {symbol: jet[:1] for symbol, jet in values.items()}
        point |= {s.size: [fmpq(own.size)] for s, own in zip(samples, features, strict=True)}
        estimate = float(fmpq(estimand.unbiased(point)[0]))
    studentized = _studentized([*parts, 0, 0, 0][:3], features)
    return Fit(estimate, plug_in, *studentized, not any(parts[1:]), ties)


def _studentized(
    parts: jets.Jet, features: list[Features]
) -> tuple[float, StudentizedCumulants, float]:
    """The standard error, cumulants and rounding, from the function's parts of degree 1 to 3."""
    d = sum(len(own.means) for own in features)
    unit = fmpq(2) ** max(map(jets.bits, parts[0].coeffs() if parts[0] else ()), default=0)
    linear, quadratic, cubic = (part * (1 / unit) for part in parts)
    g, h = jets.derivatives(linear, d, 1), jets.derivatives(quadratic, d, 2)
    moments = moments_of(features, g)
    sigma = moments.second[:d, :d]
    error = sqrt(max(0, g.dot(sigma).dot(g)))
    curvature = max(map(abs, h.dot(sigma).ravel().tolist()))
    if not error > _FLAT * max(curvature, _FLAT / sqrt(features[0].size)):
        raise _NoSpread
    g = g / error
    c = jets.derivatives(jets.along(cubic, sigma.dot(g)), d, 2)
    found = cumulants(g, h / error, c / error, moments, 1 / error)
    if (error := float(unit * jets.exact(error))) < float_info.min:
        raise OverflowError
    slopes = iter(g.tolist())
    return error, found, sum(own.rounding([next(slopes) for _ in own.means]) for own in features)
