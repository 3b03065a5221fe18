"""Laws of scipy.stats, stated by their densities alone, against quadrature in mpmath.

With CFGEN_ALL_LAWS=1 in the environment this takes every law, and a few minutes.
"""

import os
import re
from itertools import pairwise

import numpy as np
import pytest
import sympy
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import stats

from cfgen.algebra.formula import parse
from tests.codegen.compiling import c_quantiles, needs_compilers, write_header
from tests.generated.scipy_laws import LAWS

QUICK = ["anglit", "crystalball", "exponnorm", "rice", "trapezoid", "truncnorm"]
NAMES = list(LAWS) if os.environ.get("CFGEN_ALL_LAWS") else QUICK
TAILS = np.array([0.5, 0.3, 0.1, 1e-2, 1e-4, 1e-7, 1e-12, 1e-30, 1e-100])
TOLERANCE = 1e-13


class Quadrature:
    """A stated law in mpmath."""

    def __init__(self, law):
        names = {name: sympy.Symbol(name, real=True) for name in ["x", *law.values]}
        given = {names[name]: sympy.Rational(value) for name, value in law.values.items()}
        formula = parse(law.density, names).xreplace(given)
        self._density = sympy.lambdify(names["x"], formula, [{"hyp1f1": mp.hyp1f1}, "mpmath"])

        self._digits = law.digits

        def number(text):
            return mp.mpf(
                float(text) if "inf" in text else parse(text, names).evalf(300, subs=given)
            )

        with mp.workdps(300):
            self.low, self.high = map(number, law.support.split(", "))
            self._breaks = [number(text) for text in law.breaks.split(", ") if text]

    def density(self, x):
        with mp.workdps(self._digits):
            return mp.re(self._density(x)) if self.low < x < self.high else mp.zero

    def _mass(self, a, b):
        """The integral from a to b."""
        if mp.isinf(a) or mp.isinf(b):  # in ever longer steps, until they add nothing
            start, sign = (b, -1) if mp.isinf(a) else (a, 1)
            total, step = mp.zero, abs(start) / 100
            while self.density(start) * step > total * 1e-15:
                total += self._mass(*sorted([start, start + sign * step]))
                start, step = start + sign * step, step * (2 if step < abs(start) else 100)
            return total
        if a * b > 0 and not 1e-4 < a / b < 1e4:
            middle = mp.sign(a) * mp.sqrt(a * b)
            return self._mass(a, middle) + self._mass(middle, b)
        if b - a < 1e-11 * abs(a) and self.low + abs(a) / 1000 < a < self.high - abs(a) / 1000:
            return self.density((a + b) / 2) * (b - a)
        start, end = (b, a) if b == self.high else (a, b)

        def integrand(s):  # squaring s weakens a pole at an end of the support
            with mp.workdps(self._digits):
                return self.density(start + (end - start) * s * s) * 2 * s * abs(end - start)

        size = max(integrand(mp.mpf(s)) for s in (1e-9, 0.5, 1 - 1e-9)) or 1
        return mp.quad(lambda s: integrand(s) / size, [0, 1], maxdegree=7) * size

    def tails(self, points):
        """By point, the probabilities below and above it; and the integral of the density."""
        inner = sorted({*(x for x in points if self.low < x < self.high), *self._breaks})
        nodes = [self.low, *inner, self.high]
        with mp.workdps(18):
            masses = [self._mass(a, b) for a, b in pairwise(nodes)]
            total = mp.fsum(masses)
            found = {
                x: (mp.fsum(masses[:i]) / total, mp.fsum(masses[i:]) / total)
                for i, x in enumerate(nodes)
            }
        return {x: found[min(max(x, self.low), self.high)] for x in points}, total


def sizes_of(x):
    """What each quantile's error is relative to, for the lower and the upper TAILS."""
    is_about_zero = x[0, 6] < 0 < x[1, 6] and x[0, 0] != 0
    return np.maximum(abs(x), (x[1, 1] - x[0, 1]) * is_about_zero) + 1e-290


def assert_are_quantiles(x, law, tolerance):
    """Each probability lies between the exact tails just either side of its quantile."""
    margins = tolerance * sizes_of(x)
    assert np.isfinite(x).all()
    exact, total = law.tails([mp.mpf(v) for v in np.ravel([x - margins, x + margins])])
    for (side, i), value in np.ndenumerate(x):
        ends = [exact[mp.mpf(value + sign * margins[side, i])][side] for sign in (-1, 1)]
        assert min(ends) * (1 - 1e-16) <= TAILS[i] <= max(ends) * (1 + 1e-16), (side, TAILS[i])
    return total


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_in_python(generate, name):
    stated = LAWS[name]
    module, law, values = generate(None, toml=stated.toml), Quadrature(stated), stated.values
    x = np.array([module.ppf(TAILS, **values), module.isf(TAILS, **values)])
    total = assert_are_quantiles(x, law, TOLERANCE)

    middle = x[:, 1:4].ravel()
    exact = [float(law.density(mp.mpf(v)) / total) for v in middle]
    assert_allclose(getattr(stats, name).pdf(middle, *values.values()), exact, rtol=1e-8)
    assert_allclose(module.pdf(middle, **values), exact, rtol=1e-12)
    assert_allclose(module.cdf(x[0, :4], **values), TAILS[:4], rtol=1e-11)
    assert_allclose(module.sf(x[1, :4], **values), TAILS[:4], rtol=1e-11)

    arrays = {key: np.full(len(TAILS), value) for key, value in values.items()}
    for side, quantile in enumerate([module.ppf, module.isf]):
        one_by_one = [quantile(q, **values) for q in TAILS.tolist()]
        large = quantile(np.tile(TAILS, 20_000), **values)[-len(TAILS) :]
        for found in one_by_one, large, quantile(TAILS, **arrays):
            assert (abs(found - x[side]) <= TOLERANCE * sizes_of(x)[side]).all()


@pytest.mark.slow
@needs_compilers
@pytest.mark.parametrize(
    "name", [n for n in NAMES if not re.search("bessel|hyp1f1", LAWS[n].density)]
)
def test_in_c(tmp_path, name):
    stated = LAWS[name]
    write_header(tmp_path, "law", toml=stated.toml)
    (x,) = c_quantiles(tmp_path, [("law", stated.values.values())], TAILS)
    assert_are_quantiles(x, Quadrature(stated), TOLERANCE)
