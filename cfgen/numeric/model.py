"""A recipe made ready to compute: each law's mean, deviation, lattice and standardized curve.

Every function here takes a grid of points and returns a full grid (see ``arrays``).
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from cfgen.numeric.arrays import Array, blockwise, which
from cfgen.numeric.curve import MATERIAL, REACH, Curve
from cfgen.numeric.evaluator import evaluator
from cfgen.numeric.lattice import CoarseLatticeError, Lattice
from cfgen.numeric.maillard import matched_cumulants
from cfgen.numeric.polynomial import Polynomial
from cfgen.numeric.recipe import MATCHED, Recipe
from cfgen.numeric.summed import NormalTerms, Summed

_EPS = np.finfo(np.float64).eps
_SLACK = 1e-12  # by which rounding may carry a standardized point past a turn


class Model:
    """A law that is NaN or constant is not ``regular``. Its curve is a harmless stand-in."""

    def __init__(self, recipe: Recipe) -> None:
        kappa = recipe.cumulants.reshape(len(recipe.cumulants), -1)
        self.known = np.isfinite(kappa).all(axis=0)
        self.regular = self.known & (kappa[1] > 0)
        self.lattice = None
        if recipe.lattice:
            origin, step = (np.broadcast_to(a, recipe.shape).ravel() for a in recipe.lattice)
            self.lattice = Lattice(origin, np.where(self.regular, step, 0))
            kappa = _smoothed(kappa, self.lattice, recipe.shape)
        self.mean = np.where(self.known, kappa[0], np.nan)
        if not self.regular.all():
            kappa = np.where(self.regular, kappa, np.eye(len(kappa))[:, [1]])
        if recipe.match_moments:
            kappa = matched_cumulants(kappa, recipe.shape)
        self.deviation = np.where(self.regular, np.sqrt(kappa[1]), 0 * self.mean)
        self._least = max(2, MATCHED[recipe.about] + 1)  # the first order that can tell its error
        self.curve = self._curve(kappa, recipe)

    def _curve(self, kappa: Array, recipe: Recipe) -> Curve:
        count, least = kappa.shape[1], self._least if recipe.is_auto else None
        if recipe.about != "normal":
            from cfgen.numeric.about import BaseTerms  # scipy.stats is slow to import

            terms = BaseTerms(kappa, self.regular, recipe)
            return Summed(terms, count, least, recipe.method == "pade")
        evaluator(recipe.order)  # so that an order too high is refused now
        if recipe.method == "pade":
            return Summed(NormalTerms(kappa), count, least, is_pade=True)
        return Polynomial(kappa, least)

    def _each(self, function: Callable[[Array, slice], Array], grid: Array) -> Array:
        return blockwise(function, grid, self.curve.count, self.curve.block)

    def _scaled(self, w: Array, z: Array) -> Array:
        """Take a full grid, in place, to the variable's scale. An infinite z is an end."""
        if np.isinf(z).any():
            np.copyto(w, z, where=np.isinf(z))
        if not self.regular.all():
            np.copyto(w, 0, where=~self.regular & ~np.isnan(z))
        w *= self.deviation
        w += self.mean
        return w

    def _smooth_quantile(self, z: Array) -> Array:
        return self._scaled(self._each(self.curve.value, z), z)

    def quantile(self, z: Array) -> Array:
        """The quantiles that match normal deviates."""
        x = self._smooth_quantile(z)
        if not self.lattice:
            return x
        # A probability from cdf or sf is a tie, up to its own rounding and that of the series.
        rounding = (_SLACK + 8 * _EPS * np.exp(z * z / 2)) * (1 + abs(z)) * self.deviation
        return self.lattice.rounded(x, rounding + 4 * _EPS * abs(x))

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
        return self._smooth_deviate(self.lattice.midpoint_after(x) if self.lattice else x)

    def _smooth_density(self, z: Array) -> Array:
        slope = self._each(lambda *at: self.curve.tangent(*at)[1], np.clip(z, -REACH, REACH))
        density = np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * abs(slope) * self.deviation)
        return np.where(np.isinf(z), 0, density)

    def density(self, x: Array) -> Array:
        """The density; on a lattice, the mass."""
        z = self.deviate(x)
        is_atom = (self.deviation == 0) & (x == self.mean)
        density = np.where(is_atom, 1 if self.lattice else np.inf, self._smooth_density(z))
        if not self.lattice:
            return density
        before = self._smooth_deviate(self.lattice.midpoint_after(x) - self.lattice.step)
        side = np.where(before > 0, -1, 1)  # subtract in the smaller tail
        mass = abs(special.ndtr(side * z) - special.ndtr(side * before))
        mass[self.lattice.position(x) % 1 > 0] = 0
        return np.where(self.lattice.step > 0, mass, density)

    def _smooth_tail_mean(self, z: Array, sign: int) -> Array:
        w = self._each(partial(self.curve.tail, sign=sign), np.minimum(z, REACH))
        return self._scaled(w, sign * np.minimum(z, REACH))

    def tail_mean(self, z: Array, sign: int) -> Array:
        """The mean of the quantiles at sign*t, over the normal deviates t below z."""
        mean = self._smooth_tail_mean(z, sign)
        if not self.lattice:
            return mean
        # The shortfall beyond the lattice quantile is a sum of probabilities at midpoints. By
        # Euler and Maclaurin, that is the smooth law's integral less a term in its density.
        point = self.quantile(sign * z)
        edge = sign * self._smooth_deviate(point)
        integral = special.ndtr(edge) * (self._smooth_tail_mean(edge, sign) - point)
        correction = sign * self.lattice.step**2 / 24 * self._smooth_density(sign * edge)
        discrete = point + (integral + correction) / special.ndtr(z)
        return np.where(np.isfinite(discrete) & (self.lattice.step > 0), discrete, mean)

    def tail_is_outside(self, z: Array, sign: int) -> Array:
        """Whether the tail starts beyond the central branch, or owes much to what lies there."""
        low, high = (sign * self.curve.branch())[::sign]
        stray = special.ndtr(low) + np.where(z > high, special.ndtr(-high), 0)
        spoiled = self._each(partial(self.curve.tail_is_spoiled, sign=sign), np.minimum(z, REACH))
        is_wrong = ~(stray <= MATERIAL * special.ndtr(z)) | (spoiled > 0)
        return self.outside(sign * z) | (is_wrong & self.regular & (z > -np.inf))


def _smoothed(kappa: Array, lattice: Lattice, shape: tuple[int, ...]) -> Array:
    smooth = lattice.smooth_cumulants(kappa)
    if (is_coarse := (lattice.step > 0) & ~(smooth[1] > 0)).any():
        law, place = which(is_coarse, shape)
        raise CoarseLatticeError(
            f"a lattice of step {lattice.step[law]:.4g} is too coarse for the variance "
            f"{kappa[1, law]:.4g}{place}: the series needs a variance above step**2/12; "
            "check the step, or use the exact law"
        )
    return smooth
