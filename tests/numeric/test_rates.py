"""How often wrong and right quantiles warn. ``pytest -s`` prints the rows of the docs' table."""

import warnings
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import special

import cfgen
from cfgen.numeric import answers
from tests.numeric import known
from tests.numeric.page import documented

TAILS = np.array([1e-6, 1e-4, 0.001, 0.01, 0.05, 0.25])
Q = np.concatenate([TAILS, [0.5], 1 - TAILS])
SIZES = (0.5, 1, 2, 5, 10, 30, 100, 1000)
WHOLE = [int(2 * n) for n in SIZES]
ORDERS, MODULE_ORDERS = (2, 3, 4, 6, 8, 12), (2, 4, 8)


class Family(NamedTuple):
    law: object
    parameters: list
    statistic: str
    lattice: int | None = None


TUNED = {
    "Beta(n, n), (n, 3n), (n, 30n)": Family(
        known.beta,
        [(n, k * n) for n in SIZES for k in (1, 3, 30)],
        'size = ["a", "b"]\nsupport = [0, 1]\n'
        'moments = "gamma(a + r)*gamma(a + b)/(gamma(a)*gamma(a + b + r))"',
    ),
    "Noncentral t(2n + 2), noncentrality 1, 5, 30": Family(
        known.noncentral_t,
        [(n + 2, nc) for n in WHOLE for nc in (1, 5, 30)],
        'size = "n"\nparameters = "nc"\npopulation = { cgf = "t^2/2" }\n'
        'function = "(sqrt(n)*m1 + nc)/sqrt(m2)"',
    ),
    "Mean of n inverse Gaussians": Family(
        known.inverse_gaussian,
        [(n,) for n in SIZES],
        'size = "n"\ncgf = "n*(1 - sqrt(1 - 2*t/n))"\nsupport = [0, "inf"]',
    ),
    "Negative binomial(n), p = 0.1, 0.5, 0.8": Family(
        known.negative_binomial,
        [(n, p) for n in SIZES for p in (0.1, 0.5, 0.8)],
        'size = "n"\nparameters = "p"\nranges = { p = "(0, 1)" }\nlattice = 1\n'
        'cgf = "n*log(p/(1 - (1 - p)*exp(t)))"\nsupport = [0, "inf"]',
        lattice=1,
    ),
}
HELD_OUT = {
    "Noncentral χ²(n, n)": Family(
        lambda n: known.noncentral_chi_square(n, n),
        [(n,) for n in SIZES],
        'size = "n"\ncgf = "n*(t/(1 - 2*t) - log(1 - 2*t)/2)"\nsupport = [0, "inf"]',
    ),
    "Log-gamma(n)": Family(
        known.log_gamma,
        [(n,) for n in SIZES],
        'size = "n"\ncgf = "loggamma(n + t) - loggamma(n)"',
    ),
    "F(2n, 2n + 4)": Family(
        known.f,
        [(n, n + 4) for n in WHOLE],
        'size = ["a", "b"]\nsupport = [0, "inf"]\n'
        'moments = "(b/a)^r*gamma(a/2 + r)*gamma(b/2 - r)/(gamma(a/2)*gamma(b/2))"',
    ),
    "Lognormal of variance 1/n": Family(
        lambda n: known.lognormal(1 + 1 / Fraction(n)),
        [(n,) for n in SIZES],
        'size = "n"\nmoments = "(1 + 1/n)^(r*(r - 1)/2)"\nsupport = [0, "inf"]',
    ),
    "Binomial(2n), p = 0.1, 0.5": Family(
        known.binomial,
        [(n, p) for n in WHOLE for p in (0.1, 0.5)],
        'size = "n"\nparameters = "p"\nranges = { p = "(0, 1)" }\nlattice = 1\n'
        'cgf = "n*log(1 - p + p*exp(t))"\nsupport = [0, "n"]',
        lattice=1,
    ),
}
FAMILIES = TUNED | HELD_OUT


@cache
def exact_laws(name):
    family = FAMILIES[name]
    laws = [(values, family.law(*values)) for values in family.parameters]
    return [(values, law.cumulants, law.ppf(Q)) for values, law in laws]


def distributions(name):
    """Each law at each order that it has, with its exact quantiles."""
    lattice = FAMILIES[name].lattice
    for _, kappa, exact in exact_laws(name):
        for order in ORDERS:
            if order + 2 <= len(kappa) and (not lattice or kappa[1] > 1 / 12):
                yield cfgen.from_cumulants(kappa, order=order, lattice=lattice), exact


@cache
def of_distribution(name):
    """The errors in standard deviations, and whether each warns. Asking singly would be slow."""
    found = []
    for law, exact in distributions(name):
        with np.errstate(all="ignore"):
            answer = answers.quantile(law._model, special.ndtri(Q)[:, None])
        error = abs(answer.values[:, 0] - exact) / law.cumulants[1] ** 0.5
        found.append([error, answer.is_faulty()[:, 0]])
    return np.hstack(found)


def with_warning(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments), bool(caught)


@cache
def of_modules(name, generate):
    found = []
    for order in MODULE_ORDERS:
        module = generate(order, toml=FAMILIES[name].statistic)
        for values, kappa, exact in exact_laws(name):
            x, warns = np.transpose([with_warning(module.ppf, q, *values) for q in Q])
            found.append([abs(x - exact) / kappa[1] ** 0.5, warns])
    return np.hstack(found)


def rates(found):
    """In percent, of the quantiles wrong by over 0.5 and of those right to 0.001."""
    errors, warns = found
    return [100 * warns[~(errors <= 0.5)].mean(), 100 * warns[errors < 0.001].mean()]


if __name__ == "__main__":
    for name in FAMILIES:
        print(name, rates(of_distribution(name)))
