"""The driver: choose the route for an expansion, and return its table.

- Symbolic cumulants about the normal: the linear recurrences.
- Symbolic cumulants about another law, or a statistic's cumulant series: the flow.
- A statistic with its own base law: Hill and Davis's (12) and (23).
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import factorial

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.partitions import adjustment_partitions, part_order
from cfgen.algebra.series import Series
from cfgen.derivation import flow, matching, recurrences, sums
from cfgen.derivation.terms import Meanings, element_terms, parity_term, partition_terms
from cfgen.errors import InputError, located
from cfgen.laws import base as laws
from cfgen.limits import check_order, check_size, symbolic_size
from cfgen.statistics.corrections import correction_series
from cfgen.statistics.cumulants import Cumulants, cumulant_series, field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.lattice import lattice_origin, sheppard_corrected
from cfgen.statistics.sizing import predicted_size
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Base, Parameter, Subject, Table, Term, difference_symbol


def derive(
    kind: str,
    order: int,
    statistic: Definition | None = None,
    about: laws.BaseLaw | None = None,
    standardized: bool = True,
) -> Table:
    """The table of one expansion."""
    order = check_order(order)
    variable = sympy.Symbol("u" if kind == "inverse" else "x")
    own = statistic.base if statistic else None
    if statistic and own and about not in (None, own):
        raise InputError(f"{statistic.place}: is expanded about its own base law, {own!r}")
    name, arguments = laws.definition(own or about or laws.NORMAL)
    if not (statistic or arguments):
        arguments = tuple(map(sympy.Symbol, laws.PARAMETERS[name]))
    base = Base(name, arguments)
    parameters = _parameters(statistic, base)
    table = Table(kind, order, variable, lambda m: (), bool(standardized), None, base, parameters)
    if not statistic:
        check_size(order, symbolic_size(order, standardized, name, len(parameters)))
        return _about_normal(table) if name == "normal" else _about_other_law(table)
    if not standardized:
        raise InputError(
            "standardized=False (--full) is for symbolic cumulants: a statistic's expansion "
            "always holds the corrections to its mean and variance"
        )
    added = len(parameters) - len(statistic.parameters)
    if name in ("f", "fisher_z") and not arguments:
        added = 2  # matched parameters that are not rational
    check_size(order, predicted_size(statistic, order, None if name == "normal" else added))
    return _with_own_base(table, statistic) if own else _from_cumulants(table, statistic)


def _parameters(statistic: Definition | None, base: Base) -> tuple[Parameter, ...]:
    """The statistic's parameters, then those that only the base law has."""
    parameters = list(statistic.parameters if statistic else ())
    for argument in base.arguments:
        for symbol in sorted(argument.free_symbols - {laws.VARIABLE}, key=str):
            name = symbol.name
            if re.fullmatch(r"[ux]" if statistic else r"[ux]|lambda\d+", name):
                raise InputError(f"the base law's parameter {name} clashes with the expansion's")
            if symbol not in [parameter.symbol for parameter in parameters]:
                positive = base.name != "density" and symbol == argument
                parameters.append(Parameter(symbol, low=sympy.S.Zero if positive else -sympy.oo))
    return tuple(parameters)


def _about_normal(table: Table) -> Table:
    coefficients_of = recurrences.coefficients_of(table.kind, table.order)

    def terms(m: int) -> Iterator[Term]:
        parity = (m + (table.kind != "density")) % 2
        for parts in adjustment_partitions(m, table.standardized):
            if coefficients := coefficients_of(parts):
                yield parity_term(parts, coefficients, parity, table.variable)

    return replace(table, terms=terms)


def _operators(field: Field, table: Table, psi: sympy.Expr | None = None) -> Operators:
    base = table.base
    if psi is None:
        psi = laws.psi(base.name, base.arguments, table.variable)
    rule = laws.generic_derivative if base.name == "generic" else None
    with located("the base law"):
        return Operators(field.convert(psi), field.derivation(table.variable, rule))


def _flow(kind: str, operators: Operators, differences: flow.Differences, order: int) -> Series:
    if kind == "inverse":
        return flow.inverse_series(operators, differences, order)
    z = flow.distribution_series(operators, differences, order)
    if kind == "normalizing":
        return flow.normalizing_series(operators, z)
    return flow.density_series(operators, z) if kind == "density" else z


def _about_other_law(table: Table) -> Table:
    field, order = Field(), table.order
    differences = {
        s: Series(
            field, {part_order(s): field.generator(difference_symbol(s)) / factorial(s)}, order + 1
        )
        for s in range(3 if table.standardized else 1, order + 3)
    }
    series = _flow(table.kind, _operators(field, table), differences, order)
    conditions = matching.moment_conditions(table.base.name, table.base.arguments, order)
    return replace(
        table,
        terms=cache(lambda m: partition_terms(series[m], order, table.variable)),
        base=replace(table.base, conditions=conditions),
    )


def _subject(statistic: Definition, order: int, mean: sympy.Expr, deviation: sympy.Expr) -> Subject:
    domains = [domain for domain in statistic.domain if domain.order <= order]
    return Subject(
        statistic.name,
        statistic.description,
        statistic.is_builtin,
        mean,
        deviation,
        statistic.support,
        statistic.lattice,
        domains[-1] if domains else None,
        lattice_origin(statistic),
    )


def _with_own_base(table: Table, statistic: Definition) -> Table:
    field = field_of(statistic)
    z = correction_series(statistic, table.order, field, table.variable)
    route = {
        "inverse": sums.lagrange_series,
        "normalizing": sums.standardizing_series,
        "density": flow.density_series,
    }.get(table.kind)
    series = route(_operators(field, table), z) if route else z
    return replace(
        table,
        terms=cache(lambda m: list(element_terms(series[m], table.variable, {}))),
        subject=_subject(statistic, table.order, sympy.S.Zero, sympy.S.One),
    )


def _leading_mean(cumulants: Cumulants) -> Element:
    return sum(cumulants.mean.values(), cumulants.variance.field.zero)


def _scaled(series: Series, factor: Callable[[int], Element]) -> Series:
    return Series(
        series.field, {w: c * factor(w) for w, c in series.terms.items()}, series.precision
    )


def _standardized(cumulants: Cumulants, factor: Callable[[int, int], Element]) -> dict[int, Series]:
    """The centred cumulants less the leading variance, with term w of cumulant r times a factor."""
    series = {r: cumulants.centred(r) for r in range(1, len(cumulants.series) + 1)}
    series[2] -= cumulants.variance
    return {r: _scaled(s, partial(factor, r)) for r, s in series.items()}


def _from_cumulants(table: Table, statistic: Definition) -> Table:
    field, order, base = field_of(statistic), table.order, table.base
    if base.name in ("generic", "density"):
        raise InputError(
            "a statistic needs a base law with known cumulants; for another law, give the "
            "statistic the keys base and correction"
        )
    to_match = base.name != "normal" and not base.arguments
    reach = max(order, max(matching.matched_cumulants(base.name)) - 2) if to_match else order
    cumulants = cumulant_series(statistic, reach, field)
    if statistic.lattice and table.kind != "density":  # a mass is the density of the law as it is
        cumulants = sheppard_corrected(statistic, cumulants)
    # In most statistics the odd adjustments, and only they, hold a root of the variance. With
    # epsilon rescaled by that root, the heavy arithmetic meets no roots.
    root = cache(lambda k: field.power(cumulants.variance, Fraction(k, 2)))
    meanings: Meanings = {}
    psi = None
    with located(statistic.place):
        deviation = root(1).factored()
        differences = _standardized(cumulants, lambda r, w: root(w - r))
        if base.name != "normal":
            base, psi, meanings = _subtract_base(table, differences, root, reach)
    rescaled = {
        s: d.truncated(order + 1) * Fraction(1, factorial(s)) for s, d in differences.items()
    }
    series = _flow(table.kind, _operators(field, table, psi), rescaled, order)

    def terms(element: Element, m: int) -> list[Term]:
        return list(element_terms(element * root(-m), table.variable, meanings))

    return replace(
        table,
        terms=cache(lambda m: terms(series[m], m)),
        subject=_subject(statistic, order, _leading_mean(cumulants).factored(), deviation),
        base=base,
        parameters=table.parameters + _population_parameters(table, cumulants),
        differences=lambda: (
            (w, s, term)
            for s, difference in rescaled.items()
            for w, coefficient in difference.terms.items()
            for term in terms(coefficient, w)
        ),
    )


def _population_parameters(table: Table, cumulants: Cumulants) -> tuple[Parameter, ...]:
    """The symbolic cumulants of a population, each with the first order that needs it."""
    first: dict[sympy.Symbol, int] = {}
    for r, series in enumerate(cumulants.series, 1):
        for power, coefficient in series.terms.items():
            order = max(0, power - r * cumulants.scale)
            for symbol in coefficient.symbols() - {p.symbol for p in table.parameters}:
                first[symbol] = min(order, first.get(symbol, order))
    symbols = sorted(first, key=lambda symbol: (len(symbol.name), symbol.name))
    return tuple(Parameter(symbol, first_order=first[symbol]) for symbol in symbols)


def _subtract_base(
    table: Table, differences: dict[int, Series], root: Callable[[int], Element], order: int
) -> tuple[Base, sympy.Expr, Meanings]:
    """Take the standardized base law's cumulants from ``differences``; give the law and its psi.

    The law's parameters count as sizes, so its cumulants are graded as the statistic's are.
    ``root(w)`` is the factor by which the terms of adjustment w are rescaled.
    """
    field, name, given = differences[1].field, table.base.name, table.base.arguments
    if given:
        field.bounds = {a: POSITIVE for a in given if a.is_Symbol} | field.bounds
        match = matching.Match(tuple(map(field.convert, given)), field.one, (), {}, ())
    else:
        kurtosis = differences[4][2] * root(-2) if 4 in differences else field.zero
        match = matching.match(name, differences[3][1] * root(-1), kurtosis)
    symbolic = tuple(argument.factored() for argument in match.arguments)
    arguments = tuple(argument.xreplace(match.meanings) for argument in symbolic)
    conditions = match.conditions + matching.moment_conditions(name, arguments, table.order)
    for condition in conditions:
        if condition.positive.is_number and not condition.positive.is_positive:
            raise InputError(condition.message)
    law = as_definition(name)
    sizes = {size: {-2: value} for size, value in zip(law.sizes, match.arguments, strict=True)}
    cumulants = cumulant_series(law, order, field, sizes)
    deviation = (field.power(cumulants.variance, Fraction(1, 2)) * match.sign).reduced()
    for r, series in _standardized(cumulants, lambda r, _: deviation**-r).items():
        difference = differences[r] - _scaled(series, root)
        matched = r - 2 if r in match.matched else None
        kept = {w: term for w, term in difference.terms.items() if w != matched}
        differences[r] = Series(field, kept, difference.precision)
    mean, scale = _leading_mean(cumulants).factored(), deviation.factored()
    psi = scale * laws.psi(name, symbolic, mean + scale * table.variable)
    mean, scale = mean.xreplace(match.meanings), scale.xreplace(match.meanings)
    return Base(name, arguments, mean, scale, conditions), psi, match.meanings
