"""The cumulants of a Studentized function of means, and its quantiles to order 1/n.

The statistic is (f - its true value)/(the delta method's standard error). It depends on the means
of the features z, and through its standard error on those of L*z, where L = g'z is the linear part
of f. Together, centred, these are X. Every moment of X is taken from the data.
"""

from collections.abc import Sequence
from math import cbrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from cfgen.numeric.interval.features import Features
from cfgen.runtime.arrays import Array


class Cumulants(NamedTuple):
    """Withers's a11, a22, a32 and a43, each with its power of 1/n."""

    mean: float
    extra_variance: float
    third: float
    fourth: float


class Moments(NamedTuple):
    """Of the means of X, over independent samples. The first half of X is z."""

    second: Array  # the covariance matrix
    third: Array  # the joint cumulants of L, X and X
    fourth: float  # the fourth cumulant of L
    linear: Array  # each sample's g g'/n, by which the centring of its covariance lowers it

    def scaled(self, factor: float) -> "Moments":
        """The moments when g is multiplied by a factor."""
        side = np.ones(len(self.second))
        side[len(self.linear) :] = factor
        both = side[:, None] * side
        second, third = self.second * both, self.third * both * factor
        return Moments(second, third, self.fourth * factor**4, self.linear * factor**2)


def _of_one(sample: Features, g: Array) -> Moments:
    n, d = sample.size, len(g)
    plain, weighted = np.zeros((2, 2 * d + 1, 2 * d + 1))  # sums over the rows z, L*z/n and 1
    for z in sample.centred():
        first = g @ z
        rows = np.empty((2 * d + 1, len(first)))
        rows[:d], rows[d:-1], rows[-1] = z, first / n * z, 1
        plain += rows @ rows.T
        weighted += (first * rows) @ rows.T
    centring = np.zeros((2 * d, 2 * d + 1))
    centring.flat[:: 2 * d + 2] = 1
    centring[:, -1] = plain[:-1, -1] / -n
    second = centring @ plain @ centring.T / n**2
    fourth = float(g @ second[d:, d:] @ g - 2 * (g @ second[:d, :d] @ g) ** 2 / n)
    return Moments(second, centring @ weighted @ centring.T / n**3, fourth, g[:, None] * g / n)


def moments_of(samples: Sequence[Features], g: Array) -> Moments:
    """The moments, where ``g`` is the gradient of f in all the samples' z."""
    if len(samples) == 1:
        return _of_one(samples[0], g)
    counts = [len(sample.means) for sample in samples]
    second, third, fourth, linear = zip(
        *map(_of_one, samples, np.split(g, np.cumsum(counts)[:-1])), strict=True
    )
    order = np.concatenate([np.repeat([0, 1], count) for count in counts]).argsort(kind="stable")
    z_first = np.ix_(order, order)
    return Moments(
        block_diag(*second)[z_first], block_diag(*third)[z_first], sum(fourth), block_diag(*linear)
    )


def _both_ways(a: Array, b: Array) -> Array:
    outer = a[:, None] * b
    return outer + outer.T


def cumulants(g: Array, h: Array, c: Array, moments: Moments) -> Cumulants:
    """From f's first two derivatives and its third along the covariance of z with L.

    f must be scaled to a standard error of 1. The squared standard error is 1 + v'X + X'VX, and
    the statistic L + X'T2 X/2 + a cubic, whose third derivative along beta is T3.
    """
    omega, d = moments.second, len(g)
    sigma = omega[:d, :d]
    gradient, v = np.zeros((2, 2 * d))
    curvature, big_v, t3 = np.zeros((3, 2 * d, 2 * d))
    gradient[:d], v[:d], v[d:] = g, 2 * h @ sigma @ g, g
    curvature[:d, :d] = big_v[:d, d:] = big_v[d:, :d] = h
    big_v[:d, :d], t3[:d, :d] = h @ sigma @ h + c - moments.linear, c
    beta, gamma = omega @ gradient, moments.third @ gradient

    def along_beta(line: Array, form: Array) -> Array:
        """The third derivative of (line'X)(X'form X)."""
        return 2 * ((line @ beta) * form + _both_ways(line, form @ beta))

    t2 = curvature - _both_ways(gradient, v) / 2
    t3 += along_beta(gradient, 3 / 8 * v[:, None] * v - big_v / 2) - along_beta(v / 4, curvature)
    turned, pushed = t2 @ omega, t2 @ beta
    return Cumulants(
        turned.trace() / 2,
        (t2 * moments.third).sum() + (turned * turned.T).sum() / 2 + (t3 * omega).sum(),
        float(gradient @ gamma + 3 * beta @ pushed),
        moments.fourth + float(12 * pushed @ (gamma + omega @ pushed) + 4 * beta @ t3 @ beta),
    )


def quantile(u: float, k: Cumulants) -> tuple[float, bool]:
    """The quantile at the normal deviate u, and whether the series rises from the median to it.

    Hall's cubic t + a*t**2 + a**2*t**3/3 + c takes the place of the first adjustment, and always
    rises. Its inverse is applied to w, which holds what is left of the second adjustment. Where
    w does not rise, that part is left out, so that the ends of an interval never cross.
    """
    a, c = -k.third / 6, k.third / 6 - k.mean
    linear = 1 + k.extra_variance / 2 - k.fourth / 8 + 5 * k.third**2 / 36 - 2 * a * c
    cubic = k.fourth / 24 - k.third**2 / 18 - 5 * a * a / 3
    rises = linear > 0 and linear + 3 * cubic * u * u > 0
    w = (linear + cubic * u * u) * u - c if rises else u - c
    root = cbrt(1 + 3 * a * w)
    return 3 * w / (root * root + root + 1), rises
