"""The expectations of formulas in one observation, from its law's generating functions.

A formula becomes a polynomial in atoms such as z, 1/z, log z and exp(c*z). A product of atoms is
exp(p.L) times whole powers of the logs L of an ``Mgf``, so its expectation is a derivative of
that mgf at t = p. Sines and cosines among the atoms make p complex.
"""

from dataclasses import dataclass
from math import factorial, prod

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.formula import as_text
from cfgen.algebra.gammas import unit_steps, whole_part
from cfgen.errors import InputError
from cfgen.statistics.cumulants import NOT_A_CGF, reported_as
from cfgen.statistics.moments import Index
from cfgen.statistics.populations import waves
from cfgen.statistics.populations.record import Mgf, Population

_MgfPoint = tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class _Reading:
    """An atom as exp(point.L) times the powers ``derivatives`` of L, and times sign(z) if odd."""

    point: _MgfPoint
    derivatives: Index
    is_odd: bool = False


@dataclass(frozen=True)
class _Place:
    """Where an expectation is found: as a derivative of one of the mgfs, at a point."""

    mgf: int
    point: _MgfPoint
    derivatives: Index


class Observation:
    """One observation of a population, whose ``variables`` are those of the user's formulas."""

    def __init__(self, population: Population, variables: list[sympy.Symbol], field: Field) -> None:
        self.population, self.field = population, field
        self._variables = variables
        self._atoms: dict[sympy.Expr, sympy.Symbol] = {}  # with the symbol that stands for each
        self._is_wave: list[bool] = []  # by atom
        self._relations: list[Element] = []  # polynomials in the atoms that are zero
        self._existing: set[tuple[int, _MgfPoint]] = set()  # where an mgf is known to exist
        self._readings: list[list[_Reading | None]] = []  # by atom, and then by mgf
        # By mgf, point and the t that move: a degree, and the Taylor coefficients through it.
        self._tables: dict[tuple[int, _MgfPoint, _MgfPoint], tuple[int, dict[Index, Element]]] = {}
        field.bounds |= dict.fromkeys(population.z, population.bounds)
        for variance in population.variances:
            if variance.is_Symbol and field.bounds.get(variance, (-sympy.oo,))[0] < 0:
                field.bounds[variance] = POSITIVE

    @property
    def highest_degree(self) -> int:
        """The highest derivative taken of an mgf: for a polynomial, the highest moment used."""
        return max((degree for degree, _ in self._tables.values()), default=0)

    def polynomial(self, formula: sympy.Expr) -> Element:
        """A formula in the variables, as a polynomial in the symbols of atoms."""
        field, z = self.field, self.population.z
        formula = formula.xreplace(dict(zip(self._variables, self.population.values, strict=True)))
        if self.population.is_binary:
            at_0, at_1 = (formula.subs(z[0], value) for value in (0, 1))
            if sympy.Tuple(at_0, at_1).has(sympy.zoo, sympy.nan):
                raise InputError("an expectation does not exist: a formula is infinite at 0 or 1")
            formula = at_0 + (at_1 - at_0) * z[0]
        hyperbolic = [f for f in formula.atoms(sympy.sinh, sympy.cosh, sympy.tanh) if f.has(*z)]
        element = field.convert(formula.xreplace({f: f.rewrite(sympy.exp) for f in hyperbolic}))
        element = element.reduced()
        reciprocals = [self._reciprocal(divisor) ** k for divisor, k in element.divisors()]
        numerator = self._in_atoms(Element(field, element.numerator))
        return self.simplified(prod(reciprocals, start=numerator))

    def simplified(self, polynomial: Element) -> Element:
        """The polynomial with each product of a divisor and its reciprocal cancelled.

        So exp(z)/(1 + exp(z)) is 1 - 1/(1 + exp(z)), and far fewer products of atoms occur.
        """
        numerator = polynomial.numerator
        for relation in self._relations:
            numerator %= relation.numerator
        return Element(self.field, numerator, polynomial.denominator).reduced()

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

    def terms(self, polynomial: Element) -> dict[Index, Element]:
        """The coefficient of each product of atoms. An index has no zeros at its end."""
        terms = polynomial.coefficients(list(self._atoms.values()))
        return {_trimmed(index): coefficient for index, coefficient in terms.items()}

    def expectation(self, polynomial: Element) -> Element:
        """The expectation of a polynomial in atoms."""
        return self.expectations([polynomial])[0]

    def expectations(self, polynomials: list[Element]) -> list[Element]:
        """The expectations of several polynomials. Each mgf is expanded once at each point."""
        split = list(map(self.terms, polynomials))
        products = dict.fromkeys(index for terms in split for index in terms if index)
        moments = {i: self._with_waves(i) for i in products if self._waves(i)}
        places = {i: place for i in products if i not in moments and (place := self._place(i))}
        highest_first = sorted(places, key=lambda index: -sum(places[index].derivatives))
        moments |= {index: self._derivative(places[index]) for index in highest_first}
        moments[()] = self.field.one
        sums = ((c * moments[i] for i, c in terms.items() if i in moments) for terms in split)
        return [sum(terms, self.field.zero).reduced() for terms in sums]

    def moment(self, powers: Index) -> Element:
        """E z**powers."""
        atoms = [self._atom(z) ** k for z, k in zip(self.population.z, powers, strict=True)]
        return self.expectation(prod(atoms, start=self.field.one))

    def _atom(self, expr: sympy.Expr) -> Element:
        if expr not in self._atoms:
            self._atoms[expr] = sympy.Dummy("atom")
            self._is_wave.append(waves.is_wave(expr, self.population.z))
            self._readings.append(
                [_read(expr, mgf, self.population.z) for mgf in self.population.mgfs]
            )
        return self.field.generator(self._atoms[expr])

    def _place(self, index: Index) -> _Place | None:
        """Where to find the expectation of a product's atoms other than waves; None if odd."""
        powers = [(i, k) for i, k in enumerate(index) if k and not self._is_wave[i]]
        for number, mgf in enumerate(self.population.mgfs):
            factors = [(self._readings[i][number], k) for i, k in powers]
            readings = [(reading, k) for reading, k in factors if reading]
            if len(readings) < len(factors):
                continue
            axes = range(len(mgf.t))
            point = tuple(sympy.Add(*(r.point[i] * k for r, k in readings)) for i in axes)
            derivatives = tuple(sum(r.derivatives[i] * k for r, k in readings) for i in axes)
            if (number, point) not in self._existing:
                self._check_existence(mgf, point, index)
                self._existing.add((number, point))
            is_odd = sum(reading.is_odd * k for reading, k in readings) % 2
            return None if is_odd else _Place(number, point, derivatives)
        raise self._not_found(index)

    def _not_found(self, index: Index) -> InputError:
        return InputError(
            f"the expectation of {self._text(index)} cannot be found for this population"
        )

    def _waves(self, index: Index) -> list[sympy.Expr]:
        """The sines and cosines in a product of atoms, each as often as it occurs."""
        factors = zip(self._atoms, self._is_wave, index, strict=False)
        return [atom for atom, is_wave, k in factors if is_wave for _ in range(k)]

    def _with_waves(self, index: Index) -> Element:
        """The expectation of a product with waves. exp(i*c*z) moves the mgf's point by i*c."""
        place, z, result = self._place(index), self.population.z, self.field.zero
        if not place or (mgf := self.population.mgfs[place.mgf]).is_formal or {*z} - {*mgf.logs}:
            raise self._not_found(index)
        derivative = mgf.formula(0).diff(*zip(mgf.t, place.derivatives, strict=True))
        for angle, weight in waves.harmonics(self._waves(index)).items():
            steps = [sympy.I * angle.diff(log) if log in z else 0 for log in mgf.logs]
            point = {t: p + step for t, p, step in zip(mgf.t, place.point, steps, strict=True)}
            value = derivative.xreplace(point) if any(steps) else self._derivative(place).as_expr()
            phase = sympy.exp(sympy.I * angle.xreplace(dict.fromkeys(z, sympy.S.Zero)))
            try:
                result += waves.real_and_imaginary(weight * phase * value, self.field)[0]
            except waves.NoRealFormError:
                raise self._not_found(index) from None
        return result.reduced()

    def _check_existence(self, mgf: Mgf, point: _MgfPoint, index: Index) -> None:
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
        names = [sympy.Symbol(x.name) for x in self._variables]
        product = sympy.factor_terms(sympy.expand_power_exp(product.xreplace(back)))
        return as_text(product.as_independent(*names, as_Add=False)[1]).replace("**", "^")

    def _derivative(self, place: _Place) -> Element:
        """An mgf's derivative at a point, from its series in the t that are differentiated.

        At least one t always moves, since a formula such as (exp(t) - 1)/t needs a limit.
        """
        mgf, derivatives = self.population.mgfs[place.mgf], place.derivatives
        degree = sum(derivatives)
        moving = [t for t, k in zip(mgf.t, derivatives, strict=True) if k] or [mgf.t[0]]
        key = place.mgf, place.point, tuple(moving)
        if self._tables.get(key, (-1,))[0] < degree:
            steps = {t: p + t * int(t in moving) for t, p in zip(mgf.t, place.point, strict=True)}
            with reported_as(NotPolynomialError, "the population's cgf is not smooth at t = 0"):
                table = self._taylor(mgf.formula(degree).xreplace(steps), mgf.t, degree)
            at_origin = table.get((0,) * len(mgf.t), self.field.zero) - 1
            if not any(place.point) and at_origin and sympy.simplify(at_origin.as_expr()):
                raise InputError(NOT_A_CGF)
            self._tables[key] = degree, table
        coefficient = self._tables[key][1].get(derivatives, self.field.zero)
        return coefficient * prod(map(factorial, derivatives))

    def _taylor(self, formula: sympy.Expr, t: _MgfPoint, degree: int) -> dict[Index, Element]:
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


def _read(atom: sympy.Expr, mgf: Mgf, z: _MgfPoint) -> _Reading | None:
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
        point[mgf.logs.index(part)] += Field().convert(weight).as_expr()
    else:
        return _Reading(tuple(point), zeros, bool(is_odd))
    if atom in mgf.logs:
        return _Reading((sympy.S.Zero,) * len(zeros), tuple(int(atom == log) for log in mgf.logs))
    return None


def _lowered_gamma(x: sympy.Expr, t: _MgfPoint) -> sympy.Expr:
    """gamma(x) by way of an argument whose constant lies in [0, 1), or in (0, 1] for a number.

    Then gamma(a + 2) and gamma(a), and the polygamma functions of both, share their generators.
    """
    at = sympy.expand(x.xreplace(dict.fromkeys(t, sympy.S.Zero)))
    whole = whole_part(at)
    x, at = x - whole, at - whole
    steps = [step**sign for step, sign in unit_steps(x, whole)]
    moving = sympy.exp(sympy.loggamma(x) - sympy.loggamma(at), evaluate=False) if x.has(*t) else 1
    return sympy.Mul(sympy.gamma(at), moving, *steps)
