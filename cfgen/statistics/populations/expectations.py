"""The expectations of formulas in one observation.

A formula becomes a polynomial in *atoms*: functions of the standard variables z, such as 1/z or
log z. Under a finite table there is one atom, the number of the row, in which every formula is
its own interpolating polynomial. Expectations are taken from the last law to the first.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from math import prod

import sympy
from sympy.core.relational import Relational

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.functions import where_arguments
from cfgen.errors import InputError
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.generating import GeneratingFunctions, Product, gamma_arguments
from cfgen.statistics.populations.record import FiniteTable, Law, Population, Substitution
from cfgen.statistics.populations.wording import in_variables

_Rows = tuple[tuple[sympy.Symbol, sympy.Expr], ...]  # a row of each of some tables, as (z, value)


class _Interpolation:
    """Lagrange's polynomials in the number of a table's row: each is 1 at its row, and else 0."""

    def __init__(self, law: Law, table: FiniteTable, number: Element) -> None:
        self.z, self.table, self._number = law.z, table, number
        self.relation = prod((number - i for i in range(len(table.rows))), start=number.field.one)

    @cached_property
    def basis(self) -> list[Element]:
        rows, field = range(len(self.table.rows)), self._number.field
        return [
            Element(field, self.relation.numerator / (self._number - i).numerator)
            / prod(i - j for j in rows if j != i)
            for i in rows
        ]


class Observation:
    """One observation of a population, whose ``variables`` are those of the user's formulas."""

    def __init__(self, population: Population, variables: list[sympy.Symbol], field: Field) -> None:
        self.population, self.field = population, field
        self._values = dict(zip(variables, population.values, strict=True))
        self._text = partial(in_variables, population, variables)
        self._atoms: dict[sympy.Expr, sympy.Symbol] = {}  # with the symbol that stands for each
        self._law_of: list[int] = []  # by atom, the number of the last law whose z it holds
        self._relations: list[Element] = []  # polynomials in the atoms that are zero
        self._moments: dict[Index, Element] = {(): field.one}
        self._generating: dict[tuple[int, _Rows], GeneratingFunctions] = {}
        self._tables: dict[int, _Interpolation] = {}  # by law; its first z stands for the row
        field.bounds |= population.z_bounds
        for number, law in enumerate(population.laws):
            field.gamma_arguments += gamma_arguments(law)
            if law.table:
                self._tables[number] = _Interpolation(law, law.table, self._atom(law.z[0]))
                self._relations.append(self._tables[number].relation)
            for variance in law.variances:
                if variance.is_Symbol and field.bounds.get(variance, (-sympy.oo,))[0] < 0:
                    field.bounds[variance] = POSITIVE

    @property
    def atoms(self) -> list[sympy.Symbol]:
        """The symbols of the atoms that have been met."""
        return list(self._atoms.values())

    @property
    def highest_degree(self) -> int:
        """The highest derivative taken of an mgf: for a polynomial, the highest moment used."""
        return max((mgfs.highest_degree for mgfs in self._generating.values()), default=0)

    def polynomial(self, formula: sympy.Expr) -> Element:
        """A formula in the variables, as a polynomial in the symbols of atoms."""
        return self._of_standard(formula.xreplace(self._values))

    def simplified(self, polynomial: Element) -> Element:
        """The polynomial with the relations between atoms applied.

        So exp(z)/(1 + exp(z)) is 1 - 1/(1 + exp(z)), and far fewer products of atoms occur.
        """
        numerator = polynomial.numerator
        for relation in self._relations:
            numerator %= relation.numerator
        return Element(self.field, numerator, polynomial.denominator).reduced()

    def expectation(self, polynomial: Element) -> Element:
        """The expectation of a polynomial in atoms."""
        return self.expectations([polynomial])[0]

    def expectations(self, polynomials: list[Element]) -> list[Element]:
        """The expectations of several polynomials, which is quicker than one at a time."""
        split = [terms_in(polynomial, self.atoms) for polynomial in polynomials]
        self._find_moments(index for terms in split for index in terms)
        sums = ((c * self._moments[index] for index, c in terms.items()) for terms in split)
        return [sum(terms, self.field.zero).reduced() for terms in sums]

    def moment(self, powers: Index) -> Element:
        """E z**powers."""
        product = sympy.Mul(*map(sympy.Pow, self.population.z, powers))
        return self.expectation(self._of_standard(product))

    def _of_standard(self, formula: sympy.Expr) -> Element:
        """A formula in z, as a polynomial in atoms."""
        parts = self._by_rows(formula.has)
        values = (weight * self._at_rows(formula, dict(rows)) for rows, weight in parts.items())
        return self.simplified(sum(values, self.field.zero))

    def _by_rows(self, holds: Callable[..., bool]) -> dict[_Rows, Element]:
        """The indicator of each choice of rows, from the tables of which it ``holds(*z)``."""
        parts: dict[_Rows, Element] = {(): self.field.one}
        for table in self._tables.values():
            if holds(*table.z):
                parts = {
                    (*rows, *zip(table.z, row, strict=True)): weight * indicator
                    for rows, weight in parts.items()
                    for row, indicator in zip(table.table.rows, table.basis, strict=True)
                }
        return parts

    def _at_rows(self, formula: sympy.Expr, rows: Substitution) -> Element:
        """A formula in z as a polynomial in atoms, once the z of tables have their values."""
        field, z = self.field, self.population.z
        formula = formula.xreplace(rows)
        for call in sorted(formula.atoms(sympy.Piecewise), key=str):
            if any(test.has(*z) for test in call.atoms(Relational)):
                shown = self._text(call, False)
                raise InputError(f"the expectation of {shown} cannot be found for this population")
        try:
            formula = by_steps(formula)
            hyperbolic = [f for f in formula.atoms(sympy.sinh, sympy.cosh, sympy.tanh) if f.has(*z)]
            formula = formula.xreplace({f: f.rewrite(sympy.exp) for f in hyperbolic})
            element = field.convert(formula).reduced()
        except InputError as error:
            if not rows:
                raise
            at = ", ".join(f"{self._text(z, False)} = {value}" for z, value in rows.items())
            raise InputError(f"an expectation does not exist, since at {at}, {error}") from None
        reciprocals = [self._reciprocal(divisor) ** k for divisor, k in element.divisors()]
        return prod(reciprocals, start=self._in_atoms(Element(field, element.numerator)))

    def _in_atoms(self, polynomial: Element) -> Element:
        random = [g for g in polynomial.generators() if g.has(*self.population.z)]
        atoms, result = [self._atom(g) for g in random], self.field.zero
        for index, c in polynomial.coefficients(random).items():
            result += prod((atom**k for atom, k in zip(atoms, index, strict=True)), start=c)
        return result

    def _reciprocal(self, divisor: Element) -> Element:
        if not divisor.symbols() & set(self.population.z):
            return divisor**-1
        expr = 1 / divisor.as_expr()
        if expr not in self._atoms:
            self._relations.append(self._in_atoms(divisor) * self._atom(expr) - 1)
        return self._atom(expr)

    def _atom(self, expr: sympy.Expr) -> Element:
        if expr not in self._atoms:
            self._atoms[expr] = sympy.Dummy("atom")
            laws = enumerate(self.population.laws)
            self._law_of.append(max(number for number, law in laws if expr.has(*law.z)))
        return self.field.generator(self._atoms[expr])

    def _find_moments(self, indices: Iterable[Index]) -> None:
        """Record the expectation of each product of atoms, by way of that given earlier laws."""
        by_law: dict[int, dict[Index, tuple[Product, Element]]] = defaultdict(dict)
        for index in indices:
            if index not in self._moments:
                factors = [f for f in zip(self._atoms, index, self._law_of, strict=False) if f[1]]
                last = max(number for _, _, number in factors)
                own = tuple((atom, k) for atom, k, number in factors if number == last)
                rest = (self._atom(atom) ** k for atom, k, number in factors if number < last)
                by_law[last][index] = own, prod(rest, start=self.field.one)
        for number, parts in by_law.items():
            given = self._given_earlier(number, list(dict.fromkeys(p for p, _ in parts.values())))
            values = [given[own] * rest for own, rest in parts.values()]
            if number:
                values = self.expectations(list(map(self.simplified, values)))
            self._moments.update(zip(parts, values, strict=True))

    def _given_earlier(self, number: int, products: list[Product]) -> dict[Product, Element]:
        """The expectations of products of one law's atoms, in the atoms of the earlier laws."""
        law, zero = self.population.laws[number], self.field.zero
        if law.table:
            weights = list(map(self._of_standard, law.table.probabilities))
            return {
                own: sum((p * i ** own[0][1] for i, p in enumerate(weights)), zero)
                for own in products
            }
        moments = dict.fromkeys(products, zero)
        formulas = sympy.Tuple(*(mgf.formula(0) for mgf in law.mgfs if not mgf.is_formal))
        for rows, weight in self._by_rows(formulas.has).items():
            if (key := (number, rows)) not in self._generating:
                at_rows = replace(law, mgfs=tuple(mgf.at(dict(rows)) for mgf in law.mgfs))
                self._generating[key] = GeneratingFunctions(at_rows, self.field, self._text)
            for own, value in self._generating[key].expectations(products).items():
                is_random = not value.symbols().isdisjoint(self.population.z)
                in_atoms = self._of_standard(value.as_expr()) if is_random else value
                moments[own] += weight * in_atoms
        return moments


def by_steps(formula: sympy.Expr) -> sympy.Expr:
    """The formula with each where in sign, min and max, which a coefficient may hold."""

    def rewritten(call: sympy.Piecewise) -> sympy.Expr:
        test, if_true, if_false = where_arguments(call)
        sign = sympy.sign(test.gts - test.lts)
        holds = 1 + sympy.Min(sign, 0) if "=" in test.rel_op else sympy.Max(sign, 0)
        return by_steps(if_false + (if_true - if_false) * holds)

    return formula.replace(lambda part: part.is_Piecewise, rewritten)


def terms_in(polynomial: Element, symbols: list[sympy.Symbol]) -> dict[Index, Element]:
    """The coefficient of each product of the symbols. An index has no zeros at its end."""
    return {
        index[: max((i + 1 for i, k in enumerate(index) if k), default=0)]: coefficient
        for index, coefficient in polynomial.coefficients(symbols).items()
    }
