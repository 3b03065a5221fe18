"""Frozen, exact tables: all that an emitter sees of a derivation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import sympy

from cfgen.algebra.partitions import Partition, lambda_divisor

KINDS = ("inverse", "normalizing", "distribution", "density")
DENSITY_VARIABLE = sympy.Symbol("x")  # no parameter may have this name

Monomial = tuple[tuple[int, ...], int]  # exponents of the generators, and a coefficient


def difference_symbol(r: int) -> sympy.Symbol:
    """The symbol of the r-th cumulant difference, Hill and Davis (31)."""
    return sympy.Symbol(f"lambda{r}")


def variable_of(kind: str) -> sympy.Symbol:
    """The argument of a kind of expansion."""
    return sympy.Symbol("u" if kind == "inverse" else "x")


def lambda_product(parts: Partition) -> sympy.Expr:
    """lambda_pi, Hill and Davis (34)."""
    return sympy.Mul(*map(difference_symbol, parts)) / lambda_divisor(parts)


@dataclass(frozen=True)
class Term:
    """``lambda_pi * content * product(factor**exponent) * polynomial``.

    The polynomial is in ``generators``, of which the first is the table's variable. Its
    coefficients are coprime integers, highest power first, and the first is positive.
    ``parts`` is empty in a statistic's table.
    """

    parts: Partition
    content: Fraction
    factors: tuple[tuple[sympy.Expr, Fraction], ...]
    generators: tuple[sympy.Expr, ...]
    monomials: tuple[Monomial, ...]

    def as_expr(self) -> sympy.Expr:
        """The term without lambda_pi."""
        polynomial = sympy.Add(
            *(
                sympy.Mul(coefficient, *map(sympy.Pow, self.generators, exponents))
                for exponents, coefficient in self.monomials
            )
        )
        powers = (base ** sympy.Rational(exponent) for base, exponent in self.factors)
        return sympy.Mul(sympy.Rational(self.content), *powers, polynomial)


@dataclass(frozen=True)
class Parameter:
    """A parameter and its range. The ends may hold other parameters."""

    symbol: sympy.Symbol
    is_size: bool = False
    low: sympy.Expr = -sympy.oo
    high: sympy.Expr = sympy.oo
    includes_low: bool = False
    includes_high: bool = False
    is_integer: bool = False
    first_order: int = 0  # orders below this do without the parameter

    @property
    def range_text(self) -> str:
        """The range in words, to follow "must be"."""
        low, high = (str(end).replace("oo", "inf") for end in (self.low, self.high))
        ends = "[" if self.includes_low else "(", "]" if self.includes_high else ")"
        return f"{'an integer ' if self.is_integer else ''}in {ends[0]}{low}, {high}{ends[1]}"


@dataclass(frozen=True)
class Domain:
    """Where the series of ``order`` is as good as the exact law.

    Each step is (least size, least tail probability). The series is exact to tolerance at a point
    if, for some step, ``size`` and the smaller tail probability are both at least the step's.
    """

    order: int
    size: sympy.Expr
    steps: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Density:
    """A statistic's exact law: that of ``transform(X)``, where X has a known density.

    The formulas are in ``DENSITY_VARIABLE`` and the parameters.
    """

    formula: sympy.Expr  # up to a constant
    support: tuple[sympy.Expr, sympy.Expr]  # of X
    transform: sympy.Expr | None = None  # monotone on that support


@dataclass(frozen=True)
class Subject:
    """The statistic of a table. Its standardized form is ``(x - mean)/deviation``."""

    name: str
    description: str
    is_builtin: bool
    mean: sympy.Expr
    deviation: sympy.Expr
    support: tuple[sympy.Expr, sympy.Expr]
    lattice: sympy.Expr | None
    domain: Domain | None
    origin: sympy.Expr = sympy.S.Zero  # a point of the lattice
    density: Density | None = None


@dataclass(frozen=True)
class Condition:
    """A quantity that must be positive for the table to mean anything, and why."""

    positive: sympy.Expr
    message: str
    per_order: int = 0  # what each order takes from the quantity


@dataclass(frozen=True)
class Base:
    """The base law of a table: that of ``(B - mean)/deviation``, where B has the named law.

    A negative ``deviation`` reflects the law.
    """

    name: str = "normal"
    arguments: tuple[sympy.Expr, ...] = ()
    mean: sympy.Expr = sympy.S.Zero
    deviation: sympy.Expr = sympy.S.One
    conditions: tuple[Condition, ...] = ()  # of this law, and of the statistic's populations


@dataclass(frozen=True)
class Table:
    """One expansion. ``terms(m)`` gives the non-zero terms of adjustment m, built on demand."""

    kind: str
    order: int
    variable: sympy.Symbol
    terms: Callable[[int], Iterable[Term]]
    standardized: bool = True
    subject: Subject | None = None
    base: Base = Base()
    parameters: tuple[Parameter, ...] = ()
    # For a statistic known by its cumulants: (m, s, the part of lambda_s / s! in adjustment m).
    differences: Callable[[], Iterable[tuple[int, int, Term]]] | None = None
    # For a statistic with its own base law: (m, the part of z in adjustment m), F = G + g*z.
    correction: Callable[[], Iterable[tuple[int, Term]]] | None = None
    # Another kind of expansion of the same statistic, without deriving its cumulants again.
    of_kind: Callable[[str], Table] | None = None

    @property
    def builtin(self) -> str | None:
        """The statistic's name if it is a built-in one. A user's file may borrow such a name."""
        return self.subject.name if self.subject and self.subject.is_builtin else None

    @property
    def has_series(self) -> bool:
        """False for a density with no size. Its table has no terms, and only names the law."""
        return not self.subject or any(parameter.is_size for parameter in self.parameters)

    def rows(self) -> Iterator[tuple[int, Term]]:
        """Every term, with the number of its adjustment."""
        return ((m, term) for m in range(1, self.order + 1) for term in self.terms(m))
