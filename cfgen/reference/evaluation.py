"""The value of a table in mpmath, to as many digits as are asked for."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from itertools import accumulate
from numbers import Rational, Real
from typing import Any

import mpmath
import sympy

from cfgen.algebra.formula import parse
from cfgen.algebra.partitions import lambda_divisor
from cfgen.errors import InputError, located
from cfgen.laws.base import PARAMETERS
from cfgen.laws.exact import exact_law
from cfgen.system.limits import check_order
from cfgen.tables import Table, Term, difference_symbol

Number = Any  # mpmath.mpf
Values = Mapping[sympy.Symbol, sympy.Expr]  # exact numbers

_GUARD_DIGITS = (10, 30, 100, 400)
_MOST_DIGITS = 10_000
_GAMMAS = (sympy.gamma, sympy.loggamma, sympy.polygamma)


def exact_number(value: Any) -> sympy.Expr:
    """A finite real number, exactly: a float as its binary value, text as it reads."""
    if isinstance(value, bool):
        number = sympy.nan
    elif isinstance(value, str | Decimal):
        number = parse(value, {})
    elif isinstance(value, sympy.Expr):
        number = sympy.Rational(value) if value.is_Float else value
    elif isinstance(value, Rational):
        number = sympy.Rational(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_mpf_") and mpmath.isfinite(value):
        number = sympy.Rational(*mpmath.libmp.to_rational(value._mpf_))
    elif isinstance(value, Real) and mpmath.isfinite(float(value)):
        number = sympy.Rational(float(value))
    else:
        number = sympy.nan
    if not (number.is_number and number.is_real):
        raise InputError(f"expected a finite real number, not {value!r}")
    return number


def checked_values(table: Table, values: Mapping[Any, Any]) -> Values:
    """Exact values by symbol, each inside its range, for which the base law exists."""
    if not isinstance(values, Mapping):
        raise InputError("values must map names to numbers, as in {'df': 10}")
    exact = {}
    for name, value in values.items():
        with located(str(name)):
            exact[sympy.Symbol(str(name))] = exact_number(value)
    for parameter in table.parameters:
        value = _lookup(parameter.symbol, exact)
        low, high = (_substituted(end, exact) for end in (parameter.low, parameter.high))
        above = value >= low if parameter.includes_low else value > low
        below = value <= high if parameter.includes_high else value < high
        if not (above and below and (value.is_Integer or not parameter.is_integer)):
            raise InputError(
                f"{parameter.symbol} must be {parameter.range_text}, not {float(value):g}"
            )
    if table.subject:
        if table.subject.lattice and not _substituted(table.subject.lattice, exact).is_positive:
            raise InputError(f"the lattice's step, {table.subject.lattice}, must be positive")
        for condition in table.base.conditions:
            if not _substituted(condition.positive, exact).evalf(30).is_positive:
                raise InputError(condition.message)
    elif table.standardized and any(exact.get(difference_symbol(r)) for r in (1, 2)):
        raise InputError("lambda1 and lambda2 are 0 here; derive with standardized=False")
    for label, argument in zip(
        PARAMETERS.get(table.base.name, ()), table.base.arguments, strict=False
    ):
        if not _substituted(argument, exact).evalf(30).is_positive:
            raise InputError(f"the base law's {label}, {argument}, must be positive")
    return exact


def _lookup(symbol: sympy.Symbol, values: Values) -> sympy.Expr:
    if symbol not in values:
        raise InputError(f"no value is given for {symbol}")
    return values[symbol]


def _substituted(expr: sympy.Expr, values: Values) -> sympy.Expr:
    return expr.xreplace({s: _lookup(s, values) for s in sorted(expr.free_symbols, key=str)})


def number(expr: sympy.Expr, values: Values) -> Number:
    """An expression's value at the current precision."""
    if expr.has(*_GAMMAS):  # at a large whole number, SymPy would work these out exactly
        values = {symbol: value.evalf(2 * mpmath.mp.dps) for symbol, value in values.items()}
    value = _substituted(expr, values).evalf(mpmath.mp.dps + 5, maxn=4 * mpmath.mp.dps)
    if not (value.is_Float or value == 0):
        raise InputError(f"{expr} is not a finite real number at these values")
    return mpmath.mpf(value)


def to_digits(compute: Callable[[], Number], digits: int) -> Number:
    """Raise the precision until two values agree, and round the last to ``digits``."""
    if not 1 <= (digits := check_order(digits, "digits")) <= _MOST_DIGITS:
        raise InputError(f"digits must be between 1 and {_MOST_DIGITS}")
    previous = None
    for guard in _GUARD_DIGITS:
        with mpmath.workdps(digits + guard):
            value = compute()
            if previous is not None and abs(value - previous) <= abs(value) / 10 ** (digits + 2):
                break
        previous = value
    with mpmath.workdps(digits):
        return +value


def _base_law(table: Table, values: Values) -> Any:
    return exact_law(table.base.name, *(number(a, values) for a in table.base.arguments))


def base_quantile(table: Table, q: Number, values: Values, upper: bool = False) -> Number:
    """The point u of the table's base law with probability q below it, or above it."""
    if table.base.name in ("generic", "density"):
        raise InputError("the quantiles of a generic or user's base law are not known")
    law, deviation = _base_law(table, values), number(table.base.deviation, values)
    point = law.isf(q) if upper != (deviation < 0) else law.ppf(q)
    return (point - number(table.base.mean, values)) / deviation


def _base_density_and_cdf(table: Table, u: Number, values: Values) -> tuple[Number, Number]:
    if table.base.name in ("generic", "density"):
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
    known = {**values, table.variable: exact_number(mpmath.mpf(u))}
    value_of = cache(lambda expr: number(expr, known))
    adjustments = (
        mpmath.fsum(_term_value(term, value_of) for term in table.terms(m))
        for m in range(1, table.order + 1)
    )
    sums = list(accumulate(adjustments, initial=mpmath.mpf(0)))
    if table.kind == "inverse":
        return [mean + deviation * (u + total) for total in sums]
    if table.kind == "normalizing":
        return [u + total for total in sums]
    phi, cdf = _base_density_and_cdf(table, u, values)
    if table.kind == "distribution":
        return [cdf + phi * total for total in sums]
    return [phi * (1 + total) / deviation for total in sums]


def _term_value(term: Term, value_of: Callable[[sympy.Expr], Number]) -> Number:
    generators = [value_of(generator) for generator in term.generators]
    value = mpmath.fsum(
        mpmath.fprod([c, *(g**e for g, e in zip(generators, exponents, strict=True) if e)])
        for exponents, c in term.monomials
    )
    for base, exponent in term.factors:
        if (exponent < 0 and not value_of(base)) or (exponent % 1 and value_of(base) < 0):
            raise InputError(f"the series is undefined where {base} is {float(value_of(base)):g}")
        value *= value_of(base) ** (mpmath.mpf(exponent.numerator) / exponent.denominator)
    value *= mpmath.fprod(value_of(difference_symbol(part)) for part in term.parts)
    return value * term.content.numerator / (term.content.denominator * lambda_divisor(term.parts))
