"""A formula in a population's standard variables, as a message shows it."""

from collections.abc import Sequence

import sympy

from cfgen.algebra.formula import as_text
from cfgen.statistics.populations.record import Population


def in_variables(
    population: Population,
    variables: Sequence[sympy.Symbol],
    formula: sympy.Expr,
    drops_constant: bool = False,
) -> str:
    """The formula in the user's variables, if wanted without its constant factor."""
    is_direct = population.process.is_independent
    names = [sympy.Symbol(x.name if is_direct else "innovation") for x in variables]
    for z, value, name in reversed(list(zip(population.z, population.values, names, strict=True))):
        if formula.has(z):
            formula = formula.xreplace({z: _solved(value, z, name)})
    if drops_constant:
        formula = sympy.expand_power_base(formula.replace(sympy.Pow, _denested), force=True)
        formula = sympy.factor_terms(sympy.expand_power_exp(formula))
        formula = formula.as_independent(*names, as_Add=False)[1]
    return as_text(formula).replace("**", "^")


def _denested(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    inner, power = base.as_base_exp()
    return inner ** (power * exponent) if base.is_Pow and power != 2 else base**exponent


def _solved(value: sympy.Expr, z: sympy.Symbol, x: sympy.Expr) -> sympy.Expr:
    """z, from x = value. A law's value holds its z only once."""
    if value == z:
        return x
    if value.is_Add or value.is_Mul:
        constant, rest = value.as_independent(z, as_Add=value.is_Add)
        return _solved(rest, z, x - constant if value.is_Add else x / constant)
    if value.is_Pow:
        return _solved(value.base, z, x ** (1 / value.exp))
    return _solved(value.args[0], z, value.inverse()(x))
