"""What an evaluator holds, in no particular language."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy

from cfgen.algebra.partitions import Partition, adjustment_partitions, lambda_divisor
from cfgen.codegen.parts import Parts, is_steadier_in_parts
from cfgen.codegen.rounding import Computation, bounded
from cfgen.codegen.rows import VARIABLE, Item, Row, as_rows
from cfgen.errors import InputError
from cfgen.laws.catalogue import BASES
from cfgen.tables import Base, Domain, Parameter, Subject, Table, Term, difference_symbol

Derive = Callable[[str], Table]  # from a kind of expansion


@dataclass(frozen=True)
class PartitionRow:
    """``product(standardized cumulants numbered by parts) / divisor * sum(coefficient * x**k)``."""

    adjustment: int
    parts: Partition
    divisor: int
    coefficients: tuple[int, ...]


@dataclass(frozen=True)
class Program:
    """A statistic's series, as rows in ``factors``, whose polynomials are in ``x - centre``."""

    subject: Subject
    base: Base
    parameters: tuple[Parameter, ...]
    domain: Domain | None
    centre: sympy.Expr
    factors: tuple[sympy.Expr, ...]
    series: dict[str, list[Row]]
    cumulant_count: int = 0  # so many parameters, the first, are given as one sequence

    @cached_property
    def bounded_scale(self) -> Computation:
        """How to compute the mean and the deviation, and bounds on their rounding."""
        return bounded((self.subject.mean, self.subject.deviation), self.parameters)

    @cached_property
    def bounded_factors(self) -> Computation:
        """How to compute the factors, and bounds on their rounding."""
        return bounded(self.factors, self.parameters)

    @property
    def has_series(self) -> bool:
        """False for a density with no size."""
        return bool(self.series)

    @property
    def is_polynomial(self) -> bool:
        """Whether given parameters make each series a polynomial."""
        return not (self.centre or any(factor.has(VARIABLE) for factor in self.factors))

    @property
    def is_odd(self) -> bool:
        """Whether the inverse and normalizing series hold only odd powers."""
        rows = [*self.series.get("inverse", ()), *self.series.get("normalizing", ())]
        return not any(any(row.coefficients[::2]) for row in rows)

    def is_positive(self, expr: sympy.Expr) -> bool:
        """Whether the parameters' ranges make an expression positive."""
        signs = {
            p.symbol: sympy.Dummy(**{"nonnegative" if p.includes_low else "positive": True})
            for p in self.parameters
            if p.is_size or p.low.is_nonnegative
        }
        return bool(expr.xreplace(signs).is_positive)

    @property
    def doubtful_step(self) -> sympy.Expr | None:
        """The lattice's step, if it has to be checked."""
        step = self.subject.lattice
        return None if step is None or self.is_positive(step) else step


def partition_rows(table: Table) -> Iterator[PartitionRow]:
    """The rows of a series in any cumulants, from that of the empty partition on."""
    yield PartitionRow(0, (), 1, (0, 1))
    for m in range(1, table.order + 1):
        terms = {term.parts: term for term in table.terms(m)}
        for parts in adjustment_partitions(m):
            term = terms[parts]
            powers = {k: int(term.content * c) for (k,), c in term.monomials}
            coefficients = tuple(powers.get(k, 0) for k in range(max(powers) + 1))
            yield PartitionRow(m, parts, lambda_divisor(parts), coefficients)


def _items(table: Table) -> Iterator[Item]:
    if table.kind != "distribution":  # the series starts with x, or a density's with 1
        first = (((int(table.kind != "density"),), 1),)
        yield 0, 0, Term((), Fraction(1), (), (VARIABLE,), first)
    yield from ((m, 0, term) for m, term in table.rows())


def program(derive: Derive, inverse: Table, kinds: Sequence[str]) -> Program:
    """The program of the inverse series and those of ``kinds``.

    About the normal, a distribution or density is kept as its cumulant differences: row m then
    holds the part of lambda_s / s! in adjustment m as its coefficient number s.
    """
    base, subject, derive = inverse.base, inverse.subject, inverse.of_kind or derive
    if base.name != "normal" and BASES[base.name].bulk is None:
        raise InputError("an evaluator needs a named base law, whose quantiles are known")
    if subject and not inverse.has_series:
        return Program(subject, base, inverse.parameters, None, sympy.S.Zero, (), {})
    has_differences = base.name == "normal" and inverse.differences is not None
    parts = Parts() if has_differences and is_steadier_in_parts(inverse) else None

    def differences(table: Table) -> Iterator[Item]:
        assert table.differences
        return parts.differences(table) if parts else iter(table.differences())

    series: dict[str, Iterator[Item]] = {}
    for kind in ["inverse", *kinds]:
        if has_differences and kind in ("distribution", "density"):
            series["differences"] = differences(inverse)
            if kind == "density" and subject and subject.lattice:
                series["mass_differences"] = differences(derive(kind))
        elif parts:
            series[kind] = _items(parts.series(inverse, kind))
        else:
            series[kind] = _items(inverse if kind == "inverse" else derive(kind))
    if not subject:
        return _for_any_cumulants(inverse, series)
    factors, rows = as_rows(series, () if parts else inverse.parameters, sympy.S.Zero)
    if parts:
        factors = tuple(factor.xreplace(parts.meanings) for factor in factors)
    domain = subject.domain if base.name == "normal" else None
    parameters = _closed_at_infinity(inverse.parameters, subject, base)
    return Program(subject, base, parameters, domain, sympy.S.Zero, factors, rows)


def _closed_at_infinity(
    parameters: tuple[Parameter, ...], subject: Subject, base: Base
) -> tuple[Parameter, ...]:
    """A size may be infinite where the law has a limit on its own scale."""
    sizes = [p.symbol for p in parameters if p.is_size]
    if subject.mean.has(*sizes) or base.deviation.has(*sizes):
        return parameters
    return tuple(
        replace(p, includes_high=True)
        if p.is_size and p.high == sympy.oo and _has_limit(subject, p.symbol, sizes)
        else p
        for p in parameters
    )


def _has_limit(subject: Subject, size: sympy.Symbol, sizes: Sequence[sympy.Symbol]) -> bool:
    """Whether the spread stays finite and positive as one size alone grows."""
    if len(sizes) == 1 or not subject.deviation.has(size):
        return len(sizes) == 1 and not subject.deviation.has(size)
    if subject.density is None:  # only the exact law can be taken to that limit
        return False
    small, positive = sympy.Dummy(positive=True), {s: sympy.Dummy(positive=True) for s in sizes}
    variance = (subject.deviation**2).xreplace(positive | {size: 1 / small})
    limit = sympy.factor(variance).subs(small, 0)
    return limit != 0 and not limit.has(sympy.zoo, sympy.nan)


def _for_any_cumulants(table: Table, series: dict[str, Iterator[Item]]) -> Program:
    """The variable is shifted and scaled to the mean and variance of the base law."""
    base, numbers = table.base, range(1, table.order + 3)
    kappa = {r: sympy.Symbol(f"kappa{r}") for r in numbers}
    if clash := {p.symbol for p in table.parameters} & set(kappa.values()):
        raise InputError(f"{min(map(str, clash))} names a cumulant; rename the law's parameter")
    for condition in base.conditions:
        if condition.positive.is_nonpositive:
            raise InputError(condition.message)
    law = BASES[base.name]
    assert law.cumulant and law.bulk
    own = {r: law.cumulant(r, *base.arguments) for r in numbers}
    scale = sympy.sqrt(kappa[2] / own[2])
    centre = law.bulk(*base.arguments)[0]
    factors, rows = as_rows(series, (), centre)
    differences = {difference_symbol(r): kappa[r] / scale**r - own[r] for r in numbers}
    support = -sympy.oo, sympy.oo
    subject = Subject("", "", False, kappa[1] - scale * own[1], scale, support, None, None)
    cumulants = [Parameter(kappa[r], first_order=max(0, r - 2)) for r in numbers]
    cumulants[1] = replace(cumulants[1], low=sympy.S.Zero, includes_low=True)
    factors = tuple(factor.xreplace(differences) for factor in factors)
    parameters = (*cumulants, *table.parameters)
    return Program(subject, base, parameters, None, centre, factors, rows, len(cumulants))
