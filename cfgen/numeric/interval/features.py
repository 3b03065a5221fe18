"""One sample's features, computed from its observations a block at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from math import frexp, isfinite, ldexp, sqrt
from operator import mul
from typing import Any

import numpy as np
import sympy
from scipy import special
from scipy.linalg import lapack

from cfgen.algebra.functions import where_arguments
from cfgen.errors import InputError
from cfgen.numeric.arrays.grid import slices
from cfgen.numeric.interval.estimand import SampleSymbols
from cfgen.numeric.interval.ties import Tie, tie_in
from cfgen.runtime.arrays import Array

_BLOCK = 8192  # observations
_COLLINEAR = 1e-3  # below this eigenvalue of their correlations, features are rotated apart
_ROUNDING = 2.0**-53  # of a column u, whose size is about 1
_PROBED = 64  # observations at which the rounding of a computed column is measured
_MAGNIFIED = 2.0**10  # how many times larger the probe's errors are than rounding
_COMBINED = {"Add": np.add, "Mul": np.multiply, "Min": np.minimum, "Max": np.maximum}
_RENAMED = {
    "Abs": np.abs,
    "Pow": np.power,
    "loggamma": special.gammaln,
    "besseli": special.iv,
    "besselk": special.kv,
    "StrictLessThan": np.less,
    "LessThan": np.less_equal,
    "StrictGreaterThan": np.greater,
    "GreaterThan": np.greater_equal,
}


def _computed(
    expr: sympy.Expr, data: Mapping[str, Array], disturb: Callable[[Any], Any] = lambda x: x
) -> Any:
    """A formula at each observation. The result of each operation passes through ``disturb``."""
    if expr.is_Symbol:
        return data[expr.name]
    if not expr.args:
        return float(expr)
    if isinstance(expr, sympy.Piecewise):
        return np.where(*(_computed(part, data, disturb) for part in where_arguments(expr)))
    name, arguments = type(expr).__name__, [_computed(part, data, disturb) for part in expr.args]
    if name in _COMBINED:
        return disturb(reduce(_COMBINED[name], arguments))
    function = _RENAMED.get(name) or getattr(special, name, None) or getattr(np, name)
    return disturb(function(*arguments))


def _rounding_error(formula: sympy.Expr, data: Mapping[str, Array]) -> float:
    """The typical rounding error in the mean of a computed column.

    Some observations are computed again with a magnified random error in each operation. That
    shows cancellation inside the formula, as in log(x) - log(y), as well as the last rounding.
    Equal values are rounded alike, so the errors average out only over the distinct ones.
    """
    if formula.is_Symbol:
        return 0.0
    some, rng = {name: x[:_PROBED] for name, x in data.items()}, np.random.default_rng(0)

    def disturb(x: Any) -> Any:
        return x * (1 + _MAGNIFIED * _ROUNDING * rng.standard_normal(np.shape(x)))

    values = _computed(formula, some)
    changes = np.nan_to_num(abs(_computed(formula, some, disturb) - values), posinf=0)
    return float(changes.mean()) / _MAGNIFIED / sqrt(len(np.unique(values)))


class Features:
    """The features are ``means + basis @ z``, where z is centred. A ``basis`` of None is I.

    Column k is ``2**exponents[k] * (centres[k] + u)``, and the features are products of the u.
    """

    def __init__(self, sample: SampleSymbols, data: Mapping[str, Array]) -> None:
        self._factors = list(sample.features)
        self.centres: list[float] = []
        self.exponents: list[int] = []  # of each column's scale, which is a power of 2
        self.ties: list[Tie] = []
        self.constant: set[int] = set()  # the features that hold a constant column, and so are 0
        self._errors: list[float] = []  # of the mean of each u, from rounding
        self._columns = [self._column(formula, data) for formula in sample.columns]
        self.size = len(self._columns[0])
        self._kept = list(self._computed_blocks()) if self.size <= _BLOCK else None
        self.means = reduce(np.add, (block.sum(axis=1) for block in self._blocks())) / self.size
        self.basis: Array | None = None
        if len(self._factors) > 1:
            self._rotate()
        # A centred column's mean is zero but for rounding. Making it exactly zero removes many
        # long fractions from the jets.
        if self.basis is None:
            for row, numbers in enumerate(self._factors):
                if len(numbers) == 1 and abs(self.means[row]) < _ROUNDING:
                    self.means[row] = 0

    def _rotate(self) -> None:
        """Choose a basis if the features are nearly collinear, so that later sums do not cancel."""
        covariance = reduce(np.add, (z.dot(z.T) for z in self.centred())) / self.size
        spread = np.sqrt(covariance.diagonal() + 1e-32)  # a feature may have no variance
        lowered = covariance.copy()
        lowered.flat[:: len(spread) + 1] -= _COLLINEAR * spread * spread
        if lapack.dpotrf(lowered)[1]:  # Cholesky's method fails if an eigenvalue is too small
            values, vectors = np.linalg.eigh(covariance / spread / spread[:, None])
            spread, roots = np.maximum(spread, 1e-8), np.sqrt(np.maximum(values, 1e-16))
            self._inverse = (vectors / roots).T / spread
            self.basis = spread[:, None] * vectors * roots

    def _column(self, formula: sympy.Expr, data: Mapping[str, Array]) -> Array:
        values = _computed(formula, data)
        low, high = values.item(values.argmin()), values.item(values.argmax())
        if not (isfinite(low) and isfinite(high)):
            place = int(np.isfinite(values).argmin())
            raise InputError(f"{formula} is {values[place]} at observation {place}")
        if tie := tie_in(formula, values):
            self.ties.append(tie)
        exponent = frexp(high / 2 - low / 2 or high)[1]
        values = np.ldexp(values, -exponent)
        self.exponents.append(exponent)
        self.centres.append(float(values.sum()) / len(values) if low < high else values.item(0))
        self._errors.append(ldexp(_rounding_error(formula, data), -exponent) + _ROUNDING)
        if low == high:
            number = len(self.centres) - 1
            self.constant |= {i for i, own in enumerate(self._factors) if number in own}
        values -= self.centres[-1]
        return values

    def rounding(self, slopes: Sequence[float]) -> float:
        """Roughly how far rounding moves a function that has these slopes in the means of z."""
        if self.basis is not None:
            slopes = np.dot(slopes, self._inverse).tolist()
        errors = (sum(self._errors[c] for c in numbers) for numbers in self._factors)
        return sum(abs(slope) * error for slope, error in zip(slopes, errors, strict=True))

    def _blocks(self) -> Iterable[Array]:
        return self._kept or self._computed_blocks()

    def _computed_blocks(self) -> Iterator[Array]:
        for rows in slices(self.size, _BLOCK):
            columns = [column[rows] for column in self._columns]
            block = np.empty((len(self._factors), rows.stop - rows.start))
            for row, numbers in zip(block, self._factors, strict=True):
                row[:] = reduce(mul, [columns[c] for c in numbers])
            yield block

    def centred(self) -> Iterator[Array]:
        """Blocks of z, with a row for each feature."""
        for block in self._blocks():
            z = block - self.means[:, None]
            yield z if self.basis is None else self._inverse.dot(z)
