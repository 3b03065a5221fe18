"""How often wrong and right quantiles warn. ``pytest -s`` prints the rows of the docs' table."""

import ast
import re
import warnings
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy import special

import cfgen
from cfgen.numeric.diagnostics import answers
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
        lambda n, nc: known.noncentral_t(n - 1, nc),
        [(n + 3, nc) for n in WHOLE for nc in (1, 5, 30)],
        'size = "n"\nparameters = "nc"\npopulation = { cgf = "t^2/2" }\n'
        'function = "(sqrt(n)*m1 + nc)/sqrt(n/(n - 1)*(m2 - m1^2))"',
    ),
    "Inverse Gaussian(1, n)": Family(
        known.inverse_gaussian,
        [(n,) for n in SIZES],
        'size = "n"\ncgf = "n*(1 - sqrt(1 - 2*t/n))"\nsupport = [0, "inf"]',
    ),
    "Noncentral χ², both parameters n": Family(
        lambda n: known.noncentral_chi_square(n, n),
        [(n,) for n in SIZES],
        'size = "n"\ncgf = "n*(t/(1 - 2*t) - log(1 - 2*t)/2)"\nsupport = [0, "inf"]',
    ),
    "Negative binomial": Family(
        known.negative_binomial,
        [(n, p) for n in SIZES for p in (0.1, 0.5, 0.8)],
        'size = "n"\nparameters = "p"\nranges = { p = "(0, 1)" }\nlattice = 1\n'
        'cgf = "n*log(p/(1 - (1 - p)*exp(t)))"\nsupport = [0, "inf"]',
        lattice=1,
    ),
}
HELD_OUT = {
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
    "Lognormal, variance 1/n": Family(
        lambda n: known.lognormal(1 + 1 / Fraction(n)),
        [(n,) for n in SIZES],
        'size = "n"\nmoments = "(1 + 1/n)^(r*(r - 1)/2)"\nsupport = [0, "inf"]',
    ),
    "Sum of 2n Laplace variables, n ≤ 100": Family(
        known.laplace_sum, [(n,) for n in WHOLE[:-1]], 'size = "n"\ncgf = "-n*log(1 - t^2)"'
    ),
    "Binomial": Family(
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
        return function(*arguments), "".join(str(warning.message) for warning in caught)


@cache
def of_modules(name, *, generate):
    found = []
    for order in MODULE_ORDERS:
        module = generate(order, toml=FAMILIES[name].statistic)
        for values, kappa, exact in exact_laws(name):
            x, messages = zip(*(with_warning(module.ppf, q, *values) for q in Q), strict=True)
            found.append([abs(x - exact) / kappa[1] ** 0.5, list(map(bool, messages))])
    return np.hstack(found)


def rates(found):
    """In percent, of the quantiles wrong by over 0.5 and of those right to 0.001."""
    errors, warns = found
    return [100 * warns[~(errors <= 0.5)].mean(), 100 * warns[errors < 0.001].mean()]


def check_row(label, *found):
    measured = [rate for one in found for rate in rates(one)]
    cells = [f"{a:.1f}/{b:.1f}" for a, b in zip(measured[::2], measured[1::2], strict=True)]
    assert documented(label, cells) == pytest.approx(measured, abs=1)  # platforms round differently


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family(name, generate):
    found = of_distribution(name), of_modules(name, generate=generate)
    if FAMILIES[name].lattice:
        check_row(name, *found)
        return
    for wrong, right in map(rates, found):
        assert wrong >= (87.5 if "Laplace" in name else 96.5)
        # At n = 4 and 5 the noncentral t series fails from the median on, and is warned of even at
        # the last tail point, which its huge standard deviation makes "right".
        assert right <= (3 if name.startswith("Noncentral t") else 1.5)


@pytest.mark.parametrize(("label", "group"), [("tuned on", TUNED), ("held out", HELD_OUT)])
def test_the_targets(label, group, generate):
    """Rounding makes a lattice quantile exact by luck, so false alarms have no target there."""
    measures = of_distribution, partial(of_modules, generate=generate)
    smooth = [name for name, family in group.items() if not family.lattice]
    pooled = [np.hstack(list(map(measure, smooth))) for measure in measures]
    check_row(f"Continuous, {label}", *pooled)
    for measure, found in zip(measures, pooled, strict=True):
        assert min(rates(found)[0], rates(np.hstack(list(map(measure, group))))[0]) >= 95
        assert rates(found)[1] <= 1


@pytest.mark.slow
def test_the_advice_works():
    """The remedy is read from the warning, as a user would read it."""
    errors = []
    for name in FAMILIES:
        lattice = FAMILIES[name].lattice
        for i, (law, exact) in enumerate(distributions(name)):
            q, truth = Q[5 * i % len(Q)], exact[5 * i % len(Q)]
            message = with_warning(law.ppf, q)[1]
            if (remedy := re.search(r"Try from_cumulants\(law.cumulants, (.*?)\)", message)) and (
                "keep to" not in message
            ):
                pairs = (pair.split("=") for pair in remedy[1].split(", "))
                keywords = {key: ast.literal_eval(value) for key, value in pairs}
                x = cfgen.from_cumulants(law.cumulants, lattice=lattice, **keywords).ppf(q)
                errors.append(abs(x - truth) / law.cumulants[1] ** 0.5)
    assert len(errors) > 50
    assert np.mean(np.array(errors) <= 0.5) >= 0.9
