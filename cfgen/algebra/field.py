"""The field of exact coefficients: rational functions of symbols and atoms.

An atom is a value that is not rational in the symbols, such as log(theta) or sqrt(n). It
becomes one more generator when it is first met. Arguments of logarithms and roots are split
into irreducible factors first, so that log(2*n) - log(2) - log(n) is seen to vanish.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import floor, prod

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from cfgen.algebra import long_numbers, polynomials
from cfgen.algebra.element import Denominator, Element, Polynomial, as_fraction, as_rational
from cfgen.algebra.signs import Bounds, sign_by_coefficients, sign_within
from cfgen.errors import InputError

POSITIVE: Bounds = (sympy.S.Zero, sympy.oo)
MAX_DIGITS = 1000  # of any number
MAX_COUNT = 500  # an exponent, a factorial's argument, the number of terms of a sum
_FEW_TERMS, _PLAIN_DEGREE = 3, 6  # of a polynomial whose sign SymPy is asked for


def counted(value: sympy.Expr, what: str) -> sympy.Expr:
    """The value, unless it is a number that would make exact arithmetic too long."""
    if value.is_Rational and abs(value) > MAX_COUNT:
        raise InputError(f"{what} is too large; the limit is {MAX_COUNT}")
    return value


def check_constant(expr: sympy.Expr) -> None:
    """Refuse a constant that is not real, or so large that its own functions would never end."""
    if expr.is_number and not (expr.is_Rational or expr.has(sympy.Sum, sympy.Product)):
        value = expr.evalf(5)
        if not value.is_real:
            raise InputError(f"{expr} is undefined or not real")
        if value and not -MAX_DIGITS < sympy.log(abs(value)) / 2.302585 < MAX_DIGITS:
            raise InputError(f"a number has more than {MAX_DIGITS} digits")


class Field:
    """A field that grows as expressions are converted. ``bounds`` tells the signs of symbols."""

    def __init__(self, bounds: Mapping[sympy.Symbol, Bounds] | None = None) -> None:
        self.bounds = dict(bounds or {})
        self.gamma_arguments: list[sympy.Expr] = []  # those that ``gammas`` brings others to
        self.generators: list[sympy.Expr] = []
        self.divisors: list[Element] = []
        self.context = fmpq_mpoly_ctx.get((), "lex")
        self._elements: dict[sympy.Expr, Element] = {}
        self._roots: dict[sympy.Expr, tuple[int, Element]] = {}
        self._relations: list[tuple[sympy.Expr, int, Element]] = []
        self._long_powers: dict[sympy.Expr, tuple[sympy.Expr, Fraction]] = {}  # base and exponent
        self._long_logs: list[Fraction] = []
        self._products: dict[Denominator, Element] = {}
        self._signs: dict[str, int] = {}
        self._assumed_positive: list[Element] = []
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, number: int | Fraction) -> Element:
        """A rational number."""
        return Element(self, self.context.constant(fmpq(number.numerator, number.denominator)))

    def generator(self, expr: sympy.Expr) -> Element:
        """A symbol or atom. The newest is first in lex order, so a root leads its relation."""
        if expr not in self._elements:
            check_constant(expr)
            self.generators.append(expr)
            names = tuple(f"g{i}" for i in reversed(range(len(self.generators))))
            self.context = fmpq_mpoly_ctx.get(names, "lex")
            self._elements[expr] = Element(self, self.context.gen(0))
        return self._elements[expr]

    def positions(self, generators: Sequence[sympy.Expr]) -> list[int]:
        """Where the generators stand in a numerator's exponent vectors, until the field grows."""
        for expr in generators:
            self.generator(expr)
        return [len(self.generators) - 1 - self.generators.index(expr) for expr in generators]

    def product(self, denominator: Denominator) -> Polynomial:
        """A product of divisors, multiplied out."""
        if denominator not in self._products:
            powers = (self.divisors[index] ** exponent for index, exponent in denominator)
            self._products[denominator] = prod(powers, start=self.one)
        return self._products[denominator].numerator

    def lower_roots(self, polynomial: Polynomial) -> Polynomial:
        """Replace each full power of a root by its radicand."""
        for atom, degree, relation in reversed(self._relations):
            if polynomial.degrees()[self.positions([atom])[0]] >= degree:
                polynomial %= relation.numerator
        return polynomial

    def convert(self, expr: sympy.Expr) -> Element:
        """A SymPy expression as an element."""
        if expr in self._elements:
            return self._elements[expr]
        if expr.is_Rational:
            return self.constant(as_fraction(expr))
        if isinstance(expr, long_numbers.LongExponent):
            return self.constant(expr.value)
        if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise InputError("a value is infinite, undefined or not real")
        if expr.is_Add:
            return sum(map(self.convert, expr.args), self.zero)
        if expr.is_Mul:
            return prod(map(self.convert, expr.args), start=self.one)
        if expr.is_Pow:
            base = self.convert(expr.base)
            if expr.exp.is_Rational:
                return self.power(base, as_fraction(expr.exp))
            return self.exp(self.convert(expr.exp) * self.log(base))
        if isinstance(expr, sympy.exp):
            return self.exp(self.convert(expr.args[0]))
        if isinstance(expr, sympy.log):
            return self.log(self.convert(expr.args[0]))
        if isinstance(expr, sympy.Piecewise):
            raise InputError("a series cannot hold where")
        if isinstance(expr, sympy.Abs):
            return self.power(self.convert(expr.args[0]) ** 2, Fraction(1, 2))
        return self.generator(expr)

    def factor(self, element: Element) -> tuple[Fraction, list[tuple[Element, int]]]:
        """Content and irreducible factors. No factor is one that is known to be negative."""
        element = element.reduced()
        content, irreducibles = polynomials.factors(element.numerator)
        content, factors = as_fraction(content), []
        above = [(Element(self, polynomial), int(e)) for polynomial, e in irreducibles]
        for factor, exponent in above + [(divisor, -e) for divisor, e in element.divisors()]:
            if self._polynomial_sign(factor) < 0:
                factor, content = -factor, -content if exponent % 2 else content
            factors.append((factor, exponent))
        return content, factors

    def sign(self, element: Element) -> int:
        """1 or -1 if the bounds of the symbols fix the sign, zeros apart; otherwise 0."""
        content, factors = self.factor(element)
        signs = (self._polynomial_sign(factor) for factor, exponent in factors if exponent % 2)
        return ((content > 0) - (content < 0)) * prod(signs)

    def is_positive(self, element: Element) -> bool:
        """Whether the bounds of the symbols show that the element is never zero or negative."""
        content, factors = self.factor(element)
        return content > 0 and all(self._polynomial_sign(factor) for factor, _ in factors)

    def assume_positive(self, element: Element) -> None:
        """Record the sign of a factor, where a positive element such as a variance implies it."""
        content, factors = self.factor(element)
        unknown = [f for f, exponent in factors if exponent % 2 and not self._polynomial_sign(f)]
        if len(unknown) == 1:
            self._assumed_positive.append(unknown[0] if content > 0 else -unknown[0])

    def _polynomial_sign(self, polynomial: Element) -> int:
        for positive in self._assumed_positive:
            if polynomial.numerator in (positive.numerator, -positive.numerator):
                return 1 if polynomial.numerator == positive.numerator else -1
        for generator, degree in zip(
            self.generators[::-1], polynomial.numerator.degrees(), strict=True
        ):
            if degree > 0 and degree % 2 and generator.is_Symbol and generator not in self.bounds:
                return 0  # an odd degree takes both signs; SymPy would be slow to see that
        key = str(polynomial.numerator)
        if key not in self._signs:
            self._signs[key] = self._sign_within_bounds(polynomial)
        return self._signs[key]

    def _sign_within_bounds(self, polynomial: Element) -> int:
        """By the coefficients if possible. SymPy sees a little more, but is slow on long sums."""
        generators, numerator = polynomial.generators(), polynomial.numerator
        if len(generators) == len(numerator) == numerator.total_degree() == 1:
            expr = polynomial.as_expr()
            is_power = expr in self._roots or expr in self._long_powers
            return 1 if is_power else sign_within(expr, self.bounds)
        ranges, constants = {}, {}
        for position, generator in zip(self.positions(generators), generators, strict=True):
            if generator.is_number and not generator.has(sympy.Sum, sympy.Product):
                constants[position] = generator
            elif any(end.is_finite for end in self.bounds.get(generator, ())):
                ranges[position] = self.bounds[generator]
            elif sign := self._polynomial_sign(self.generator(generator)):
                ranges[position] = POSITIVE if sign > 0 else (-sympy.oo, sympy.S.Zero)
        is_simple = len(generators) == 1 or len(numerator) <= _FEW_TERMS
        is_short = is_simple and numerator.total_degree() <= _PLAIN_DEGREE
        sign = sign_by_coefficients(numerator, ranges, constants)
        return sign or (sign_within(polynomial.as_expr(), self.bounds) if is_short else 0)

    def reciprocal(self, element: Element) -> Element:
        """1/element."""
        content, factors = self.factor(element)
        if not content:
            raise InputError("division by zero")
        result = self.constant(1 / content)
        for factor, exponent in factors:
            result *= factor**-exponent if exponent < 0 else self._invert(factor) ** exponent
        return result

    def _invert(self, irreducible: Element) -> Element:
        if root := self._roots.get(irreducible.as_expr()):
            return irreducible ** (root[0] - 1) * self.reciprocal(root[1])
        known = [divisor.numerator for divisor in self.divisors]
        if irreducible.numerator not in known:
            known.append(irreducible.numerator)
            self.divisors.append(irreducible)
        return Element(self, self.one.numerator, ((known.index(irreducible.numerator), 1),))

    def _positive_factors(self, element: Element) -> tuple[Fraction, list[tuple[Element, int]]]:
        """A positive element as a positive number times a product of positive polynomials."""
        content, factors = self.factor(element)
        if not content:
            raise InputError("a logarithm or root is taken at zero")
        found, rest = [], self.one if content > 0 else -self.one
        for factor, exponent in factors:
            if self._polynomial_sign(factor) == 0:
                if exponent % 2:
                    rest, exponent = rest * factor, exponent - 1
                if exponent:
                    factor = self._root(sympy.Abs(factor.as_expr(), evaluate=False), 2, factor**2)
            if exponent:
                found.append((factor, exponent))
        if rest.rational() == -1:
            raise InputError("a logarithm or root is taken of a negative value")
        return abs(content), found if rest.rational() == 1 else [*found, (rest, 1)]

    def _root(self, atom: sympy.Expr, degree: int, radicand: Element) -> Element:
        root = self.generator(atom)
        if atom not in self._roots:
            self._roots[atom] = (degree, radicand)
            self._relations.append((atom, degree, root**degree - radicand))
        return root

    def radicand(self, element: Element) -> tuple[sympy.Expr, int]:
        """The radicand and degree of a root; any other element is its own first root."""
        expr = element.as_expr()
        if expr not in self._roots or isinstance(expr, sympy.Abs):
            return expr, 1
        degree, radicand = self._roots[expr]
        return radicand.as_expr(), degree

    def power(self, element: Element, exponent: Fraction) -> Element:
        """A rational power. Unless the exponent is whole, the element is taken to be positive."""
        if exponent.denominator == 1:
            return element ** int(exponent)
        content, factors = self._positive_factors(element)
        primes = [(self.constant(p), e) for p, e in long_numbers.factors_of(content).items()]
        powers = (self._power_of_factor(factor, exponent * e) for factor, e in primes + factors)
        return prod(powers, start=self.one).reduced()

    def _power_of_factor(self, factor: Element, exponent: Fraction) -> Element:
        if not long_numbers.is_simple(exponent, factor.as_expr()):
            return self._long_power(factor, exponent)
        whole = floor(exponent)
        if not (rest := exponent - whole):
            return factor**whole
        atom = factor.as_expr() ** sympy.Rational(1, rest.denominator)
        return factor**whole * self._root(atom, rest.denominator, factor) ** rest.numerator

    def _long_power(self, factor: Element, exponent: Fraction) -> Element:
        """A power that is a generator itself, or a simple power of one."""
        base = factor.as_expr()
        known = {c: atom for atom, (other, c) in self._long_powers.items() if other == base}
        related = long_numbers.related_exponent(exponent, known)
        c, k = related or (abs(exponent), exponent / abs(exponent))
        if not related:
            known[c] = long_numbers.raised(base, c)
            self._long_powers[known[c]] = base, c
        rest = self._power_of_factor(factor, exponent - k * c)
        return self._power_of_factor(self.generator(known[c]), k) * rest

    def log(self, element: Element) -> Element:
        """The logarithm of an element that is taken to be positive."""
        content, factors = self._positive_factors(element)
        total = self._log_of_number(content)
        for factor, exponent in factors:
            expr, degree = self.radicand(factor)
            base, power = self._long_powers.get(expr, (expr, Fraction(1)))
            if degree > 1 or power != 1:
                total += self.log(self.convert(base)) * (power * Fraction(exponent, degree))
            elif expr == sympy.E or isinstance(expr, sympy.exp):
                total += self.convert(expr.as_base_exp()[1]) * exponent
            else:
                total += self._log_atom(expr) * exponent
        return total

    def _log_of_number(self, number: Fraction) -> Element:
        if not long_numbers.is_long(number):
            primes = long_numbers.factors_of(number).items()
            return sum((self._log_atom(sympy.Integer(p)) * e for p, e in primes), self.zero)
        if not (related := long_numbers.related_number(number, self._long_logs)):
            self._long_logs.append(number)
        c, k = related or (number, Fraction(1))
        rest = self._log_of_number(number**k.denominator / c**k.numerator) / k.denominator
        return self._log_atom(as_rational(c)) * k + rest

    def _log_atom(self, argument: sympy.Expr) -> Element:
        return self.generator(sympy.log(argument, evaluate=False))

    def exp(self, element: Element) -> Element:
        """The exponential, as a product over the terms of the numerator."""
        element = element.reduced()
        result = self.one
        for term in sympy.Add.make_args(Element(self, element.numerator).as_expr()):
            coefficient, monomial = term.as_coeff_Mul()
            if not coefficient:
                continue
            argument = monomial * Element(self, self.one.numerator, element.denominator).as_expr()
            rate = as_fraction(coefficient)
            if isinstance(argument, sympy.log):
                result *= self.power(self.convert(argument.args[0]), rate)
            else:
                result *= self._power_of_factor(self.generator(sympy.exp(argument)), rate)
        return result.reduced()

    def derivation(
        self, symbol: sympy.Symbol, rule: Callable[[sympy.Expr], sympy.Expr] | None = None
    ) -> Callable[[Element], Element]:
        """d/d(symbol). ``rule`` gives the derivatives of generators, in place of SymPy."""
        slopes: dict[sympy.Expr, Element] = {}

        def slope(generator: sympy.Expr) -> Element:
            if generator not in slopes:
                if generator in self._roots:
                    degree, radicand = self._roots[generator]
                    value = self.generator(generator) * derivative(radicand) / (radicand * degree)
                else:
                    value = self.convert(rule(generator) if rule else generator.diff(symbol))
                slopes[generator] = value
            return slopes[generator]

        def derivative(element: Element) -> Element:
            total = self.zero
            for generator in element.generators():
                if factor := slope(generator):
                    partial = element.numerator.derivative(self.positions([generator])[0])
                    total += Element(self, partial, element.denominator) * factor
            for index, exponent in element.denominator:
                if factor := derivative(self.divisors[index]):
                    inverse = Element(self, self.one.numerator, ((index, 1),))
                    total -= element * (factor * inverse * exponent)
            return total

        return derivative
