"""The truncated series in high precision, by a route that shares no table with the evaluator."""

from math import factorial

from mpmath import mp, mpf

DIGITS = 120


def gamma_cumulants(shape, count=14, scale=1.0):
    return [shape * float(factorial(r)) * scale ** (r + 1) for r in range(count)]


def _product(a, b):
    result = [mpf(0)] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            result[i + j] += x * y
    return result


def _sum(*polynomials):
    width = max(map(len, polynomials))
    return [sum(p[k] for p in polynomials if k < len(p)) for k in range(width)]


def quantile_series(cumulants):
    """The function z -> x, by the recurrence of Lee and Lin on polynomials in z.

    ``p[k][j]`` is the coefficient of He_j in the k-th part of the exponential.
    """
    with mp.workdps(DIGITS):
        kappa = list(map(mpf, map(float, cumulants)))
        deviation, order = mp.sqrt(kappa[1]), len(kappa) - 2
        a = {k: kappa[k + 1] / deviation ** (k + 2) / factorial(k + 2) for k in range(1, order + 1)}

    def at(z):
        with mp.workdps(DIGITS):
            z = mpf(float(z))
            hermite = [mpf(1), z]
            for j in range(1, 3 * order + 1):
                hermite.append(z * hermite[j] - j * hermite[j - 1])
            p, terms = {}, {}
            for k in range(1, order + 1):
                parts = [[0] * (k + 1) + [a[k]]]
                for j in range(1, k):
                    factor = [0, -terms[j] * j / k] + [0] * j + [a[j] * j / k]
                    parts.append(_product(factor, _sum(p[k - j], [-terms[k - j]])))
                p[k] = _sum(*parts)
                terms[k] = mp.fdot(p[k], hermite[: len(p[k])])
            return kappa[0] + deviation * (z + mp.fsum(terms.values()))

    return at
