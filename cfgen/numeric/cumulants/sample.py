"""Fisher's k-statistics, the unbiased estimates of cumulants, of any order."""

from math import factorial

import numpy as np

from cfgen.runtime.arrays import Array


def k_statistics(data: Array, is_present: Array, count: int) -> tuple[Array, Array]:
    """k_1 to k_count, by rows, of the samples along the last axis, and which samples vary.

    The data are centred twice, since the first mean is rounded, and then scaled by a power of 2.
    """
    n, deviations, mean = is_present.sum(axis=-1), np.where(is_present, data, 0), 0.0
    for _ in range(2):
        shift = deviations.sum(axis=-1) / n
        np.subtract(deviations, shift[..., None], out=deviations, where=is_present)
        mean += shift
    largest = abs(deviations).max(axis=-1)
    exponent = np.frexp(largest)[1]
    deviations = np.ldexp(deviations, -exponent[..., None])
    moments, power = np.zeros((count + 1, *n.shape)), np.ones_like(deviations)
    for r in range(1, count + 1):
        power *= deviations
        moments[r] = power.sum(axis=-1) / n / float(factorial(r))
    series = _unbiased_logarithm(moments, n)
    higher = (np.ldexp(series[r] * float(factorial(r)), r * exponent) for r in range(2, count + 1))
    return np.array([mean, *higher]), (largest > 0) & (largest < np.inf)


def _unbiased_logarithm(moments: Array, n: Array) -> Array:
    """The series in t that estimates K(t) without bias, from the mean of y = exp(t*x) - 1.

    K = log(1 + Y) = Y - Y**2/2 + ..., where Y is the expectation of y. An unbiased estimate of
    Y**m is the mean product of y at m different observations. Newton's identities give that from
    the sample means of the powers of y.
    """
    length = len(moments)
    # onto[j, r] is the coefficient of t**r/r! in (e**t - 1)**j: j! times a Stirling number.
    onto = np.zeros((length, length))
    onto[0, 0] = 1
    for r in range(1, length):
        onto[1:, r] = np.arange(1, length) * (onto[1:, r - 1] + onto[:-1, r - 1])
    powers = np.einsum("jr,r...->jr...", onto, moments)
    products, total = [np.zeros_like(moments)], np.zeros_like(moments)
    products[0][0] = 1
    for m in range(1, length):
        product, weight = np.zeros_like(moments), n / (n - m + 1)
        for j in range(1, m + 1):
            for r in range(j, length):
                product[r:] += weight * powers[j, r] * products[m - j][: length - r]
            weight = weight * (j - m) / (n - m + j + 1)
        products.append(product)
        total += (-1) ** (m - 1) / m * product
    return total
