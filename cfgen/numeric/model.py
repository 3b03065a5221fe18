"""A recipe made ready to compute: each law's mean, deviation, lattice and standardized curve.

Every function here takes a grid of points and returns a full grid (see ``arrays.grid``).
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import special

from cfgen.numeric.arrays.grid import blockwise
from cfgen.numeric.arrays.validity import Failure
from cfgen.numeric.cumulants.maillard import maillard_cumulants
from cfgen.numeric.cumulants.moments import possible_orders
from cfgen.numeric.curves.curve import MATERIAL, NOT_SHRINKING, REACH, Curve
from cfgen.numeric.curves.normal_series import series_through
from cfgen.numeric.curves.polynomial import PolynomialCurve
from cfgen.numeric.curves.summed import NormalTerms, SummedCurve
from cfgen.numeric.lattice import Lattice
from cfgen.numeric.matched.bases import FAMILIES, matched_count
from cfgen.numeric.matched.terms import BaseTerms
from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array
from cfgen.runtime.lattice import lattice_position

_EPS = np.finfo(np.float64).eps
_SLACK = 1e-12  # by which rounding may carry a standardized point past a turn


class Model:
    """The numbers of an array of laws, flattened.

    A law is ``known`` if its cumulants are finite, and ``regular`` if its variance is also
    positive. Any other law is computed as a standard normal one, and its results are then replaced.
    The laws in ``failures`` could not be built, and give NaN. So do the ``coarse`` ones, whose
    lattice is too wide for their variance. They are listed apart because their sums may be sound,
    so they are reported only when a number is asked for.
    """

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.cumulants = kappa = recipe.cumulants.reshape(len(recipe.cumulants), -1)
        self.known = np.isfinite(kappa).all(axis=0)
        self.regular = self.known & (kappa[1] > 0)
        self.support = recipe.support and tuple(map(self._flat, recipe.support))
        self.lattice = recipe.lattice and Lattice(*map(self._flat, recipe.lattice))
        self.failures: list[Failure] = []
        self.coarse: list[Failure] = []
        self.is_fit_tested = True  # whether a cumulant is left over to test a matched base law
        if self.lattice:
            kappa = self._smoothed(kappa, self.lattice)
            self.support = self.support and self.lattice.within(*self.support)
        if recipe.match_moments:
            kappa, failure = maillard_cumulants(self._with_stand_ins(kappa))
            self.failures += self._dropped(failure)
        # The lowest order that has an error estimate:
        self._least = max(2, matched_count(recipe.about) + 1)
        self.curve = self._curve(self._with_stand_ins(kappa), recipe)
        self.mean = np.where(self.known, self.cumulants[0], np.nan)
        self.deviation = np.where(self.regular, np.sqrt(kappa[1]), 0 * self.mean)
        if self.lattice:
            self.lattice = self.lattice._replace(step=np.where(self.regular, self.lattice.step, 0))

    def _flat(self, array: Array) -> Array:
        return np.broadcast_to(array, self.recipe.shape).ravel()

    def _with_stand_ins(self, kappa: Array) -> Array:
        """The cumulants, with the standard normal law's for a law that is not regular."""
        if self.regular.all():
            return kappa
        return np.where(self.regular, kappa, np.eye(len(kappa))[:, [1]])

    def _dropped(self, *failures: Failure) -> list[Failure]:
        """Make the failed laws NaN, and return the failures that concern at least one law."""
        for failure in failures:
            self.known, self.regular = self.known & ~failure.laws, self.regular & ~failure.laws
        return [failure for failure in failures if failure.laws.any()]

    def _smoothed(self, kappa: Array, lattice: Lattice) -> Array:
        def reason(law: int) -> str:
            return (
                f"a lattice of step {lattice.step[law]:.4g} is too coarse for the variance "
                f"{kappa[1, law]:.4g}: the series needs a variance above step**2/12; "
                "check the step, or use the exact law"
            )

        smooth = lattice.smooth_cumulants(kappa)
        self.coarse = self._dropped(Failure(self.regular & ~(smooth[1] > 0), reason))
        return smooth

    def _curve(self, kappa: Array, recipe: Recipe) -> Curve:
        count, least = kappa.shape[1], self._least if recipe.is_auto else None
        if family := FAMILIES[recipe.about]:
            terms = BaseTerms(family, kappa, self.regular, recipe)
            self.failures += self._dropped(*terms.failures)
            self.is_fit_tested = bool(terms.is_tested.all())
            return SummedCurve(terms, count, least, recipe.method == "pade")
        series_through(recipe.order)  # so that an order too high is refused now
        if recipe.method == "pade":
            return SummedCurve(NormalTerms(kappa), count, least, is_pade=True)
        return PolynomialCurve(kappa, least)

    @cached_property
    def possible_orders(self) -> Array:
        """For each law, the highest order whose cumulants some law has; -1 if there is none."""
        orders = possible_orders(self.cumulants)
        if self.support:
            (low, high), (mean, variance) = self.support, self.cumulants[:2]
            is_wide = variance > (mean - low) * (high - mean) * (1 + _SLACK)
            orders[is_wide | (mean < low) | (mean > high)] = -1
        return orders

    @cached_property
    def is_impossible(self) -> Array:
        """Whether no law has the cumulants that are used."""
        used: int | Array = len(self.cumulants) - 2
        if self.recipe.is_auto and (self.possible_orders < used).any():
            used = np.maximum(self.curve.orders, matched_count(self.recipe.about))
        return self.known & (self.possible_orders < used)

    def _each(
        self, function: Callable[[Array, slice], Array], grid: Array, dtype: type = float
    ) -> Array:
        return blockwise(function, grid, self.curve.count, self.curve.block, dtype)

    def _scaled(self, w: Array, z: Array) -> Array:
        """Undo the standardization of w, in place. An infinite z gives an end of the support."""
        if np.isinf(z).any():
            np.copyto(w, z, where=np.isinf(z))
        if not self.regular.all():
            np.copyto(w, 0, where=~self.regular & ~np.isnan(z))
        w *= self.deviation
        w += self.mean
        if self.support and np.isinf(z).any():
            np.copyto(w, np.clip(w, *self.support), where=np.isinf(z))
        return w

    def _smooth_quantile(self, z: Array) -> Array:
        return self._scaled(self._each(self.curve.value, z), z)

    def quantile(self, z: Array) -> Array:
        """The quantiles that match normal deviates."""
        x = self._smooth_quantile(z)
        if not self.lattice:
            return x
        # At a probability that came from cdf or sf, x lies midway between two lattice points, and
        # the lower one is right. So allow for the rounding of that probability and of the series.
        rounding = (_SLACK + 8 * _EPS * np.exp(z * z / 2)) * (1 + abs(z)) * self.deviation
        return self.lattice.rounded(x, rounding + 4 * _EPS * abs(x))

    def doubts(self, z: Array) -> Array:
        """``Curve.doubts``, and 0 at the ends and for the laws that are not regular."""
        if not np.isfinite(z).all():
            return self.doubts(np.where(np.isfinite(z), z, 0)) * np.isfinite(z)
        found = self._each(self.curve.doubts, z, np.int8) * self.regular
        if self.recipe.match_moments:  # its terms define a law, and need not shrink
            found[found == NOT_SHRINKING] = 0
        return found

    def outside(self, z: Array) -> Array:
        """Whether each finite deviate lies beyond its law's central branch."""
        is_finite = np.isfinite(z)
        low, high = self.curve.branch(float(abs(z).max(initial=0, where=is_finite)))
        return ~((z >= low - _SLACK) & (z <= high + _SLACK)) & is_finite & self.regular

    def error(self, z: Array) -> Array:
        """The estimate of the quantiles' error. It is never less than their rounding."""
        error, has_terms = self._each(self.curve.error, z), self.curve.has_terms
        floor = np.where(has_terms, _EPS * (8 + abs(self.mean) / self.deviation), 0)
        floor[~has_terms & (self.curve.orders < self._least)] = np.nan
        error = np.maximum(error, floor, out=error)
        error *= self.deviation
        if not (self.regular.all() and np.isfinite(z).all()):
            np.copyto(error, np.inf, where=np.isinf(z))
            np.copyto(error, self.deviation + 0 * np.sign(z), where=~self.regular)
        if not self.lattice:
            return error
        x = self._smooth_quantile(z)
        low, point, high = map(self.lattice.rounded, (x - error, x, x + error))
        is_discrete = (self.lattice.step > 0) & np.isfinite(z)
        return np.where(is_discrete, np.maximum(high - point, point - low), error)

    def _smooth_deviate(self, x: Array) -> Array:
        w = (x - self.mean) / self.deviation
        slack = _SLACK + 4 * _EPS * abs(self.mean) / self.deviation
        z = self._each(lambda points, laws: self.curve.deviate(points, laws, slack[laws]), w)
        np.copyto(z, w, where=np.isinf(w))
        np.copyto(z, np.inf, where=(self.deviation == 0) & (x == self.mean))
        return z

    def deviate(self, x: Array) -> Array:
        """The normal deviate with the same probability below it; NaN beyond the central branch."""
        return self._bounded_deviate(self.lattice.midpoint_after(x) if self.lattice else x)

    def _bounded_deviate(self, x: Array) -> Array:
        """The smooth variable's normal deviate at x, which is infinite outside the support."""
        z = self._smooth_deviate(x)
        if self.support:
            np.copyto(z, -np.inf, where=self.regular & (x <= self.support[0]))
            np.copyto(z, np.inf, where=self.regular & (x >= self.support[1]))
        return z

    def _smooth_density(self, z: Array) -> Array:
        slope = self._each(lambda *at: self.curve.tangent(*at)[1], np.clip(z, -REACH, REACH))
        density = np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * abs(slope) * self.deviation)
        return np.where(np.isinf(z), 0, density)

    def density(self, x: Array, z: Array) -> Array:
        """The density at x, whose ``deviate`` is z; on a lattice, the mass."""
        is_atom = (self.deviation == 0) & (x == self.mean)
        density = np.where(is_atom, 1 if self.lattice else np.inf, self._smooth_density(z))
        if not self.lattice:
            return density
        before = self._bounded_deviate(self.lattice.midpoint_after(x) - self.lattice.step)
        side = np.where(before > 0, -1, 1)  # subtract in the smaller tail
        mass = abs(special.ndtr(side * z) - special.ndtr(side * before))
        mass[lattice_position(x, *self.lattice) % 1 > 0] = 0
        return np.where(self.lattice.step > 0, mass, density)

    def _smooth_tail_mean(self, z: Array, sign: int) -> Array:
        w = self._each(partial(self.curve.tail, sign=sign), np.minimum(z, REACH))
        return self._scaled(w, sign * np.minimum(z, REACH))

    def tail_mean(self, z: Array, sign: int) -> Array:
        """The mean of the quantiles at sign*t, over the normal deviates t below z."""
        mean = self._smooth_tail_mean(z, sign)
        if not self.lattice:
            return mean
        # The mean distance beyond the lattice quantile is a sum of tail probabilities, taken at
        # the midpoints between lattice points. The Euler-Maclaurin formula turns that sum into the
        # smooth law's integral, with a correction of step**2/24 times the density.
        point = self.quantile(sign * z)
        edge = sign * self._smooth_deviate(point)
        integral = special.ndtr(edge) * (self._smooth_tail_mean(edge, sign) - point)
        correction = sign * self.lattice.step**2 / 24 * self._smooth_density(sign * edge)
        discrete = point + (integral + correction) / special.ndtr(z)
        return np.where(np.isfinite(discrete) & (self.lattice.step > 0), discrete, mean)

    def tail_is_outside(self, z: Array, sign: int) -> Array:
        """Whether the tail starts beyond a turn, or the part beyond a turn affects its mean."""
        low, high = (sign * self.curve.branch())[::sign]
        stray = special.ndtr(low) + np.where(z > high, special.ndtr(-high), 0)
        spoiled = self._each(partial(self.curve.tail_is_spoiled, sign=sign), np.minimum(z, REACH))
        is_wrong = ~(stray <= MATERIAL * special.ndtr(z)) | (spoiled > 0)
        return self.outside(sign * z) | (is_wrong & self.regular & (z > -np.inf))
