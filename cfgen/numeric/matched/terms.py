"""The terms of Hill and Davis's (47) about a matched base law, computed point by point.

The distribution function's series (30) is solved for the quantile one adjustment at a time. All
that it needs at a point is the base density's derivatives there, so any order takes no algebra.
"""

from math import factorial

import numpy as np
from scipy import special

from cfgen.errors import InputError
from cfgen.numeric.arrays.grid import Laws
from cfgen.numeric.arrays.validity import Failure
from cfgen.numeric.curves.summed import STEP
from cfgen.numeric.matched.bases import MatchedLaws
from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants

# A smaller relative difference of cumulants is taken as zero. It is only rounding, which the terms
# would magnify near an end of the base law's support.
_SAME = 1e-11
_HIGHEST = 85  # order M takes the factorial of 2*M - 1 as a float


class BaseTerms:
    """The terms about a matched law. A law that has failed, or is not ``regular``, has none."""

    def __init__(
        self, family: type[MatchedLaws], kappa: Array, regular: Array, recipe: Recipe
    ) -> None:
        name, order = recipe.about, recipe.order
        if order > _HIGHEST:
            raise InputError(
                f"about a {name} law, order {order} would overflow; give an order up to {_HIGHEST}"
            )
        shape = standardized_cumulants(kappa)
        target, example = shape[[0, family.matches - 1]], np.array(family.example)[:, None]

        def no_match(law: int) -> str:
            second = f" and excess kurtosis {target[1, law]:.4g}" if family.matches > 1 else ""
            return (
                f"no {name} law has skewness {target[0, law]:.4g}{second}: that needs "
                f"{family.needs}; expand about another law"
            )

        def too_few_moments(law: int) -> str:
            return (
                f"the matched {name} law lacks the moments that order {order} needs; "
                f'lower the order to {np.isfinite(own[:, law]).sum()}, or give order="auto"'
            )

        self._base = family(*np.where(regular, target, example))
        if (is_unmatched := ~self._base.exists).any():
            regular = regular & ~is_unmatched
            self._base = family(*np.where(regular, target, example))
        own = self._base.cumulants(len(shape))
        is_lacking = regular & ~np.isfinite(own[:order]).all(axis=0) & (not recipe.is_auto)
        regular = regular & ~is_lacking
        self.failures = [Failure(is_unmatched, no_match), Failure(is_lacking, too_few_moments)]
        differences = shape - own
        differences[(abs(differences) <= _SAME * abs(own)) | ~regular] = 0
        differences[: family.matches] = 0
        # Part m is lambda_s/s! for s = m + 2. It is NaN if the base law lacks that cumulant, and
        # order="auto" then stops before it.
        self._parts = {m: row / float(factorial(m + 2)) for m, row in enumerate(differences, 1)}
        self._order = order

        # The first unmatched cumulants test the fit: through the fifth, or for a symmetric law,
        # whose odd cumulants say nothing, the sixth.
        is_symmetric = ~shape[::2].any(axis=0)
        self._gaps: dict[int, Array] = {}
        self.is_tested = np.zeros(kappa.shape[1], bool)
        for m in list(self._parts)[family.matches : 4]:
            counts = np.isfinite(self._parts[m]) & (is_symmetric == (m == 4) if m > 2 else True)
            self._gaps[m] = np.where(counts, abs(self._parts[m]), 0)
            self.is_tested |= counts

        self.live = np.zeros((order + 1, kappa.shape[1]), bool)
        self.live[0] = True
        for n in range(1, order + 1):
            self.live[n] = ((differences[:n] != 0) & self.live[n - 1 :: -1]).any(axis=0)

    def __call__(self, z: Array, laws: Laws) -> Array:
        u, slope = self._base.quantile(z, laws)
        point = u + 1j * STEP * slope
        terms = _reverted(self._distribution(point, laws))
        terms[0] = point
        return terms

    def misfit(self, z: Array, laws: Laws) -> Array:
        """How far the first unmatched cumulants would move a normal quantile.

        The series' own terms cannot show this: in the base law's long tail they stay small even
        where that tail is quite wrong. Each Hermite polynomial is combined with half its slope,
        so that the measure does not vanish at the polynomial's zeros.
        """
        total = np.zeros(z.shape)
        for m, gap in self._gaps.items():
            value, slope = special.eval_hermitenorm(m + 1, z), special.eval_hermitenorm(m, z)
            size = np.hypot(value, (m + 1) * slope / 2)
            total = total + gap[laws] * size
        return total

    def _distribution(self, u: Array, laws: Laws) -> list[Array]:
        """The derivatives at u of each adjustment of F, over the base density at u.

        The skewness is matched, so the first adjustment is zero. Each order then uses up at most
        two derivatives of the density, and 2*order of them are enough.
        """
        order = self._order
        psi = np.array(self._base.psi(u, laws, 2 * order))
        density = np.ones((2 * order, *u.shape), u.dtype)  # its Taylor coefficients
        for k in range(1, 2 * order):
            density[k] = (psi[:k] * density[k - 1 :: -1]).sum(axis=0) / -k
        series = [np.array([0 * u, *(float(factorial(k)) * c for k, c in enumerate(density))])]
        for n in range(1, order + 1):
            total = np.zeros_like(series[0][2 * n :])
            for m in range(2, n + 1):
                weight = (-1) ** m * m / n * self._parts[m][laws]
                total += weight * series[n - m][m + 2 : m + 2 + len(total)]
            series.append(total)
        return series


def _reverted(series: list[Array]) -> Array:
    """The series d in epsilon for which F(u + d) is the base law's probability at u."""
    order = len(series) - 1
    powers = np.zeros((order // 2 + 2, order + 1, *series[0].shape[1:]), series[0].dtype)
    powers[0, 0] = 1
    d = powers[1]  # powers[j] is d**j / j!, which starts at epsilon**(2*j)
    for k in range(2, order + 1):
        for j in range(2, k // 2 + 1):
            powers[j, k] = (d[2 : k - 1] * powers[j - 1, k - 2 : 1 : -1]).sum(axis=0) / j
        d[k] = -sum(
            (series[n][: (k - n) // 2 + 1] * powers[: (k - n) // 2 + 1, k - n]).sum(axis=0)
            for n in range(k + 1)
        )
    return d
