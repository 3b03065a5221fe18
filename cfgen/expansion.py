"""The four kinds of expansion, and the object that each returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from os import PathLike
from typing import Any

import sympy

from cfgen.algebra.partitions import Partition, adjustment_of
from cfgen.derivation.derive import derive
from cfgen.derivation.remainder import remainder_of
from cfgen.errors import InputError, located
from cfgen.laws.base import BaseLaw, as_base_law
from cfgen.laws.catalogue import BASES
from cfgen.reference import evaluation
from cfgen.reference.numbers import exact_number, number
from cfgen.statistics.definition import Definition
from cfgen.statistics.statistic import Statistic, as_definition, statistic_of
from cfgen.system.limits import check_order
from cfgen.system.progress import working
from cfgen.system.threads import exclusive
from cfgen.tables import Table, Term, lambda_product

_Arguments = tuple[str, int, Definition | None, BaseLaw | None, bool]  # of ``derive``


@dataclass(frozen=True, repr=False)
class Expansion:
    """An exact truncated series: what ``inverse`` and its three siblings return.

    A pickle holds what was asked for, and loading it derives the series again.

    >>> import cfgen
    >>> cfgen.inverse(4, of="student_t")
    <Expansion: inverse, order 4, of student_t>
    """

    __module__ = "cfgen"

    _arguments: _Arguments
    _table: Table = field(compare=False)

    @property
    def order(self) -> int:
        """The number of adjustments.

        >>> import cfgen
        >>> cfgen.inverse(4).order
        4
        """
        return self._table.order

    @property
    def variable(self) -> sympy.Symbol:
        """The symbol of the argument: u in an inverse expansion, and x in the others.

        >>> import cfgen
        >>> cfgen.inverse(4).variable
        u
        """
        return self._table.variable

    @cached_property
    def _by_partition(self) -> Any:
        return cache(lambda m: {term.parts: term for term in self._table.terms(m)})

    @exclusive
    def polynomial(self, parts: Iterable[int]) -> sympy.Expr:
        """The factor of lambda_pi for a partition such as ``[3, 4]``, as Table 1 scales it.

        >>> import cfgen
        >>> cfgen.inverse(2).polynomial([4])
        u**3 - 3*u
        """
        if self._table.subject:
            raise InputError("a statistic's expansion has no partitions; use adjustment(m)")
        partition = _partition(parts)
        m = adjustment_of(partition)
        if m > self.order:
            raise InputError(f"{list(partition)} is in adjustment {m}, past order {self.order}")
        if self._table.standardized and partition[0] < 3:
            raise InputError("parts 1 and 2 need an expansion with standardized=False")
        term: Term | None = self._by_partition(m).get(partition)
        return term.as_expr() if term else sympy.S.Zero

    @exclusive
    def adjustment(self, m: int) -> sympy.Expr:
        """The m-th adjustment. For a statistic: of its standardized form, with the power of n.

        >>> import cfgen
        >>> cfgen.inverse(2, of="gamma").adjustment(2)
        (u**3 - 7*u)/(36*shape)
        """
        if not 1 <= (m := check_order(m, "m")) <= self.order:
            raise InputError(f"m must be at least 1 and at most the order, {self.order}, not {m}")
        return sympy.Add(*(lambda_product(t.parts) * t.as_expr() for t in self._table.terms(m)))

    @exclusive
    @working()
    def as_expr(self) -> sympy.Expr:
        """The whole truncated series. For a statistic: on its own scale.

        >>> import cfgen
        >>> cfgen.inverse(0, of="gamma").as_expr()
        sqrt(shape)*u + shape
        """
        table, x = self._table, self.variable
        total = sympy.Add(*map(self.adjustment, range(1, self.order + 1)))
        subject, base = table.subject, table.base
        mean, deviation = (subject.mean, subject.deviation) if subject else (0, 1)
        if table.kind == "inverse":
            return mean + deviation * (x + total)
        half_step = subject.lattice / 2 if subject and subject.lattice else 0
        u = (x - mean + (half_step if table.kind == "distribution" else 0)) / deviation
        total = total.xreplace({x: u}) if u != x else total
        if table.kind == "normalizing":
            return u + total
        phi, cdf = BASES[base.name].density_and_cdf(base.mean + base.deviation * u, *base.arguments)
        positive = {p.symbol: sympy.Dummy(positive=True) for p in table.parameters if p.low == 0}
        if not base.deviation.xreplace(positive).is_positive:  # the law may be reflected
            sign = sympy.sign(base.deviation)
            phi, cdf = sign * phi, (1 - sign) / 2 + sign * cdf
        if table.kind == "distribution":
            return cdf + base.deviation * phi * total
        return base.deviation * phi * (1 + total) / deviation

    @exclusive
    @working()
    def evaluate(self, point: Any, values: Mapping[Any, Any], digits: int = 30) -> Any:
        """The value of ``as_expr()`` as an mpmath number. ``values`` maps names to numbers.

        >>> import cfgen
        >>> print(cfgen.inverse(2, of="student_t").evaluate(2, {"df": 10}))
        2.25
        """
        with located("point"):
            exact = exact_number(point)
        known = evaluation.checked_values(self._table, values)
        return evaluation.to_digits(
            lambda: evaluation.partial_sums(self._table, number(exact, {}), known)[-1],
            digits,
        )

    @exclusive
    def base_quantile(self, q: Any, values: Mapping[Any, Any], digits: int = 30) -> Any:
        """The base law's quantile u at lower-tail probability q, to give to ``evaluate``.

        >>> import cfgen
        >>> print(f"{float(cfgen.inverse(2).base_quantile(0.975, {})):.6f}")
        1.959964
        """
        with located("q"):
            exact = exact_number(q)
        if not 0 < exact < 1:
            raise InputError(f"q must be between 0 and 1, not {q}")
        known, upper = evaluation.checked_values(self._table, values), bool(exact > 0.5)
        tail = 1 - exact if upper else exact
        return evaluation.to_digits(
            lambda: evaluation.base_quantile(self._table, number(tail, {}), known, upper),
            digits,
        )

    @exclusive
    @working()
    def latex(
        self,
        *,
        width: int = 44,
        basis: str = "monomial",
        symbols: Mapping[Any, str] | None = None,
        label: str | None = None,
        form: str = "auto",
        let: Mapping[str, Any] | None = None,
    ) -> str:
        """A numbered display, broken into lines of about ``width`` characters.

        ``basis`` is "monomial" or "hermite". ``symbols`` maps names to the author's own LaTeX.
        ``form`` is "terms", "cumulants" (the general formula, with a list of the cumulant
        coefficients) or "auto", the shorter. ``let`` maps abbreviations to their formulas.

        >>> import cfgen
        >>> "npq" in cfgen.inverse(2, of="binomial").latex(let={"q": "1 - p"})
        True
        """
        from cfgen.typeset.latex import equation

        _, _, statistic, about, _ = self._arguments
        return "".join(
            equation(
                self._table,
                remainder_of(self._table, statistic, about),
                width=width,
                basis=basis,
                symbols=symbols,
                label=label,
                form=form,
                let=let,
            )
        )

    @exclusive
    def _repr_latex_(self) -> str:
        from cfgen.typeset.latex import notebook

        return notebook(self._table)

    def __repr__(self) -> str:
        kind, order, statistic, about, standardized = self._arguments
        words = [f"{kind}, order {order}"]
        words += [f"of {statistic.name[:60]}"] if statistic else []
        words += [f"about {repr(about).removeprefix('BaseLaw.')[:60]}"] if about else []
        return f"<Expansion: {', '.join(words)}{'' if standardized else ', full'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        kind, order, statistic, about, standardized = self._arguments
        of = statistic_of(statistic) if statistic else None
        return partial(_KINDS[kind], of=of, about=about, standardized=standardized), (order,)

    def __deepcopy__(self, memo: object) -> Expansion:
        return self


def _partition(parts: Iterable[int]) -> Partition:
    try:
        partition = () if isinstance(parts, Mapping) else tuple(sorted(map(check_order, parts)))
    except (TypeError, InputError):
        partition = ()
    if not partition or partition[0] < 1:
        raise InputError(f"a partition is a list of positive whole numbers, not {parts!r}")
    return partition


@exclusive
@working()
def _expansion(*arguments: Any) -> Expansion:
    """Pickles of format 1 name this function."""
    return Expansion(arguments, derive(*arguments))


@exclusive
def _expand(kind: str, order: int, of: object, about: object, standardized: bool) -> Expansion:
    statistic = None if of is None else as_definition(of)
    law = None if about is None else as_base_law(about)
    return _expansion(kind, check_order(order), statistic, law, bool(standardized))


def inverse(
    order: int,
    *,
    of: str | PathLike[str] | Statistic | None = None,
    about: BaseLaw | str | None = None,
    standardized: bool = True,
) -> Expansion:
    """The quantile x from the base law's quantile u: Hill and Davis (47).

    ``order`` keeps the terms through n**(-order/2). ``of`` is a built-in statistic's name, the
    path of a statistic file or a ``Statistic``; without it the cumulant differences are the
    symbols lambda1, lambda2, ..., of which ``standardized`` sets the first two to zero.
    ``about`` is a ``BaseLaw``, or text such as "chi_square(df)"; without it the base is the
    statistic's own, or the unit normal.

    >>> import cfgen
    >>> cfgen.inverse(2, of="student_t").as_expr()
    u + (u**3 + u)/(4*df)
    """
    return _expand("inverse", order, of, about, standardized)


def normalizing(
    order: int,
    *,
    of: str | PathLike[str] | Statistic | None = None,
    about: BaseLaw | str | None = None,
    standardized: bool = True,
) -> Expansion:
    """The base law's quantile u from x: Hill and Davis (46). Arguments are as in ``inverse``.

    >>> import cfgen
    >>> cfgen.normalizing(1).as_expr()
    lambda3*(1 - x**2)/6 + x
    """
    return _expand("normalizing", order, of, about, standardized)


def distribution(
    order: int,
    *,
    of: str | PathLike[str] | Statistic | None = None,
    about: BaseLaw | str | None = None,
    standardized: bool = True,
) -> Expansion:
    """Edgeworth's series F = Phi + phi*(sum of adjustments). Arguments are as in ``inverse``.

    >>> import cfgen
    >>> cfgen.distribution(2, of="student_t").adjustment(2)
    -(x**3 + x)/(4*df)
    """
    return _expand("distribution", order, of, about, standardized)


def density(
    order: int,
    *,
    of: str | PathLike[str] | Statistic | None = None,
    about: BaseLaw | str | None = None,
    standardized: bool = True,
) -> Expansion:
    """Edgeworth's series f = phi*(1 + sum of adjustments). Arguments are as in ``inverse``.

    >>> import cfgen
    >>> cfgen.density(1).adjustment(1)
    lambda3*(x**3 - 3*x)/6
    """
    return _expand("density", order, of, about, standardized)


_KINDS = {function.__name__: function for function in (inverse, normalizing, distribution, density)}
for _function in _KINDS.values():
    _function.__module__ = "cfgen"  # so that pickles name the public path
