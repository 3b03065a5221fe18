"""One record for each base law: the gamma, F and z laws, matched to a law's own shape."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np
from scipy import special

from cfgen.numeric.arrays.grid import Laws, solve_pairs
from cfgen.numeric.curves.polynomial import PolynomialCurve
from cfgen.runtime.arrays import Array, by_tail
from cfgen.runtime.bases import normal_density
from cfgen.runtime.exact.builtin.f import f_quantile
from cfgen.runtime.exact.builtin.fisher_z import fisher_z_density
from cfgen.runtime.exact.builtin.gamma import gamma_density, gamma_quantile

_NEARLY_NORMAL = 1e5  # past this shape, the normal series is more accurate than SciPy's inverses


class MatchedLaws(ABC):
    """An array of standardized base laws, whose skewness (and kurtosis) are the given ones."""

    matches: int  # how many cumulants after the variance are matched
    example: tuple[float, float]  # a skewness and an excess kurtosis that have a match
    needs: str  # what a match needs
    exists: Array  # which laws could be matched
    _is_nearly_normal: Array  # these take their quantiles from the series about the normal

    @abstractmethod
    def __init__(self, skewness: Array, kurtosis: Array) -> None: ...

    @abstractmethod
    def cumulants(self, order: int) -> Array:
        """The standardized cumulants 3 to order + 2, by rows; NaN for one that does not exist."""

    @abstractmethod
    def psi(self, u: Array, laws: Laws, length: int) -> list[Array]:
        """The Taylor coefficients at u of psi = -phi'/phi, Hill and Davis (6)."""

    @abstractmethod
    def _inverted(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        """``quantile`` from the distribution function. Nearly normal laws do not use it."""

    @cached_property
    def _series(self) -> PolynomialCurve:
        higher = np.where(self._is_nearly_normal, self.cumulants(10), 0)
        higher = np.nan_to_num(higher)  # a cumulant that underflows comes out as 0/0
        return PolynomialCurve(np.vstack([0 * higher[0], 0 * higher[0] + 1, higher]), None)

    def quantile(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        """The quantile u that matches the normal deviate z, and du/dz."""
        u, slope = self._inverted(z, laws)
        if (is_nearly_normal := self._is_nearly_normal[laws]).any():
            u, slope = np.where(is_nearly_normal, self._series.tangent(z, laws), (u, slope))
        return u, slope


def _at_deviates(quantile: Callable[..., Array], z: Array, *parameters: Array) -> Array:
    """One of the runtime's quantile functions at the normal deviates z, from the smaller tail."""

    def inverse(tail: Array, values: tuple[Array, ...], upper: bool) -> Array:
        return quantile(tail, upper, *values)

    shape = np.broadcast(z, *parameters).shape
    z, *arrays = (np.broadcast_to(array, shape).ravel() for array in (z, *parameters))
    return by_tail(inverse, special.ndtr(-abs(z)), tuple(arrays), ~(z < 0)).reshape(shape)


def _speed(z: Array, density: Array) -> Array:
    """The slope in z of a quantile with this density; 0 where the density has underflowed."""
    return np.where(density > 0, normal_density(z) / density, 0)


def _odds(z: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The odds of the quantile of a beta(a, b) law, and the slope of their logarithm."""
    f = _at_deviates(f_quantile, z, 2 * a, 2 * b)
    return f * (a / b), 2 * _speed(z, fisher_z_density(np.log(f) / 2, 2 * a, 2 * b))


class _Pearson(MatchedLaws):
    """A law with psi = (u + c1)/(1 - 3*c2 + c1*u + c2*u**2). It is reflected where c1 < 0."""

    c1: Array
    c2: Array

    def cumulants(self, order: int) -> Array:
        """The cumulants, from the derivative of the cgf, K' = d[1]*t + d[2]*t**2 + ....

        Integrating Pearson's equation against exp(t*u) by parts gives a Riccati equation for K',
        and so a recurrence for d. A divisor that is not positive means an infinite moment.
        """
        d = [np.zeros_like(self.c1), np.ones_like(self.c1)]
        for n in range(2, order + 2):
            square = sum(d[i] * d[n - 1 - i] for i in range(n))
            room = 1 - (n + 2) * self.c2
            d.append(np.where(room > 1e-12, (self.c1 * d[-1] + self.c2 * square) / room, np.nan))
        return np.array([float(factorial(n)) * row for n, row in enumerate(d)])[2:]

    def psi(self, u: Array, laws: Laws, length: int) -> list[Array]:
        c1, c2 = self.c1[laws], self.c2[laws]
        inverse, slope = 1 / (1 - 3 * c2 + (c1 + c2 * u) * u), c1 + 2 * c2 * u
        psi = [(u + c1) * inverse]
        psi.append((1 - slope * psi[0]) * inverse)
        while len(psi) < length:
            psi.append(-(slope * psi[-1] + c2 * psi[-2]) * inverse)
        return psi


class MatchedGamma(_Pearson):
    """Pearson's Type III."""

    matches = 1
    example = (1.0, 1.5)
    needs = "a skewness that is not zero"

    def __init__(self, skewness: Array, kurtosis: Array) -> None:
        self.c1, self.c2 = skewness / 2, np.zeros_like(skewness)
        self.exists = (skewness != 0) & np.isfinite(skewness)
        self._is_nearly_normal = self.c1**2 < 1 / _NEARLY_NORMAL

    def _inverted(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        c1 = self.c1[laws]
        shape = np.where(self._is_nearly_normal[laws], 1, c1**-2)
        g = _at_deviates(gamma_quantile, z * np.sign(c1), shape)
        density = shape * gamma_density(g, shape + 1)  # that of log(g)
        return c1 * (g - shape), abs(c1) * g * _speed(z, density)


class MatchedF(_Pearson):
    """Pearson's Type VI: the odds of a beta(a, b) variable, where a = n1/2 and b = n2/2."""

    matches = 2
    example = (0.2, 0.065)
    needs = (
        "an excess kurtosis between the gamma law's and the inverse gamma law's at that skewness"
    )

    def __init__(self, skewness: Array, kurtosis: Array) -> None:
        excess, divisor = 2 * kurtosis - 3 * skewness**2, 10 * kurtosis - 12 * skewness**2 + 12
        self.c1, self.c2 = skewness * (kurtosis + 6) / divisor, excess / divisor
        self._b = b = 1 / self.c2 - 1
        product = (b - 1) ** 2 / ((skewness * (b - 3)) ** 2 / (4 * (b - 2)) - 4)  # a*(a + b - 1)
        self._a = 2 * product / (b - 1 + np.sqrt((b - 1) ** 2 + 4 * product))
        self._deviation = np.sqrt(product / (b - 2)) / (b - 1)
        self.exists = (excess > 1e-12 * abs(kurtosis)) & (product > 0) & np.isfinite(self._a)
        self._is_nearly_normal = np.minimum(self._a, b) > _NEARLY_NORMAL

    def _inverted(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        a, b = np.where(self._is_nearly_normal[laws], 2, [self._a[laws], self._b[laws]])
        deviation = self._deviation[laws]
        sign = np.sign(self.c1[laws])
        odds, slope = _odds(sign * z, a, b)
        return sign * (odds - a / (b - 1)) / deviation, odds * slope / deviation


class MatchedZ(MatchedLaws):
    """The log odds of a beta(a, b) variable, where a = n1/2 and b = n2/2."""

    matches = 2
    example = (0.0, 0.5)
    needs = (
        "an excess kurtosis above the log-gamma law's at that skewness (about twice its square) "
        "and below the asymmetric Laplace law's"
    )

    def __init__(self, skewness: Array, kurtosis: Array) -> None:
        """Newton's method in 1/a and 1/b, from the match of the leading terms."""
        target = np.array([skewness, kurtosis])
        total = np.clip(2 * kurtosis - 3 * skewness**2, kurtosis / 2, 4)
        tilt = np.clip(skewness / np.sqrt(total), -0.9, 0.9)
        x = total * np.array([1 - tilt, 1 + tilt]) / 2
        going = np.arange(len(skewness))
        for _ in range(60):
            miss = target[:, going] - self._shape(x[:, going], 2)
            is_off = ~(abs(miss) <= 1e-13 * np.sqrt(abs(kurtosis[going]))).all(axis=0)
            if not (going := going[is_off]).size:
                break
            x[:, going] = self._improved(x[:, going], miss[:, is_off])
        self.exists = np.ones(len(skewness), bool)
        self.exists[going] = False
        self._x = np.where(skewness == 0, x.mean(axis=0), x)
        self._a, self._b = 1 / self._x
        self._is_nearly_normal = np.minimum(self._a, self._b) > _NEARLY_NORMAL
        # The mean log odds are log(a/b) + gap(a) - gap(b), where gap(a) = digamma(a) - log(a).
        # That difference cancels for a large a, so its asymptotic series is used there.
        x = self._x
        gap = np.where(x < 1e-4, -x / 2 - x * x / 12, special.digamma(1 / x) + np.log(x))
        self._offset = gap[0] - gap[1]
        self._deviation = np.sqrt(special.zeta(2, 1 / self._x).sum(axis=0))

    @classmethod
    def _improved(cls, x: Array, miss: Array) -> Array:
        """One step, which is cut short where it would move a parameter by a large factor."""
        h, here = 1e-7 * x.sum(axis=0), cls._shape(x, 2)
        first, second = ((cls._shape(x + h * unit, 2) - here) / h for unit in np.eye(2)[:, :, None])
        step = solve_pairs(first, second, miss)
        step /= np.maximum(1, 2 * abs(step).max(axis=0) / x.sum(axis=0))
        return np.maximum(x + step, x / 4)

    @staticmethod
    def _shape(x: Array, order: int) -> Array:
        r = np.arange(2, order + 3)[:, None]
        kappa = special.gamma(r) * (
            (-1) ** r * special.zeta(r, 1 / x[0]) + special.zeta(r, 1 / x[1])
        )
        return (kappa / kappa[0] ** (r / 2))[1:]

    def cumulants(self, order: int) -> Array:
        return self._shape(self._x, order)

    def _inverted(self, z: Array, laws: Laws) -> tuple[Array, Array]:
        a, b = np.where(self._is_nearly_normal[laws], 2, [self._a[laws], self._b[laws]])
        (odds, slope), deviation = _odds(z, a, b), self._deviation[laws]
        return (np.log(odds * (b / a)) - self._offset[laws]) / deviation, slope / deviation

    def psi(self, u: Array, laws: Laws, length: int) -> list[Array]:
        """In the log odds, psi = (a + b)*y - a, and the logistic function y has y' = y - y**2."""
        a, b, deviation = self._a[laws], self._b[laws], self._deviation[laws]
        excess = self._offset[laws] + deviation * u
        odds = a / b * np.exp(excess)
        rest = 1 / (1 + odds)
        y = [odds * rest, deviation * odds * rest * rest]
        for k in range(1, length - 1):
            square = sum(y[i] * y[k - i] for i in range(1, k))
            y.append(deviation * (y[k] * (rest - y[0]) - square) / (k + 1))
        return [deviation * c for c in (a * rest * np.expm1(excess), *((a + b) * c for c in y[1:]))]


# The normal law has nothing to match: its series is a polynomial.
FAMILIES: dict[str, type[MatchedLaws] | None] = {
    "normal": None,
    "gamma": MatchedGamma,
    "f": MatchedF,
    "fisher_z": MatchedZ,
}


def matched_count(about: str) -> int:
    """How many cumulants after the variance a base law shares with the variable."""
    return family.matches if (family := FAMILIES[about]) else 0
