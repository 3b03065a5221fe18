"""All that this package takes from the generated evaluator, its private names included."""

from functools import cache, lru_cache, partial
from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from cfgen.errors import InputError
from cfgen.generated import cornish_fisher
from cfgen.numeric.arrays import Array

_CHECKED = np.array([1.0, 6.0])  # the deviates at which rounding is bounded
_TOLERANCE = 1e-9  # of the polynomial's absolute terms there


def numbers(name: str, value: object) -> Array:
    """An argument as an array of float64."""
    try:
        return cornish_fisher._numbers(name, value).astype(np.float64, copy=False)
    except ValueError as error:
        raise InputError(str(error)) from None


def standardized_cumulants(kappa: Array) -> Array:
    """The skewness, the excess kurtosis and so on, by rows."""
    return cornish_fisher._standardized_cumulants(kappa)


def edgeworth_coefficients(kappa: Array) -> Array:
    """One law's Edgeworth density over the normal one, by its coefficients of He_0, He_1, ..."""
    return cornish_fisher._hermite(kappa[:, None]).ravel()


def evaluator(order: int) -> Any:
    """The shipped module if it reaches the order, or else one from the engine."""
    return cornish_fisher if order <= cornish_fisher.ORDER else _generated(order)


@cache
def _generated(order: int) -> ModuleType:
    from cfgen.codegen import driver as code
    from cfgen.derivation.derive import derive  # these two load SymPy

    module = ModuleType(f"cornish_fisher_{order}")
    source = "".join(code.evaluator(partial(derive, order=order)))
    exec(compile(source, module.__name__, "exec"), module.__dict__)
    return module


def adjustments(kappa: Array) -> Array:
    """The standardized quantile's terms, indexed by adjustment, power of z and law.

    The sums over partitions can cancel heavily. As in the evaluator, a law whose error bound is
    too large is summed again in long double, and if need be exactly; a single law always is.
    """
    if kappa.shape[1] == 1:
        return _exact(kappa.tobytes())[:, :, None].copy()
    terms, doubtful = _rounded(kappa)
    if doubtful.size:
        terms[:, :, doubtful], still = _rounded(kappa[:, doubtful].astype(np.longdouble))
        for law in doubtful[still]:
            terms[:, :, law] = _exact(kappa[:, law].tobytes())
    return terms


@cache
def _table(order: int, dtype: np.dtype) -> tuple[list[tuple[int, int]], list[slice], Array, Array]:
    """How each partition's product extends an earlier one, and each adjustment's partitions.

    Then the weights of the products in each power of z, and in the error bounds.
    """
    module = evaluator(order)
    index = {parts: i for i, (parts, _, _) in enumerate(module._rows("inverse", order))}
    steps = [(index[parts[1:]], parts[0] - 3) for parts in index if parts]
    ends = np.searchsorted([sum(parts) - 2 * len(parts) for parts in index], range(order + 2))
    place = np.argsort(np.concatenate(module._layout("inverse", order)[1]))
    weights, errors = (
        np.hstack(matrices)[:, place] for matrices in module._weights("inverse", order, dtype, None)
    )
    powers = np.vander(_CHECKED, order + 2, increasing=True)
    return steps, [slice(*pair) for pair in pairwise(ends)], weights, powers @ errors


def _rounded(kappa: Array) -> tuple[Array, Array]:
    """The terms in the precision of ``kappa``, and the laws for which that may not suffice."""
    standardized, order = standardized_cumulants(kappa), len(kappa) - 2
    steps, groups, weights, errors = _table(order, kappa.dtype)
    products = np.empty((len(steps) + 1, kappa.shape[1]), kappa.dtype)
    products[0] = 1
    for row, (earlier, cumulant) in enumerate(steps, 1):
        np.multiply(products[earlier], standardized[cumulant], products[row])
    terms = np.zeros((order + 1, order + 2, kappa.shape[1]), kappa.dtype)
    for m, group in enumerate(groups):
        powers = slice((m + 1) % 2, m + 2, 2)  # the others are zero
        terms[m, powers] = np.dot(weights[powers, group], products[group])
    bound = np.dot(errors, np.abs(products, out=products))
    if bound.max() <= _TOLERANCE:
        return terms, np.empty(0, np.intp)
    size = np.vander(_CHECKED, order + 2, increasing=True) @ abs(terms.sum(axis=0))
    return terms, np.flatnonzero(~(bound <= _TOLERANCE * np.maximum(1, size)).all(axis=0))


@lru_cache(maxsize=2048)
def _exact(key: bytes) -> Array:
    """One law's terms, as the differences of its successive polynomials in fixed point."""
    centred = np.concatenate([[0.0], np.frombuffer(key)[1:]])
    order = len(centred) - 2
    terms = np.zeros((order + 1, order + 2))
    for m in range(order + 1):
        total = evaluator(order)._collapse("inverse", centred[: m + 2].tobytes())[0]
        if not m:
            before, deviation = [0], total[1]
        try:
            terms[m, : m + 2] = [
                (a - b) / deviation for a, b in zip(total, [*before, 0], strict=True)
            ]
        except OverflowError:
            terms[m] = np.nan
        before = total
    return terms
