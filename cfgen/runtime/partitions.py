"""The series for any cumulants: a sum over partitions, for one set of cumulants and for many.

``kappa`` has a row for each cumulant, from the mean on, and a column for each set.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import pairwise
from math import factorial, frexp, isqrt, prod
from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, horner
from cfgen.runtime.fixed_point import fixed_horner, float_pair, from_fixed, to_fixed

Partition = tuple[int, ...]

_ONE_SET_TOLERANCE = 5e-14
_ONE_SET_REACH = np.array(6.0)  # the largest |z| at which that tolerance is certain
_MANY_SETS_TOLERANCE = 1e-10
_TERMS_TOLERANCE = 1e-9  # of the polynomial's absolute terms, at these deviates:
_TERMS_DEVIATES = np.array([1.0, 6.0])

_per_order = lru_cache(maxsize=64)
_per_set = lru_cache(maxsize=256)
_per_law = lru_cache(maxsize=2048)


def standardized_cumulants(kappa: Array) -> Array:
    """The skewness, the excess kurtosis and so on, by rows."""
    result, unit = np.empty(kappa[2:].shape, kappa.dtype), 1 / np.sqrt(kappa[1])
    power = unit * unit
    for r in range(len(result)):
        power *= unit
        np.multiply(kappa[r + 2], power, out=result[r])
    return result


def _adjustment_of(parts: Partition) -> int:
    return sum(parts) - 2 * len(parts)


def _products(steps: list[tuple[int, int]], standardized: Array) -> Array:
    """Products of cumulants, by rows: 1, and then for each step an earlier row times a cumulant."""
    products = np.empty((len(steps) + 1, standardized.shape[1]), standardized.dtype)
    products[0], rows, cumulants = 1, list(products), list(standardized)
    for row, (earlier, cumulant) in zip(rows[1:], steps, strict=True):
        np.multiply(rows[earlier], cumulants[cumulant], row)
    return products


def beyond_floats(attempt: Callable[[Any, Array], Array], kappa: Array) -> Array:
    """The sets that must be summed exactly, after trying doubles and then long doubles.

    ``attempt(index, kappa[:, index])`` stores its sums, and tells which of them are in doubt.
    """
    doubtful = attempt(slice(None), kappa)
    if doubtful.size and np.finfo(np.longdouble).eps < np.finfo(np.float64).eps:
        doubtful = doubtful[attempt(doubtful, kappa[:, doubtful].astype(np.longdouble))]
    return doubtful


def _skewness_horner(weights: list[Array], products: Array, standardized: Array) -> Array:
    """The sums over partitions, by Horner's rule in the skewness."""
    total = np.dot(weights[-1], products[:1])
    for matrix in weights[-2::-1]:
        total *= standardized[0]
        total += np.dot(matrix, products[: matrix.shape[1]])
    return total


def _doubtful_sets(result: Array, error: Array, z: Array, kappa: Array) -> Array:
    """The sets, among those that have a series, whose values may miss the tolerance."""
    if error.max() <= _MANY_SETS_TOLERANCE:
        return np.empty(0, np.intp)
    sure = (error <= _MANY_SETS_TOLERANCE * np.maximum(1, abs(result))) & np.isfinite(result)
    sets = np.flatnonzero((~sure & np.isfinite(z)).any(axis=1))
    return sets[np.isfinite(kappa[:, sets]).all(axis=0) & (kappa[1, sets] > 0)]


class PartitionSeries:
    """A series from its table: each partition's polynomial, lowest power first.

    The terms can cancel heavily, so every sum in floats carries a bound on its rounding. Where
    that is too large the sum is repeated in long double, and if need be in fixed point.
    """

    def __init__(self, table: Mapping[Partition, tuple[int, ...]]) -> None:
        self._table = table
        self.order = _adjustment_of(next(reversed(list(table))))
        self._bits = 256 + 16 * self.order

    def evaluate(self, z: Array, kappa: Array, out: Array, own_scale: bool) -> None:
        """Write the series at ``z`` to ``out``: standardized, or on the variable's own scale.

        ``out`` has a row for each set, and ``z`` has too, or else one row for all.
        """
        if kappa.shape[1] == 1:
            self._one_set(z, kappa, out, own_scale)
            return

        def attempt(index: Any, sets: Array) -> Array:
            points = z if len(z) == 1 else z[index]
            out[index], error = self._many_sets(points, sets)
            return _doubtful_sets(out[index], error, points, sets)

        doubtful = beyond_floats(attempt, kappa)
        if own_scale:
            out *= np.sqrt(kappa[1, :, None])
            out += kappa[0, :, None]
        for i in doubtful:
            self._one_set(z[i % len(z)], kappa[:, i], out[i], own_scale)

    def adjustments(self, kappa: Array) -> Array:
        """The standardized series' terms, indexed by adjustment, power of z and set."""
        order = len(kappa) - 2
        if kappa.shape[1] == 1:
            return self._exact_adjustments(kappa.tobytes())[:, :, None].copy()
        terms = np.zeros((order + 1, order + 2, kappa.shape[1]))
        deviates = np.vander(_TERMS_DEVIATES, order + 2, increasing=True)

        def attempt(index: Any, sets: Array) -> Array:
            steps, groups, weights, errors = self._by_adjustment(order, sets.dtype)
            products = _products(steps, standardized_cumulants(sets))
            for m, group in enumerate(groups):
                powers = slice((m + 1) % 2, m + 2, 2)  # the others are zero
                terms[m][powers, index] = np.dot(weights[powers, group], products[group])
            bound = np.dot(deviates @ errors, np.abs(products, out=products))
            if bound.max() <= _TERMS_TOLERANCE:
                return np.empty(0, np.intp)
            size = np.maximum(1, deviates @ abs(terms[:, :, index].sum(axis=0)))
            return np.flatnonzero(~(bound <= _TERMS_TOLERANCE * size).all(axis=0))

        for i in beyond_floats(attempt, kappa):
            terms[:, :, i] = self._exact_adjustments(kappa[:, i].tobytes())
        return terms

    @_per_order
    def _partitions(self, order: int) -> list[tuple[Partition, int, int, tuple[int, ...]]]:
        """Each partition, its adjustment, its divisor in Hill and Davis (34), its polynomial."""
        rows = []
        for parts, polynomial in self._table.items():
            if (m := _adjustment_of(parts)) <= order:
                repeats = prod(factorial(parts.count(part)) for part in set(parts))
                rows.append((parts, m, repeats * prod(map(factorial, parts)), polynomial))
        return rows

    def _matrix(
        self, order: int, dtype: Any, points: tuple[float, ...] | None
    ) -> tuple[Array, Array]:
        """The weight of each partition's product, in columns, and its share of the rounding.

        There is a row for each point, or without points a row for each power of z.
        """
        columns = []
        for _, _, divisor, polynomial in self._partitions(order):
            if points is None:
                column = [*polynomial] + [0] * (order + 2 - len(polynomial))
            else:
                fixed, divisor = [c << self._bits for c in polynomial], divisor << self._bits
                column = [fixed_horner(fixed, point) for point in points]
            columns.append([float_pair(value, divisor) for value in column])
        weights = np.array(columns).sum(axis=-1, dtype=dtype).T
        return weights, 4 * (self.order + 2) * np.finfo(dtype).eps * abs(weights)

    @_per_order
    def _by_adjustment(
        self, order: int, dtype: Any
    ) -> tuple[list[tuple[int, int]], list[slice], Array, Array]:
        """The steps to every partition's product, each adjustment's partitions, and ``_matrix``."""
        rows = self._partitions(order)
        index = {row[0]: i for i, row in enumerate(rows)}
        steps = [(index[parts[1:]], parts[0] - 3) for parts in index if parts]
        ends = np.searchsorted([row[1] for row in rows], range(order + 2))
        return steps, [slice(*pair) for pair in pairwise(ends)], *self._matrix(order, dtype, None)

    @_per_order
    def _by_skewness(
        self, order: int, dtype: Any, points: tuple[float, ...] | None
    ) -> tuple[list[tuple[int, int]], list[Array], list[Array], Array]:
        """The steps to the products without the skewness, and ``_matrix`` for each power of it.

        The last result is the whole matrix of the rounding, for a bound that holds for all sets.
        """
        index = {row[0]: i for i, row in enumerate(self._partitions(order))}
        products = {parts: i for i, parts in enumerate(p for p in index if 3 not in p)}
        steps = [(products[parts[1:]], parts[0] - 3) for parts in products if parts]
        powers = ([(3,) * j + parts for parts in products] for j in range(order + 1))
        groups = [[index[parts] for parts in power if parts in index] for power in powers]
        matrices = self._matrix(order, dtype, points)
        weights, errors = ([np.ascontiguousarray(m[:, g]) for g in groups] for m in matrices)
        return steps, weights, errors, matrices[1]

    @_per_order
    def _exponents(self, order: int) -> Array:
        """How often each partition holds each cumulant."""
        partitions = [row[0] for row in self._partitions(order)]
        return np.array([[parts.count(r + 3) for r in range(order)] for parts in partitions], float)

    def _many_sets(self, z: Array, kappa: Array) -> tuple[Array, Array]:
        """The standardized series in the precision of ``kappa``, and a bound on its rounding."""
        standardized, order = standardized_cumulants(kappa), len(kappa) - 2
        few = len(z) == 1 and z.size <= order + 2 and abs(z).max() < 40  # the same for every set
        points = tuple(z.flat) if few else None
        steps, weights, errors, flat_errors = self._by_skewness(order, kappa.dtype, points)
        largest = np.maximum(standardized.max(axis=1), -standardized.min(axis=1))
        products = _products(steps, standardized)

        def at(x: Array, sums: Array) -> Array:
            return sums.T if few else horner(sums[:, :, None], x)

        result = at(z, _skewness_horner(weights, products, standardized))
        # No product exceeds that of the largest cumulants. Their logarithms must be finite.
        bounds = np.exp(self._exponents(order) @ np.log(largest + 1e-300))[:, None]
        error = at(abs(z).max(keepdims=True), flat_errors @ bounds)
        if not error.max() <= _MANY_SETS_TOLERANCE:  # one bound for all sets is too coarse
            sums = _skewness_horner(errors, np.abs(products, products), abs(standardized[:1]))
            error = at(abs(z), sums)
        return result, error

    def _fixed_terms(self, kappa: list[float]) -> tuple[list[list[int]], int, int]:
        """In fixed point: each adjustment's polynomial, and the deviation in units of 2**shift.

        The third result is the shift. The cumulants are standardized in fixed point too, since
        the series would magnify their rounding.
        """
        bits, shift = self._bits, frexp(kappa[1])[1] // 2
        power = to_fixed(kappa[1], bits - 2 * shift)
        deviation, standardized = isqrt(power << bits), {}
        for r, value in enumerate(kappa[2:], 3):
            power = power * deviation >> bits
            standardized[r] = (to_fixed(value, bits - r * shift) << bits) // power
        products: dict[Partition, int] = {(): 1 << bits}
        terms = [[0] * len(kappa) for _ in kappa[1:]]
        for parts, m, divisor, polynomial in self._partitions(len(kappa) - 2):
            if parts:
                products[parts] = products[parts[1:]] * standardized[parts[0]] >> bits
            if product := products[parts] // divisor:
                term = terms[m]
                for k in range(len(polynomial) - 1, -1, -2):  # the others are zero
                    term[k] += polynomial[k] * product
        return terms, deviation, shift

    @_per_law
    def _exact_adjustments(self, key: bytes) -> Array:
        kappa = np.frombuffer(key)
        if not (np.isfinite(kappa[1:]).all() and kappa[1] > 0):
            return np.full((len(kappa) - 1, len(kappa)), np.nan)
        terms = self._fixed_terms(kappa.tolist())[0]
        floats = np.array([[from_fixed(c, self._bits) for c in term] for term in terms])
        return np.where(np.isfinite(floats).all(axis=1, keepdims=True), floats, np.nan)

    @_per_set
    def _collapsed(self, key: bytes, own_scale: bool) -> tuple[list[int], int, Array, Array] | None:
        """One set's polynomial: in fixed point with its bits, in floats, and Horner's bound."""
        kappa, bits = np.frombuffer(key).tolist(), self._bits
        if not (np.isfinite(kappa).all() and kappa[1] > 0):
            return None
        terms, deviation, shift = self._fixed_terms(kappa)
        exact = list(map(sum, zip(*terms, strict=True)))
        if own_scale:
            exact = [coefficient * deviation >> bits for coefficient in exact]
            bits -= shift
            exact[0] += to_fixed(kappa[0], bits)
        floats = np.array([from_fixed(coefficient, bits) for coefficient in exact])
        bounds = np.finfo(np.float64).eps * np.arange(1, len(kappa) + 1) * abs(floats)
        return exact, bits, floats, bounds / _ONE_SET_TOLERANCE

    def _one_set(self, z: Array, kappa: Array, out: Array, own_scale: bool) -> None:
        """Horner's rule in floats; and exactly, at the points where that may miss the tolerance."""
        if not (collapsed := self._collapsed(kappa.tobytes(), own_scale)):
            out[...] = np.nan
            return
        exact, bits, floats, bounds = collapsed
        horner(floats, z, out)
        least = min(1, kappa.item(1) ** 0.5) if own_scale else 1
        worst = horner(bounds, _ONE_SET_REACH)
        if worst <= least:
            return
        suspects = np.flatnonzero(~(abs(out) > worst) & np.isfinite(z))
        points = z.flat[suspects]
        sure = horner(bounds, abs(points)) < np.maximum(least, abs(out.flat[suspects]))
        for i, point in zip(suspects[~sure], points[~sure].tolist(), strict=True):
            out.flat[i] = from_fixed(fixed_horner(exact, point), bits)
