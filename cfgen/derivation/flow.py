"""Expansions from cumulant differences that are series in epsilon, about any base law.

``differences[s]`` is the series of lambda_s / s!. docs/architecture.md derives the equations.
"""

from collections.abc import Mapping

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.system.progress import progress

Differences = Mapping[int, Series]

_MINUS_D = sympy.Dummy("minus_d")


def inverse_series(operators: Operators, differences: Differences, order: int) -> Series:
    """x - u, from dx/d(lambda_s) = G_s / s!, where G_1 = 1 and G_(s+1) = (psi - D)(G_s / x')."""
    field, zero = operators.psi.field, operators.zero
    first = {s: series.valuation for s, series in differences.items() if series.terms}
    top = max(first, default=0)
    g: dict[int, list[Element]] = {s: [] for s in range(1, top + 1)}
    quotient: dict[int, list[Element]] = {s: [] for s in g}  # G_s / x'
    x: dict[int, Element] = {}
    slopes: dict[int, Element] = {}
    with progress(order, "adjustments") as bar:
        for n in range(order):
            needed = max((s for s, w in first.items() if n + w <= order), default=0)
            value = zero if n else operators.one
            for s in range(1, needed + 1):
                g[s].append(value)
                if s < needed:
                    value -= sum((slope * quotient[s][n - k] for k, slope in slopes.items()), zero)
                    quotient[s].append(value.reduced())
                    value = operators.minus(1, quotient[s][n]).reduced()
            products = (
                a * w * g[s][n + 1 - w]
                for s, series in differences.items()
                for w, a in series.terms.items()
                if w <= n + 1
            )
            x[n + 1] = (sum(products, zero) / (n + 1)).reduced()
            if slope := operators.derivative(x[n + 1]):
                slopes[n + 1] = slope
            bar(1)
    return Series(field, x, order + 1)


def distribution_series(operators: Operators, differences: Differences, order: int) -> Series:
    """z = (F - Phi)/phi, by Charlier's series (30) in the form (39)."""
    field: Field = operators.psi.field
    exponent = Series(field, {}, order + 1)
    for s, series in differences.items():
        exponent += series * field.generator(_MINUS_D) ** s
    return (exponent.exp() - 1).map(
        lambda c: -sum((a * operators.psi_m(m) for m, a in c.powers(_MINUS_D).items()), field.zero)
    )


def density_series(operators: Operators, z: Series) -> Series:
    """f/phi - 1, when F = Phi + phi*z."""
    return z.map(lambda f: -operators.minus(1, f))


def normalizing_series(operators: Operators, z: Series) -> Series:
    """u - x, when F = Phi + phi*z.

    u and F have the same level curves in (x, epsilon), so du/d(epsilon) = u' * velocity, where
    the velocity is dF/d(epsilon) over the density.
    """
    field, zero = z.field, operators.zero
    density = density_series(operators, z).terms
    velocity: dict[int, Element] = {}
    u: dict[int, Element] = {}
    slopes = {0: operators.one}
    with progress(z.precision - 1, "adjustments") as bar:
        for n in range(1, z.precision):
            known = sum((d * velocity[n - k] for k, d in density.items() if k < n), zero)
            velocity[n] = (z[n] * n - known).reduced()
            u[n] = (sum((slopes[n - w] * v for w, v in velocity.items()), zero) / n).reduced()
            slopes[n] = operators.derivative(u[n])
            bar(1)
    return Series(field, u, z.precision)
