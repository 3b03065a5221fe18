"""Tables with a row for each partition: Hill and Davis's layout, and a compact one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpz_poly

from cfgen.algebra.partitions import Partition, adjustment_partitions, lambda_divisor
from cfgen.algebra.tidy.products import Product
from cfgen.tables import Table, Term
from cfgen.typeset.forms import TermsForm
from cfgen.typeset.grouping import hermite_coefficients, lambda_product
from cfgen.typeset.latex.document import Wrapping, scope
from cfgen.typeset.latex.grids import Column, Grid, math_column, text_column, typeset
from cfgen.typeset.latex.lines import Formula, Joint, after, glued
from cfgen.typeset.latex.polynomials import (
    ROOMS,
    SERIES,
    by_adjustment,
    fitted,
    plain,
    series_names,
    series_note,
    title,
)
from cfgen.typeset.latex.printer import Printer
from cfgen.typeset.latex.statement import Statement
from cfgen.typeset.latex.symbols import subscripted


def _partition(parts: Partition) -> Formula:
    counted = (
        f"{s}^{{{k}}}" if (k := parts.count(s)) > 1 else str(s) for s in dict.fromkeys(parts)
    )
    return plain(f"[{','.join(counted)}]")


class _Partitions:
    """Expansions in symbolic cumulants, with one row for each partition."""

    def __init__(self, tables: Sequence[Table], statement: Statement) -> None:
        self.statement, self.symbols, table = statement, statement.symbols, tables[0]
        self.kinds = [table.kind for table in tables]
        self.partitions = [
            (m, parts)
            for m in range(1, table.order + 1)
            for parts in adjustment_partitions(m, table.standardized)
        ]
        self.terms = {(t.kind, term.parts): term for t in tables for _, term in t.rows()}
        self.products: Callable[[str, Partition], Product] = cache(self._product)

    def name(self, kind: str) -> str:
        if kind[1:].isdigit():
            return subscripted(self.symbols.role("h"), r"\pi") + f"^{{({kind[1:]})}}"
        role = {"inverse": "P", "normalizing": "N", "distribution": "F", "density": "f"}[kind]
        return subscripted(self.symbols.role(role), r"\pi")

    def argument(self, kind: str) -> str:
        return self.symbols.role("u" if kind == "inverse" else "x")

    def _product(self, kind: str, parts: Partition) -> Product:
        term = self.terms[kind, parts]
        if kind[1:].isdigit() and self.statement.form.basis == "monomial":
            term = _as_power(term)
        factor, polynomial = self.statement.form.arranged(term)
        return factor * polynomial

    def cell(self, kind: str, parts: Partition, printer: Printer) -> Formula:
        if (kind, parts) not in self.terms:
            return plain(0)
        if kind == "h1" and sum(parts) > 1:
            return plain(subscripted(self.symbols.role("h"), sum(parts)))
        return printer.alone(self.products(kind, parts))

    def stub(self, parts: Partition, printer: Printer, has_lambda: bool) -> list[Formula]:
        return [_partition(parts), *([printer.alone(lambda_product(parts))] if has_lambda else [])]

    def _heads(self, has_lambda: bool) -> list[Column]:
        product = subscripted(self.symbols.family("lambda"), r"\pi")
        return [math_column("M", "r"), math_column(r"\pi"), *[math_column(product)] * has_lambda]

    def _side_by_side(self, room: int, has_lambda: bool) -> Grid:
        printer = Printer(self.symbols, room)
        rows = (
            (
                m,
                self.stub(parts, printer, has_lambda)
                + [self.cell(k, parts, printer) for k in self.kinds],
            )
            for m, parts in self.partitions
        )
        names = [math_column(self.name(kind)) for kind in self.kinds]
        return Grid(self._heads(has_lambda) + names, by_adjustment(rows, room))

    def _stacked(self, room: int, has_lambda: bool) -> Grid:
        printer, rows = Printer(self.symbols, room), []
        for m, parts in self.partitions:
            stub = self.stub(parts, printer, has_lambda)
            for kind in self.kinds:
                if kind in SERIES or (kind, parts) in self.terms:
                    rows.append(
                        (m, [*stub, plain(self.name(kind)), self.cell(kind, parts, printer)])
                    )
                    stub = [[] for _ in stub]
        heads = [*self._heads(has_lambda), text_column(""), text_column("Polynomial")]
        return Grid(heads, by_adjustment(rows, room))

    def hill_davis(self, room: int, has_lambda: bool) -> Iterator[Grid]:
        """The polynomials side by side, and for when those do not fit, one under another."""
        yield self._side_by_side(room, has_lambda)
        if len(self.kinds) > 1:
            numbers = (abs(c) for term in self.terms.values() for _, c in term.monomials)
            if len(str(max(numbers, default=0))) < ROOMS[-1] // 2:  # small ones may break freely
                yield self._side_by_side(ROOMS[-1], has_lambda)
            yield self._stacked(room, has_lambda)

    def compact(self, room: int, has_lambda: bool) -> Iterator[Grid]:
        """Only the numbers: each polynomial is even or odd, so its degree fixes the powers."""
        printer, is_stacked, rows = Printer(self.symbols, room), len(self.kinds) > 1, []
        for m, parts in self.partitions:
            for i, kind in enumerate(k for k in self.kinds if (k, parts) in self.terms):
                stub = [_partition(parts), *[printer.integer(lambda_divisor(parts))] * has_lambda]
                cells = [[] if i else cell for cell in stub] + [plain(self.name(kind))] * is_stacked
                rows.append((m, cells + self._coefficients(self.terms[kind, parts], printer)))
        heads = [
            math_column("M", "r"),
            math_column(r"\pi"),
            *[math_column(r"d_{\pi}")] * has_lambda,
        ]
        heads += [
            *[text_column("")] * is_stacked,
            math_column("j", "r"),
            text_column("Coefficients"),
        ]
        yield Grid(heads, by_adjustment(rows, room))

    def _coefficients(self, term: Term, printer: Printer) -> list[Formula]:
        known = {k: c for (k,), c in term.monomials}
        known = hermite_coefficients(known) if self.statement.form.basis == "hermite" else known
        degree, content = max(known), int(term.content)
        numbers: Formula = []
        for k in range(degree, min(known) - 1, -2):
            number = glued("{-}" * ((c := known.get(k, 0)) < 0), printer.integer(abs(c)))
            numbers = glued(numbers, r",\;" if numbers else "") + number
        factor = glued(
            "{-}" * (content < 0), printer.integer(abs(content)) if abs(content) > 1 else []
        )
        numbers = glued("(", numbers, ")")
        row = factor + after(Joint.FACTOR, numbers) if abs(content) > 1 else glued(factor, numbers)
        return [plain(degree), row]

    def note(self, is_compact: bool) -> str:
        role, family = self.symbols.role, self.symbols.family("lambda")
        product, difference = subscripted(family, r"\pi"), subscripted(family, "s")
        series = [
            (kind, rf"\sum_\pi {product} {self.name(kind)}({self.argument(kind)})")
            for kind in self.kinds
            if kind in SERIES
        ]
        lead = (
            rf"For a partition $\pi$ with $\rho_s$ parts equal to $s$, "
            rf"${product} = \prod_s ({difference}/s!)^{{\rho_s}}/\rho_s!$, where ${difference}$ is "
            f"the $s$th cumulant of ${role('X')}$ minus that of the base law."
        )
        words = [series_note(self.statement, series, lead) if series else lead]
        words.append("The terms of order $M$ are $O(n^{-M/2})$ in a sample of size $n$.")
        hermite = f"{subscripted(role('He'), 'j')}"
        is_hermite = self.statement.form.basis == "hermite"
        if "h1" in self.kinds:
            h, sums = subscripted(role("h"), "j+1"), subscripted(role("h"), r"\pi") + "^{(r)}"
            words.append(
                f"Here ${h}{f' = {hermite}' * is_hermite}$ is the Hermite polynomial of degree "
                f"$j$, and ${sums}$ is a sum of products of $r$ such polynomials."
            )
        elif is_hermite:
            words.append(f"Here ${hermite}$ is the Hermite polynomial of degree $j$.")
        if is_compact:
            first, second = (
                subscripted(role("He"), j)
                if is_hermite
                else f"{{{self.argument(self.kinds[0])}}}^{{{j}}}"
                for j in ("j", "j-2")
            )
            words.append(
                rf"The denominator of ${product}$ is $d_\pi$. An entry $c\,(a, b, \ldots)$ denotes "
                rf"$c\,(a\,{first} + b\,{second} + \cdots)$; vanishing polynomials are omitted."
            )
        return " ".join(words)


def _as_power(term: Term) -> Term:
    """A polynomial that is a power of another as that power, such as (x**2 - 1)**3."""
    known = {k: c for (k,), c in term.monomials}
    _, factors = fmpz_poly([known.get(k, 0) for k in range(max(known) + 1)]).factor_squarefree()
    if len(factors) != 1 or factors[0][1] == 1:
        return term
    x, (root, exponent) = term.generators[0], factors[0]
    base = sum(int(c) * x**k for k, c in enumerate(root.coeffs()))
    return Term(term.parts, term.content, ((base, Fraction(exponent)),), (x,), (((0,), 1),))


def partition_table(
    tables: Sequence[Table],
    *,
    has_lambda: bool,
    is_compact: bool,
    basis: str,
    symbols: Mapping[Any, str] | None,
    wrapping: Wrapping,
) -> Iterator[str]:
    """Hill and Davis's Table 1, with a column for each of the tables; or only its numbers."""
    partitions = _Partitions(tables, Statement(TermsForm(tables[0], basis), symbols))
    layout = partitions.compact if is_compact else partitions.hill_davis
    return typeset(
        [fitted(lambda room: layout(room, has_lambda))],
        title=title(tables),
        caption=f"Cornish--Fisher polynomials of {series_names(tables)} {scope(tables[0])}",
        note=partitions.note(is_compact),
        symbols=partitions.symbols,
        wrapping=wrapping,
    )
