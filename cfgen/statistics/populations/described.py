"""A population described by its cgf, its cumulants, its moments or a table, or left in symbols."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import factorial, prod

import sympy

from cfgen.algebra.field import POSITIVE
from cfgen.algebra.formula import parse
from cfgen.errors import InputError
from cfgen.statistics.definition import Source
from cfgen.statistics.moments import Index, indices
from cfgen.statistics.populations.record import WHOLE_LINE, FiniteTable, Formulas, Law, Mgf, Missing
from cfgen.statistics.syntax import BY_NUMBER, Names
from cfgen.system.limits import check_memory, moment_size

_PERIODIC = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh)  # along the imaginary axis
_FEWEST_CHECKED = 4

Entry = Callable[[Index], sympy.Expr]


def of_cgf(cgf: sympy.Expr, t: tuple[sympy.Symbol, ...]) -> Law:
    """The law with this joint cgf."""
    z, formula = _standard(len(t)), sympy.exp(cgf, evaluate=False)
    marginals = [(cgf.xreplace({other: 0 for other in t if other != own}), own) for own in t]
    return Law(
        z,
        z,
        (Mgf(z, t, lambda _: formula, _keeping_their_sign(cgf, t)),),
        is_discrete=all(_is_discrete(*marginal) for marginal in marginals),
        doubtful_moments=_FEWEST_CHECKED,
    )


def of_symbols(cumulant: Entry, count: int) -> Law:
    """Any law of ``count`` variables, with these symbols for its joint cumulants.

    z is each variable less its mean, which keeps the means out of the heavy arithmetic.
    """
    z, t = _standard(count), _standard(count)
    means, variances = (
        tuple(cumulant(tuple(r * (i == j) for j in range(count))) for i in range(count))
        for r in (1, 2)
    )

    def formula(degree: int) -> sympy.Expr:
        if cumulant((max(degree, 1), *[0] * (count - 1))).is_Symbol:
            check_memory(f"a moment of degree {degree}", moment_size(degree, [count]))
        return sympy.exp(_series(cumulant, t, 2, degree))

    mgf = Mgf(z, t, formula, is_formal=True)
    values = tuple(mean + own for mean, own in zip(means, z, strict=True))
    return Law(z, values, (mgf,), is_symbolic=True, variances=variances)


def of_cumulants(source: Source, names: Names, symbol: Entry) -> Law:
    """The law of one variable with these cumulants. An open list goes on in ``symbol``."""
    law = of_symbols(_entry(source, names, symbol), 1)
    return replace(
        law,
        is_discrete=_is_poisson_sum(source, names),
        is_symbolic=source.is_open,
        doubtful_moments=_to_check(source),
    )


def of_moments(source: Source, names: Names, symbol: Entry) -> Law:
    """The law of one variable with these raw moments."""
    z, t, moment = _standard(1), _standard(1), _entry(source, names, symbol)
    mgf = Mgf(z, t, lambda degree: 1 + _series(moment, t, 1, degree), is_formal=True)
    return Law(z, z, (mgf,), doubtful_moments=_to_check(source))


def of_table(rows: Sequence[Formulas], probabilities: Formulas) -> Law:
    """The law with these values and probabilities. A row of probability 0 is left out."""
    kept = {i: p for i, p in enumerate(probabilities) if p != 0}
    table = FiniteTable(tuple(rows[i] for i in kept), tuple(kept.values()))
    z, entries = _standard(len(rows[0])), [value for row in table.rows for value in row]
    is_positive = all(value.is_nonnegative for value in entries)
    ends = (sympy.S.Zero, sympy.S.One if len(kept) > 1 else sympy.oo)
    ranges = {f"probability {i + 1}": (p, ends) for i, p in kept.items()}
    bounds = POSITIVE if is_positive else WHOLE_LINE
    return Law(z, z, bounds=bounds, table=table, is_discrete=True, ranges=ranges)


def _standard(count: int) -> tuple[sympy.Symbol, ...]:
    return tuple(sympy.Dummy("z") for _ in range(count))


def _to_check(source: Source) -> int:
    return max(_FEWEST_CHECKED, len(source.formulas))


def _entry(source: Source, names: Names, symbol: Entry) -> Entry:
    def entry(index: Index) -> sympy.Expr:
        formula = BY_NUMBER.formula(source, names, index[0])
        if formula is not None:
            return formula
        return symbol(index) if source.is_open else Missing(f"{source.key[:-1]} {index[0]}")

    return entry


def _series(entry: Entry, t: Sequence[sympy.Symbol], low: int, high: int) -> sympy.Expr:
    """The terms of degrees ``low`` to ``high`` of an exponential generating function."""
    terms = (i for degree in range(low, high + 1) for i in indices(len(t), degree))
    return sympy.Add(
        *(sympy.Mul(entry(i), *map(sympy.Pow, t, i)) / prod(map(factorial, i)) for i in terms)
    )


def _keeping_their_sign(cgf: sympy.Expr, t: Sequence[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
    """Formulas that are 1 at t = 0. The cgf has a singularity where one of them is 0."""
    parts = [f.args[-1] for f in cgf.atoms(sympy.log, sympy.gamma, sympy.loggamma, sympy.polygamma)]
    parts += [p.base for p in cgf.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    pairs = (
        (part, part.xreplace(dict.fromkeys(t, sympy.S.Zero))) for part in parts if part.has(*t)
    )
    ratios = (part / at for part, at in pairs if at != 0 and not at.has(sympy.nan, sympy.zoo))
    return tuple(sorted(ratios, key=str))


def _is_poisson_sum(source: Source, names: Names) -> bool:
    """Whether every cumulant past the mean is a sum of terms m * h**r.

    Each such term is the cumulant of h times a Poisson variable of mean m.
    """
    if len(source.formulas) > 2 or BY_NUMBER.formula(source, names, 3) is None:
        return False
    r = sympy.Dummy("r")
    try:
        terms = sympy.Add.make_args(sympy.expand_mul(parse(source.formulas[-1], {**names, "r": r})))
    except InputError:  # some functions take only a number for r
        return False
    factors = (f.as_base_exp() for term in terms for f in sympy.Mul.make_args(term) if f.has(r))
    return not any(base.has(r) or exponent.diff(r).has(r) for base, exponent in factors)


def _is_discrete(cgf: sympy.Expr, t: sympy.Symbol) -> bool:
    """Whether, apart from a shift, t occurs only in exponentials of its multiples."""
    rest = sympy.Add(*(a for a in sympy.Add.make_args(sympy.expand_mul(cgf)) if a.diff(t).has(t)))
    waves = {f: sympy.Dummy() for f in rest.atoms(*_PERIODIC) if not f.args[0].diff(t).has(t)}
    return rest.has(t) and not rest.xreplace(waves).has(t)
