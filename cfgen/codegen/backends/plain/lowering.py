"""A formula in the few shapes that a language prints: names, sums, calls and their powers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from cfgen.algebra.functions import where_arguments
from cfgen.algebra.long_numbers import LongExponent
from cfgen.algebra.tidy.products import Product, Sum, bracketed, multiplied, plus_first, product_of
from cfgen.codegen.magnitudes import is_nonnegative
from cfgen.codegen.printing import ELEMENTARY
from cfgen.tables import Parameter


@dataclass(frozen=True)
class Call:
    """A function, by SymPy's name for it, and its arguments."""

    name: str
    arguments: tuple[Product, ...]


@dataclass(frozen=True)
class Code:
    """A piece of code that is ready, and a name for it in case it needs a line of its own."""

    text: str
    stem: str = ""


def alone(base: Any) -> Product:
    """A base, as a factor."""
    return Product(factors=((base, Fraction(1)),))


def call(name: str, *arguments: Product) -> Product:
    """A call, as a factor."""
    return alone(Call(name, arguments))


def children(base: Any) -> Sequence[Product]:
    """The terms of a sum, or the arguments of a call."""
    return base.terms if isinstance(base, Sum) else base.arguments if isinstance(base, Call) else ()


class Lowering:
    """Rewrites formulas in some parameters. A constant such as zeta(3) stays whole."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self._base = cache(self._lowered_base)

    def __call__(self, product: Product) -> Product:
        """The product with one square root at most, and with no ratio of gamma functions."""
        powers = self._with_log_gammas(multiplied(_opened_roots(product)))
        roots = tuple((self._base(b), 2 * e) for b, e in powers.factors if e.denominator == 2)
        others = [self._power(b, e) for b, e in powers.factors if e.denominator != 2]
        radicand = multiplied(_raised(base, e) for base, e in roots)
        if radicand == Product():
            return multiplied([Product(powers.number), *others])
        is_divisor = all(e < 0 for _, e in roots)
        root = call("sqrt", radicand**-1) ** -1 if is_divisor else call("sqrt", radicand)
        return multiplied([Product(powers.number), *others, root])

    def _power(self, base: Any, exponent: Fraction) -> Product:
        if exponent.denominator == 1:
            return _raised(self._base(base), exponent)
        return call("Pow", self._base(base), Product(abs(exponent))) ** (1 if exponent > 0 else -1)

    def _lowered_base(self, base: Any) -> Product:
        if isinstance(base, Sum):
            terms = [self(term) for term in base.terms]
            return bracketed(terms) if terms[1:] else terms[0]
        if isinstance(base, Call):
            return call(base.name, *map(self, base.arguments))
        if isinstance(base, Code):
            return alone(base)
        if isinstance(base, LongExponent):
            return Product(base.value)
        if base.is_Rational or base.is_Mul or (base.is_Pow and base.exp.is_Rational):
            return self(product_of(base))
        if isinstance(base, sympy.Piecewise):
            test, *values = where_arguments(base)
            name = "where<" if isinstance(test, sympy.Lt | sympy.Gt) else "where<="
            return call(name, *(self(product_of(a)) for a in (test.lts, test.gts, *values)))
        name = type(base).__name__
        if not base.args or (base.is_number and name not in ("Pow", "Abs", *ELEMENTARY)):
            return alone(base)
        # A call with limits, such as a sum of n terms, is refused later by its name.
        arguments = list(base.args) if all(isinstance(a, sympy.Expr) for a in base.args) else []
        if name in ("Min", "Max") and arguments[2:]:
            arguments = [arguments[0], base.func(*arguments[1:], evaluate=False)]
        return call(name, *(self(product_of(argument)) for argument in arguments))

    def _with_log_gammas(self, product: Product) -> Product:
        """A ratio of gamma functions by way of their logarithms, since gamma overflows at 172."""
        gammas = [(b, e) for b, e in product.factors if _gamma_argument(b) is not None]
        if len({e > 0 for _, e in gammas}) < 2:
            return product
        logarithms, signs = [], []
        for base, exponent in gammas:
            argument = _gamma_argument(base)
            logarithms.append(Product(exponent) * call("loggamma", product_of(argument)))
            is_signed = isinstance(base, sympy.gamma) and exponent % 2 == 1
            if is_signed and not is_nonnegative(argument, self._parameters):
                signs.append(call("gammasgn", product_of(argument)))
        rest = Product(product.number, tuple(f for f in product.factors if f not in gammas))
        return multiplied([rest, *signs, call("exp", bracketed(plus_first(logarithms)))])


def _raised(base: Product, exponent: Fraction) -> Product:
    return Product(base.number ** int(exponent), tuple((b, e * exponent) for b, e in base.factors))


def _gamma_argument(base: Any) -> sympy.Expr | None:
    inner = base.args[0] if isinstance(base, sympy.Abs) else base
    return inner.args[0] if isinstance(inner, sympy.gamma) and inner.free_symbols else None


def _opened_roots(product: Product) -> Iterator[Product]:
    """The factors of a product, with |b| for the root of b**2."""
    yield Product(product.number)
    for base, exponent in product.factors:
        if exponent.denominator == 2 and isinstance(base, Sum) and len(base.terms) == 1:
            [inner] = base.terms
            squares = [(b, e) for b, e in inner.factors if e % 2 == 0 and not isinstance(b, Sum)]
            for b, e in squares:
                yield Product(factors=((sympy.Abs(b, evaluate=False), e * exponent),))
            base = Sum(
                (Product(inner.number, tuple(f for f in inner.factors if f not in squares)),)
            )
        yield Product(factors=((base, exponent),))
