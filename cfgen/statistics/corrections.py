"""The series z of F = Phi + phi*z, Hill and Davis (11), for a statistic with its own base law."""

from collections.abc import Callable

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.laws import base
from cfgen.statistics.cumulants import growing, meaning
from cfgen.statistics.definition import Definition, G, T, X

# Its j-th power stands for the chi-square law with 2j more degrees of freedom. In a moment
# generating function that is the factor 1/(1 - 2t).
_RAISE = sympy.Dummy("raise")
_MOST_RAISED = 500
_ONE_G = "each term must be a weight times one G(...)"


def correction_series(
    definition: Definition, order: int, field: Field, variable: sympy.Symbol
) -> Series:
    """z through ``order``, as a function of ``variable``."""
    assert definition.base is not None
    key = definition.source.key
    field.bounds[_RAISE] = field.bounds[X] = POSITIVE
    with definition.at(key):
        if key == "correction":
            return _listed(
                definition, order, field, lambda p: field.convert(p.xreplace({X: variable}))
            )
        df = field.convert(base.definition(definition.base)[1][0])
        if key == "mixture":
            mixture = _listed(definition, order, field, lambda p: _weights(p, df))
        else:
            route = _box_mixture if key == "cgf" else _density_mixture
            with meaning(NotPolynomialError, "it does not expand as a mixture of chi-square laws"):
                mixture = with_enough_terms(
                    order + 4, lambda terms: route(definition, df, order, terms)
                )
        x = field.generator(variable)
        return mixture.map(lambda weights: _as_correction(weights, df, x))


def _listed(
    definition: Definition, order: int, field: Field, read: Callable[[sympy.Expr], Element]
) -> Series:
    """The series whose r-th entry is the coefficient of n**-r."""
    count, [size] = len(definition.source.formulas), definition.sizes
    if order > 2 * count:
        raise InputError(
            f"the distribution function is known only through {size}^(-{count}), so the highest "
            f"order is {2 * count}, not {order}"
        )
    terms = {}
    for r in range(1, count + 1):
        entry = definition.entry(definition.source, r)
        if entry.has(size):
            raise InputError(
                f"entry {r} is the coefficient of {size}^(-{r}) and may not hold {size}"
            )
        terms[2 * r] = read(entry) / field.generator(size) ** r
    return Series(field, terms, order + 1)


def _weights(entry: sympy.Expr, df: Element) -> Element:
    """A sum of weights times G(df + 2j), as a polynomial in _RAISE."""
    field = df.field
    calls = {call: sympy.Dummy() for call in sorted(entry.atoms(G), key=str)}
    result, weights = field.zero, field.zero
    with meaning(NotPolynomialError, _ONE_G):
        terms = field.convert(entry.xreplace(calls)).split(list(calls.values()))
    for index, weight in terms.items():
        if sum(index) != 1:
            raise InputError(_ONE_G)
        call = list(calls)[index.index(1)]
        j = ((field.convert(call.args[0]) - df) / 2).rational()
        if j is None or j.denominator != 1 or not 0 <= j <= _MOST_RAISED:
            raise InputError(f"{call} must add 0, 2, 4, ... to the base's {df.as_expr()} degrees")
        result += weight * field.generator(_RAISE) ** int(j)
        weights += weight
    if weights.reduced():
        raise InputError(f"the weights of an entry must sum to 0, not {weights.factored()}")
    return result


def _as_correction(weights: Element, df: Element, x: Element) -> Element:
    """From G(df + 2j) - G(df + 2j - 2) = -2 phi x**j / (df (df + 2) ... (df + 2j - 2))."""
    powers = weights.powers(_RAISE)
    total, ratio = df.field.zero, df.field.one
    for j in range(1, max(powers) + 1):
        ratio = ratio * x / (df + (2 * j - 2))
        tail = sum((weight for k, weight in powers.items() if k >= j), df.field.zero)
        total -= (tail * ratio).reduced() * 2
    return total


def _beyond_limit(logarithm: Series, order: int, mismatch: Element) -> Series:
    """exp of the terms that vanish as the size grows. ``mismatch`` is zero for the right limit."""
    if logarithm.precision <= order:
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    if logarithm.valuation < 0 or mismatch.reduced():
        raise InputError("the variable does not tend to the base law as the size grows")
    return (logarithm - logarithm[0]).truncated(order + 1).exp()


def _box_mixture(definition: Definition, df: Element, order: int, terms: int) -> Series:
    """Box's method: Stirling's series makes the cgf a series of polynomials in 1/(1 - 2t)."""
    field = df.field
    factor = field.generator(_RAISE)
    values = {**growing(definition, field), T: {0: (field.one - factor**-1) / 2}}
    cgf = Expander(field, values, terms).expand(definition.entry(definition.source))
    mixture = _beyond_limit(cgf, order, cgf[0] - df * field.log(factor) / 2)
    if _total_weight(mixture).terms.keys() != {0}:
        raise InputError("a cumulant generating function is 0 at t = 0, and this one is not")
    return mixture - 1


def _density_mixture(definition: Definition, df: Element, order: int, terms: int) -> Series:
    """x**j times the density of chi-square is df (df + 2) ... times that with 2j more degrees."""
    field = df.field
    expander = Expander(field, growing(definition, field), terms)
    logarithm = expander.expand_log(definition.entry(definition.source)).map(
        lambda c: c if X in c.symbols() else field.zero  # the constant does not matter
    )
    psi = field.convert(base.psi("chi_square", (df.as_expr(),), X))
    ratio = _beyond_limit(logarithm, order, field.derivation(X)(logarithm[0]) + psi)

    def raised(polynomial: Element) -> Element:
        total, moment, powers = field.zero, field.one, polynomial.powers(X)
        for j in range(max(powers) + 1):
            total += powers.get(j, field.zero) * moment
            moment *= (df + 2 * j) * field.generator(_RAISE)
        return total

    mixture = ratio.map(raised)
    return mixture * _total_weight(mixture).power(-1) - 1


def _total_weight(mixture: Series) -> Series:
    return mixture.map(lambda c: sum(c.powers(_RAISE).values(), mixture.field.zero))
