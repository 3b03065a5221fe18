"""The cumulants of a Studentized function of means, to order 1/n.

The statistic is (f - its true value)/(the delta method's standard error). It depends on the means
of the features z, and through its standard error on those of L*z, where L = g'z is the linear part
of f. Together, centred, these are X. Every moment of X is taken from the data.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from cfgen.numeric.interval.features import Features
from cfgen.runtime.arrays import Array


class StudentizedCumulants(NamedTuple):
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
    linear: Array  # g g'/n for each sample: a sample covariance subtracts the squared mean


def _of_one(sample: Features, g: Array) -> Moments:
    n, d = sample.size, len(g)
    plain: Any = 0  # sums over the rows z, L*z and 1
    weighted: Any = 0  # the same, with L as a weight
    for z in sample.centred():
        first = g.dot(z)
        rows = np.empty((2 * d + 1, len(first)))
        rows[:d], rows[d:-1], rows[-1] = z, first * z, 1
        plain += rows.dot(rows.T)
        weighted += (first * rows).dot(rows.T)
    centring = np.zeros((2 * d, 2 * d + 1))  # it also divides the rows by n, and L*z by n again
    centring.flat[:: 2 * d + 2] = scales = [1 / n] * d + [1 / n**2] * d
    centring[:, -1] = plain[:-1, -1] * scales / -n
    second = centring.dot(plain).dot(centring.T)
    fourth = g.dot(second[d:, d:]).dot(g) - 2 * g.dot(second[:d, :d]).dot(g) ** 2 / n
    third = centring.dot(weighted).dot(centring.T) / n
    return Moments(second, third, float(fourth), g[:, None] * (g / n))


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


def _inner(a: Array, b: Array) -> float:
    return float(a.dot(b) if a.ndim == 1 else a.ravel().dot(b.ravel()))


def cumulants(g: Array, h: Array, c: Array, moments: Moments, unit: float) -> StudentizedCumulants:
    """The cumulants, by the delta method.

    g and h are the gradient and Hessian of ``unit*f``, which has a standard error of 1. c is its
    third derivative, contracted once with b, the covariance of z with L. ``moments`` were taken
    with f's own L, without the factor ``unit``.

    The squared standard error expands as 1 + v'X + X'VX, and the statistic as L + X'TX/2 plus a
    cubic form. V, T and that form are never built. The cumulants need only their contractions with
    omega, the covariance matrix of X, and with beta = (b, e), the covariance of X with L.
    """
    omega, d = moments.second, len(g)
    sigma, beta, gamma = omega[:d, :d], g.dot(omega[:d]), g.dot(moments.third[:d])
    b, e, k = beta[:d], beta[d:], unit * g
    hb, h_sigma, linear = h.dot(b), h.dot(sigma), unit**2 * moments.linear
    v = np.concatenate([hb + hb, k])
    omega_v, bhb, ke = omega.dot(v), _inner(b, hb), _inner(k, e)
    v_beta, v_v, v_hb = 2 * bhb + ke, _inner(v, omega_v), _inner(hb, omega_v[:d])
    trace, squared = sum(h_sigma.diagonal().tolist()), _inner(h_sigma, h_sigma.T)
    c_beta, c_omega = _inner(b, c.dot(b)), _inner(c, sigma)

    # The contractions of V, of the quadratic part of 1/(the standard error), and of the cubic.
    big_v_beta = _inner(hb, sigma.dot(hb)) + c_beta - _inner(b, linear.dot(b))
    big_v_beta += 2 * unit * _inner(hb, e)
    big_v_omega = squared + c_omega - _inner(linear, sigma) + 2 * unit * _inner(h, omega[:d, d:])
    form_beta, form_omega = 3 / 8 * v_beta**2 - big_v_beta / 2, 3 / 8 * v_v - big_v_omega / 2
    cubic_beta = c_beta + 6 * form_beta - 3 / 2 * v_beta * bhb
    cubic_omega = c_omega + 2 * form_omega + 4 * form_beta - v_beta * trace / 2 - v_hb

    # Those of T, for which T beta is -(v_beta*g, k)/2.
    skewness = unit * _inner(g, gamma[:d])
    t_third = unit * (_inner(h, moments.third[:d, :d]) - _inner(v, gamma))
    t_squared = squared - 2 * v_hb + (v_beta**2 + v_v) / 2
    t_gamma = -(v_beta * skewness + unit * _inner(k, gamma[d:])) / 2
    t_beta_squared = (v_beta**2 + 2 * v_beta * ke + _inner(k, omega[d:, d:].dot(k))) / 4
    return StudentizedCumulants(
        (trace - v_beta) / 2,
        t_third + t_squared / 2 + cubic_omega,
        skewness - 3 / 2 * (v_beta + ke),
        unit**4 * moments.fourth + 12 * (t_gamma + t_beta_squared) + 4 * cubic_beta,
    )
