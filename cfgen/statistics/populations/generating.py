"""The expectation of a product of atoms, from one law's generating functions.

A product of atoms such as z, 1/z, log z and exp(c*z) is exp(p.L) times whole powers of the logs L
of an ``Mgf``, so its expectation is a derivative of that mgf at t = p. Sines and cosines among the
atoms make p complex.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import factorial, prod

import sympy

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.gammas import unit_steps, whole_part
from cfgen.errors import InputError
from cfgen.statistics.cumulants import NOT_A_CGF, reported_as
from cfgen.statistics.moments import Index
from cfgen.statistics.populations import waves
from cfgen.statistics.populations.record import Law, Mgf

Product = tuple[tuple[sympy.Expr, int], ...]  # atoms, each with its exponent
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


class GeneratingFunctions:
    """One law's mgfs, with their series so far. ``text`` words a formula in z for messages."""

    def __init__(self, law: Law, field: Field, text: Callable[[sympy.Expr, bool], str]) -> None:
        self._law, self.field, self._text = law, field, text
        self._existing: set[tuple[int, _MgfPoint]] = set()  # where an mgf is known to exist
        self._is_wave = cache(lambda atom: waves.is_wave(atom, law.z))
        self._reading = cache(lambda atom, number: _read(atom, law.mgfs[number], law.z))
        # By mgf, point and the t that move: a degree, and the Taylor coefficients through it.
        self._tables: dict[tuple[int, _MgfPoint, _MgfPoint], tuple[int, dict[Index, Element]]] = {}

    @property
    def highest_degree(self) -> int:
        """The highest derivative taken of an mgf: for a polynomial, the highest moment used."""
        return max((degree for degree, _ in self._tables.values()), default=0)

    def expectations(self, products: Iterable[Product]) -> dict[Product, Element]:
        """The expectation of each product. An mgf is expanded once at each point."""
        moments, places = {}, {}
        for product in products:
            moments[product] = self.field.zero
            if any(self._is_wave(atom) for atom, _ in product):
                moments[product] = self._with_waves(product)
            elif place := self._place(product):
                places[product] = place
        highest_first = sorted(places, key=lambda product: -sum(places[product].derivatives))
        return moments | {product: self._derivative(places[product]) for product in highest_first}

    def _place(self, product: Product) -> _Place | None:
        """Where to find the expectation of a product's atoms other than waves; None if odd."""
        powers = [(atom, k) for atom, k in product if not self._is_wave(atom)]
        for number, mgf in enumerate(self._law.mgfs):
            factors = [(self._reading(atom, number), k) for atom, k in powers]
            readings = [(reading, k) for reading, k in factors if reading]
            if len(readings) < len(factors):
                continue
            axes = range(len(mgf.t))
            point = tuple(sympy.Add(*(r.point[i] * k for r, k in readings)) for i in axes)
            derivatives = tuple(sum(r.derivatives[i] * k for r, k in readings) for i in axes)
            if (number, point) not in self._existing:
                self._check_existence(mgf, point, product)
                self._existing.add((number, point))
            is_odd = sum(reading.is_odd * k for reading, k in readings) % 2
            return None if is_odd else _Place(number, point, derivatives)
        raise self._refusal(product)

    def _refusal(
        self, product: Product, verdict: str = "cannot be found for this population"
    ) -> InputError:
        formula = sympy.Mul(*(atom**k for atom, k in product))
        return InputError(f"the expectation of {self._text(formula, True)} {verdict}")

    def _with_waves(self, product: Product) -> Element:
        """The expectation of a product with waves. exp(i*c*z) moves the mgf's point by i*c."""
        place, z, result = self._place(product), self._law.z, self.field.zero
        if not place or (mgf := self._law.mgfs[place.mgf]).is_formal or {*z} - {*mgf.logs}:
            raise self._refusal(product)
        derivative = mgf.formula(0).diff(*zip(mgf.t, place.derivatives, strict=True))
        factors = [atom for atom, k in product if self._is_wave(atom) for _ in range(k)]
        for angle, weight in waves.harmonics(factors).items():
            steps = [sympy.I * angle.diff(log) if log in z else 0 for log in mgf.logs]
            point = {t: p + step for t, p, step in zip(mgf.t, place.point, steps, strict=True)}
            value = derivative.xreplace(point) if any(steps) else self._derivative(place).as_expr()
            phase = sympy.exp(sympy.I * angle.xreplace(dict.fromkeys(z, sympy.S.Zero)))
            try:
                result += waves.real_and_imaginary(weight * phase * value, self.field)[0]
            except waves.NoRealFormError:
                raise self._refusal(product) from None
        return result.reduced()

    def _check_existence(self, mgf: Mgf, point: _MgfPoint, product: Product) -> None:
        for condition in mgf.positive:
            value = self.field.convert(condition.xreplace(dict(zip(mgf.t, point, strict=True))))
            sign = self.field.sign(value) if value.reduced() else -1
            if sign < 0:
                raise self._refusal(product, "does not exist")
            if sign == 0:
                need = f"{self._text(value.as_expr().primitive()[1], False)} > 0"
                raise self._refusal(
                    product, f"exists only where {need}; give ranges that ensure it"
                )

    def _derivative(self, place: _Place) -> Element:
        """An mgf's derivative at a point, from its series in the t that are differentiated.

        At least one t always moves, since a formula such as (exp(t) - 1)/t needs a limit.
        """
        mgf, derivatives = self._law.mgfs[place.mgf], place.derivatives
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
        formula = formula.replace(sympy.gamma, lambda x: _lowered_gamma(x, t, self.field))
        values = {symbol: {1: self.field.generator(symbol)} for symbol in t}

        def attempt(terms: int) -> dict[Index, Element]:
            series = Expander(self.field, values, terms).expand(formula)
            if series.valuation < 0:
                raise NotPolynomialError
            return {i: c for k in range(degree + 1) for i, c in series[k].split(t).items()}

        return with_enough_terms(degree + 1, attempt)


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


def gamma_arguments(law: Law) -> list[sympy.Expr]:
    """The symbolic arguments of the gamma functions in a law's mgfs at t = 0, least first."""
    found = {
        sympy.expand(call.args[0].xreplace(dict.fromkeys(mgf.t, sympy.S.Zero)))
        for mgf in law.mgfs
        if not mgf.is_formal
        for call in mgf.formula(0).atoms(sympy.gamma, sympy.loggamma)
    }
    return sorted((x for x in found if x.free_symbols), key=lambda x: (x.as_coeff_Add()[0], str(x)))


def _lowered_gamma(x: sympy.Expr, t: _MgfPoint, field: Field) -> sympy.Expr:
    """gamma(x) by way of an argument without its ``whole_part``.

    Then gamma(a + 2) and gamma(a), and the polygamma functions of both, share their generators.
    """
    at = sympy.expand(x.xreplace(dict.fromkeys(t, sympy.S.Zero)))
    whole = whole_part(at, field.gamma_arguments)
    x, at = x - whole, at - whole
    steps = [step**sign for step, sign in unit_steps(x, whole)]
    moving = sympy.exp(sympy.loggamma(x) - sympy.loggamma(at), evaluate=False) if x.has(*t) else 1
    return sympy.Mul(sympy.gamma(at), moving, *steps)
