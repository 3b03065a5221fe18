"""The expectations of formulas in one observation, from its law's generating functions.

A formula becomes a polynomial in atoms such as z, 1/z, log z and exp(c*z). A product of atoms is
exp(p.L) times whole powers of the logs L of an ``Mgf``, so its expectation is a derivative of
that mgf at t = p.
"""

from dataclasses import dataclass
from math import factorial, floor, prod

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import POSITIVE, Field, counted
from cfgen.errors import InputError
from cfgen.statistics.cumulants import meaning
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.population import Mgf, Population

Point = tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class _Reading:
    """An atom as exp(point.L) times the powers ``derivatives`` of L, and times sign(z) if odd."""

    point: Point
    derivatives: Index
    is_odd: bool = False


class Observation:
    """One observation of a population, whose ``variables`` are those of the user's formulas."""

    def __init__(self, population: Population, variables: list[sympy.Symbol], field: Field) -> None:
        self.population, self.field = population, field
        self._variables = variables
        self._atoms: dict[sympy.Expr, sympy.Symbol] = {}  # with the symbol that stands for each
        self._readings: list[list[_Reading | None]] = []  # by atom, and then by mgf
        self._tables: dict[
            tuple[int, Point, tuple[bool, ...]], tuple[int, dict[Index, Element]]
        ] = {}
        for variance in population.variances:
            if variance.is_Symbol and field.bounds.get(variance, (-sympy.oo,))[0] < 0:
                field.bounds[variance] = POSITIVE

    @property
    def highest_degree(self) -> int:
        """Of the derivatives that have been taken: for a polynomial, of the moments used."""
        return max((degree for degree, _ in self._tables.values()), default=0)

    def polynomial(self, formula: sympy.Expr) -> Element:
        """A formula in the variables, as a polynomial in the symbols of atoms."""
        field, z = self.field, self.population.z
        formula = formula.xreplace(dict(zip(self._variables, self.population.values, strict=True)))
        if self.population.is_binary:
            at_0, at_1 = (formula.subs(z[0], value) for value in (0, 1))
            formula = at_0 + (at_1 - at_0) * z[0]
        field.bounds |= dict.fromkeys(z, self.population.bounds)  # samples may share their z
        hyperbolic = [f for f in formula.atoms(sympy.sinh, sympy.cosh, sympy.tanh) if f.has(*z)]
        element = field.convert(formula.xreplace({f: f.rewrite(sympy.exp) for f in hyperbolic}))
        element = element.reduced()
        factor = field.one
        for divisor, exponent in element.divisors():
            is_random = bool(divisor.symbols() & set(z))
            factor *= (self._atom(1 / divisor.as_expr()) if is_random else divisor**-1) ** exponent
        random = [g for g in element.generators() if g.has(*z)]
        atoms, result = [self._atom(g) for g in random], field.zero
        for index, c in Element(field, element.numerator).coefficients(random).items():
            result += prod((atom**k for atom, k in zip(atoms, index, strict=True)), start=c)
        return result * factor

    def terms(self, polynomial: Element) -> dict[Index, Element]:
        """The coefficient of each product of atoms. An index has no zeros at its end."""
        terms = polynomial.coefficients(list(self._atoms.values()))
        return {_trimmed(index): coefficient for index, coefficient in terms.items()}

    def expectation(self, polynomial: Element) -> Element:
        """The expectation of a polynomial in atoms."""
        terms = self.terms(polynomial)
        highest_first = sorted(terms, key=sum, reverse=True)  # so each mgf is expanded once
        return sum((terms[i] * self._moment(i) for i in highest_first), self.field.zero).reduced()

    def moment(self, powers: Index) -> Element:
        """E z**powers."""
        atoms = [self._atom(z) ** k for z, k in zip(self.population.z, powers, strict=True)]
        return self.expectation(prod(atoms, start=self.field.one))

    def _atom(self, expr: sympy.Expr) -> Element:
        if expr not in self._atoms:
            self._atoms[expr] = sympy.Dummy("atom")
            self._readings.append(
                [_read(expr, mgf, self.population.z) for mgf in self.population.mgfs]
            )
        return self.field.generator(self._atoms[expr])

    def _moment(self, index: Index) -> Element:
        """The expectation of a product of atoms."""
        if not index:
            return self.field.one
        for number, mgf in enumerate(self.population.mgfs):
            factors = [(self._readings[i][number], k) for i, k in enumerate(index) if k]
            readings = [(reading, k) for reading, k in factors if reading]
            if len(readings) < len(factors):
                continue
            axes = range(len(mgf.t))
            point = tuple(sympy.Add(*(r.point[i] * k for r, k in readings)) for i in axes)
            derivatives = tuple(sum(r.derivatives[i] * k for r, k in readings) for i in axes)
            self._check_existence(mgf, point, index)
            if sum(reading.is_odd * k for reading, k in readings) % 2:
                return self.field.zero
            return self._derivative(number, point, derivatives)
        raise InputError(
            f"the expectation of {self._text(index)} cannot be found for this population"
        )

    def _check_existence(self, mgf: Mgf, point: Point, index: Index) -> None:
        for condition in mgf.positive:
            value = self.field.convert(condition.xreplace(dict(zip(mgf.t, point, strict=True))))
            sign = self.field.sign(value) if value.reduced() else -1
            if sign <= 0:
                only = f"exists only where {value.as_expr()} > 0; give ranges that ensure it"
                verdict = "does not exist" if sign else only
                raise InputError(f"the expectation of {self._text(index)} {verdict}")

    def _text(self, index: Index) -> str:
        """A product of atoms in the user's variables."""
        product = sympy.Mul(*map(sympy.Pow, self._atoms, index))
        triples = zip(self.population.z, self.population.values, self._variables, strict=True)
        back = {z: (sympy.Symbol(x.name) - v.subs(z, 0)) / v.diff(z) for z, v, x in triples}
        return str(product.xreplace(back)).replace("**", "^").replace("Abs(", "abs(")

    def _derivative(self, number: int, point: Point, derivatives: Index) -> Element:
        """A derivative of one mgf. It is expanded only in the t that need it."""
        mgf, degree = self.population.mgfs[number], sum(derivatives)
        moving = tuple(
            k > 0 or mgf.is_formal or not (i or degree) for i, k in enumerate(derivatives)
        )
        known, table = self._tables.get((number, point, moving), (-1, {}))
        if known < degree:
            steps = {
                t: p + t * int(moves) for t, p, moves in zip(mgf.t, point, moving, strict=True)
            }
            with meaning(NotPolynomialError, "the population's cgf is not smooth at t = 0"):
                table = self._taylor(mgf.formula(degree).xreplace(steps), mgf.t, degree)
            self._tables[number, point, moving] = degree, table
        return table.get(derivatives, self.field.zero) * prod(map(factorial, derivatives))

    def _taylor(self, formula: sympy.Expr, t: Point, degree: int) -> dict[Index, Element]:
        formula = formula.replace(sympy.gamma, lambda x: _lowered_gamma(x, t))
        values = {symbol: {1: self.field.generator(symbol)} for symbol in t}

        def attempt(terms: int) -> dict[Index, Element]:
            series = Expander(self.field, values, terms).expand(formula)
            if series.valuation < 0:
                raise NotPolynomialError
            return {i: c for k in range(degree + 1) for i, c in series[k].split(t).items()}

        return with_enough_terms(degree + 1, attempt)


def _trimmed(index: Index) -> Index:
    return index[: max((i + 1 for i, k in enumerate(index) if k), default=0)]


def _read(atom: sympy.Expr, mgf: Mgf, z: Point) -> _Reading | None:
    """An atom in terms of an mgf's logs, or None if it has no such form."""
    zeros = (0,) * len(mgf.t)
    base, exponent = atom.as_base_exp()
    is_odd = mgf.is_symmetric and base in z and exponent.is_Integer
    logarithm = sympy.log(abs(base) ** exponent if is_odd else atom)
    point = [sympy.S.Zero] * len(mgf.t)
    for term in sympy.Add.make_args(sympy.expand_log(logarithm, force=True)):
        weight, part = term.as_independent(*z, as_Add=False)
        if mgf.is_formal or part not in mgf.logs:
            break
        point[mgf.logs.index(part)] += weight
    else:
        return _Reading(tuple(point), zeros, bool(is_odd))
    if atom in mgf.logs:
        return _Reading((sympy.S.Zero,) * len(zeros), tuple(int(atom == log) for log in mgf.logs))
    return None


def _lowered_gamma(x: sympy.Expr, t: Point) -> sympy.Expr:
    """gamma(x) by way of an argument whose constant lies in [0, 1), or in (0, 1] for a number.

    Then gamma(a + 2) and gamma(a), and the polygamma functions of both, share their generators.
    """
    at = sympy.expand(x.xreplace(dict.fromkeys(t, sympy.S.Zero)))
    number = counted(at.as_coeff_Add()[0], "the argument of a gamma function")
    whole = -floor(1 - number) if at.is_Rational else floor(number)
    x, at = x - whole, at - whole
    steps = [x + j for j in range(whole)] + [1 / (x + j) for j in range(whole, 0)]
    moving = sympy.exp(sympy.loggamma(x) - sympy.loggamma(at), evaluate=False) if x.has(*t) else 1
    return sympy.Mul(sympy.gamma(at), moving, *steps)
