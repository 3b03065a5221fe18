"""The value of a table in mpmath, to as many digits as are asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from itertools import accumulate, zip_longest
from math import prod
from typing import Any

import mpmath
import sympy

from cfgen.algebra.partitions import lambda_divisor
from cfgen.errors import InputError, located
from cfgen.laws.catalogue import LAWS
from cfgen.reference.laws import EXACT_LAWS, exact_law
from cfgen.reference.numbers import Number, Values, exact_number, number, rounded
from cfgen.system.limits import check_order
from cfgen.system.threads import mp, precision
from cfgen.tables import Parameter, Table, Term, difference_symbol

_GUARD_DIGITS = (10, 30, 100, 400)
_MOST_DIGITS = 10_000
_CHECKED_DIGITS = 60  # at which signs are tested


def checked_parameters(parameters: Iterable[Parameter], values: Mapping[Any, Any]) -> Values:
    """Exact values by symbol, with each parameter inside its range."""
    if not isinstance(values, Mapping):
        raise InputError("values must map names to numbers, as in {'df': 10}")
    exact = {}
    for name, value in values.items():
        with located(str(name)):
            exact[sympy.Symbol(str(name))] = exact_number(value)
    with precision(_CHECKED_DIGITS):
        for parameter in parameters:
            _check_range(parameter, exact)
    return exact


def checked_values(table: Table, values: Mapping[Any, Any]) -> Values:
    """Exact values by symbol, each inside its range, for which the base law exists."""
    exact = checked_parameters(table.parameters, values)
    with precision(_CHECKED_DIGITS):
        for quantity, message in _conditions(table):
            if not number(quantity, exact) > 0:
                raise InputError(message)
    is_centred = table.standardized and not table.subject
    if is_centred and any(exact.get(difference_symbol(r)) for r in (1, 2)):
        raise InputError("lambda1 and lambda2 are 0 here; derive with standardized=False")
    return exact


def _check_range(parameter: Parameter, values: Values) -> None:
    value = number(parameter.symbol, values)
    above, below = (
        1 if end.is_infinite else sign * number(parameter.symbol - end, values)
        for sign, end in [(1, parameter.low), (-1, parameter.high)]
    )
    if not (
        (above >= 0 if parameter.includes_low else above > 0)
        and (below >= 0 if parameter.includes_high else below > 0)
        and (values[parameter.symbol].is_Integer or not parameter.is_integer)
    ):
        raise InputError(f"{parameter.symbol} must be {parameter.range_text}, not {float(value):g}")


def _conditions(table: Table) -> Iterator[tuple[sympy.Expr, str]]:
    """Each quantity that must be positive, with the message for when it is not."""
    if table.subject:
        if step := table.subject.lattice:
            yield step, f"the lattice's step, {step}, must be positive"
        yield from ((c.positive, c.message) for c in table.base.conditions)
    for label, value in zip(LAWS[table.base.name].parameters, table.base.arguments, strict=False):
        yield value, f"the base law's {label}, {value}, must be positive"


def to_digits(compute: Callable[[], Number], digits: int) -> Number:
    """Raise the precision until two values agree, and round the last to ``digits``."""
    if not 1 <= (digits := check_order(digits, "digits")) <= _MOST_DIGITS:
        raise InputError(f"digits must be between 1 and {_MOST_DIGITS}")
    previous = None
    for guard in _GUARD_DIGITS:
        with precision(digits + guard):
            value = compute()
            if previous is not None and abs(value - previous) <= abs(value) / 10 ** (digits + 2):
                break
        previous = value
    with precision(digits):
        return mpmath.mp.make_mpf((+value)._mpf_)  # the caller's kind of number, not rounded again


def polynomial_at(coefficients: Sequence[Number], x: Number) -> Number:
    """Horner's rule, lowest power first. mpmath's polyval changes its order between releases."""
    return reduce(lambda total, c: total * x + c, reversed(coefficients), mp.mpf(0))


def _base_law(table: Table, values: Values) -> Any:
    return exact_law(table.base.name, *(number(a, values) for a in table.base.arguments))


def base_quantile(table: Table, q: Number, values: Values, upper: bool = False) -> Number:
    """The point u of the table's base law with probability q below it, or above it."""
    if table.base.name not in EXACT_LAWS:
        raise InputError("the quantiles of a generic or user's base law are not known")
    law, deviation = _base_law(table, values), number(table.base.deviation, values)
    point = law.isf(q) if upper != (deviation < 0) else law.ppf(q)
    return (point - number(table.base.mean, values)) / deviation


def _base_density_and_cdf(table: Table, u: Number, values: Values) -> tuple[Number, Number]:
    if table.base.name not in EXACT_LAWS:
        phi = number(sympy.Symbol("phi"), values)
        return phi, number(sympy.Symbol("Phi"), values) if table.kind == "distribution" else None
    law, deviation = _base_law(table, values), number(table.base.deviation, values)
    point = number(table.base.mean, values) + deviation * u
    return abs(deviation) * law.pdf(point), law.cdf(point) if deviation > 0 else law.sf(point)


def partial_sums(table: Table, point: Number, values: Values) -> list[Number]:
    """The series on the variable's own scale at orders 0, 1, ..., at the current precision."""
    subject = table.subject
    mean, deviation = 0, 1
    if subject:
        mean, deviation = number(subject.mean, values), number(subject.deviation, values)
        if not deviation:
            raise InputError("the variance is zero at these values")
        if subject.lattice and table.kind == "distribution":
            point += number(subject.lattice, values) / 2
    u = point if table.kind == "inverse" else (point - mean) / deviation
    known = {**values, table.variable: exact_number(mp.mpf(u))}
    value_of = cache(lambda expr: number(expr, known))
    adjustments = (
        mp.fsum(polynomial_at(_coefficients(term, value_of), u) for term in table.terms(m))
        for m in range(1, table.order + 1)
    )
    sums = list(accumulate(adjustments, initial=mp.mpf(0)))
    if table.kind == "inverse":
        return [mean + deviation * (u + total) for total in sums]
    if table.kind == "normalizing":
        return [u + total for total in sums]
    phi, cdf = _base_density_and_cdf(table, u, values)
    if table.kind == "distribution":
        return [cdf + phi * total for total in sums]
    return [phi * (1 + total) / deviation for total in sums]


def adjustment_polynomials(table: Table, values: Values) -> list[list[Number]]:
    """The terms of an inverse series about the normal, from u itself on, by rising powers of u."""
    value_of = cache(lambda expr: number(expr, values))
    rows = [[0, 1], *([] for _ in range(table.order))]
    for m, term in table.rows():
        pairs = zip_longest(rows[m], _coefficients(term, value_of), fillvalue=0)
        rows[m] = [a + b for a, b in pairs]
    return [row + [0] * (max(map(len, rows)) - len(row)) for row in rows]


def _coefficients(term: Term, value_of: Callable[[sympy.Expr], Number]) -> list[Number]:
    """A term as a polynomial in the table's variable, lowest power first."""
    weight = mp.fprod(value_of(difference_symbol(part)) for part in term.parts)
    weight *= rounded(term.content / lambda_divisor(term.parts))
    for base, exponent in term.factors:
        if (exponent < 0 and not value_of(base)) or (exponent % 1 and value_of(base) < 0):
            raise InputError(f"the series is undefined where {base} is {float(value_of(base)):g}")
        weight *= value_of(base) ** rounded(exponent)
    generators = [value_of(generator) for generator in term.generators[1:]]
    power = cache(lambda i, exponent: generators[i] ** exponent)
    summands: list[list[Number]] = [[] for _ in range(1 + max(e[0] for e, _ in term.monomials))]
    for (k, *exponents), c in term.monomials:
        summands[k].append(prod((power(i, e) for i, e in enumerate(exponents) if e), start=c))
    return [weight * mp.fsum(column) for column in summands]
