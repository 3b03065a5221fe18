"""A lowered formula as code, spaced as ruff's formatter would space it."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from cfgen.algebra.tidy.products import Product, Sum
from cfgen.codegen.backends.plain.languages import Language
from cfgen.codegen.backends.plain.lowering import Call, Code, alone
from cfgen.codegen.backends.plain.series import is_long
from cfgen.errors import InputError
from cfgen.rendering.filters import number

_SIMPLE = re.compile(r"[\w.:]+(e-\d+)?")  # a name or a number
_BRACKETS = re.compile(r"\([^()]*\)")
_LARGEST_INT = 2**31 - 1


class Text:
    """Prints formulas. A symbol, sum or call that has a name is printed as that name."""

    def __init__(self, language: Language, names: Mapping[Any, str], own: str) -> None:
        self._language, self._names, self._own = language, dict(names), own
        self.of_base = cache(self._of_base)

    def has_name(self, base: Any) -> bool:
        """Whether a base is printed as a name."""
        return base in self._names

    def rename(self, base: Any, name: str) -> None:
        """Print a base as a name from now on."""
        self._names[base] = name
        self.of_base.cache_clear()

    def __call__(self, product: Product) -> str:
        """A formula, with no brackets round the whole."""
        if product.is_one_base:
            return self.of_base(product.factors[0][0])
        above, below = ([self._power(*f) for f in half.factors] for half in product.halves())
        size = abs(product.number)
        if is_long(size):
            above.insert(0, repr(float(number(size))).replace("e+", "e"))
        else:
            is_ratio = size.denominator > 1 and not product.factors
            if size.numerator != 1 or not above:
                above.insert(0, self._whole(size.numerator, is_ratio))
            if size.denominator > 1:
                below.insert(0, self._whole(size.denominator))
        sign, divisor = "-" * (product.number < 0), " * ".join(below)
        if sign and "**" in _outside_brackets(above[0]):
            above[0] = f"({above[0]})"
        if below and " * " in _outside_brackets(divisor):
            divisor = f"({divisor})"
        return sign + " / ".join(filter(None, [" * ".join(above), divisor]))

    def signed(self, term: Product) -> str:
        """A term that follows others, after its sign."""
        sign, size = ("+", term) if term.number > 0 else ("-", -term)
        return f"{sign} {self._power(*size.factors[0]) if size.is_one_base else self(size)}"

    def _of_base(self, base: Any) -> str:
        """A name, a sum or a call."""
        if base in self._names:
            return self._names[base]
        if isinstance(base, Sum):
            return " ".join([self(base.terms[0]), *map(self.signed, base.terms[1:])])
        if isinstance(base, Call):
            return self._raised(*base.arguments) if base.name == "Pow" else self._call(base)
        return base.text if isinstance(base, Code) else self._language.constants[base]

    def _call(self, call: Call) -> str:
        if not (spelling := self._language.spelling(call)):
            raise InputError(
                f"a formula needs {call.name}, which plain {self._language.title} lacks"
            )
        texts = list(map(self, call.arguments))
        if "{" not in spelling:
            return f"{spelling}({', '.join(texts)})"
        return spelling.format(*texts, first=_enclosed(texts[0]), own=self._own)

    def _whole(self, value: int, is_divided: bool = False) -> str:
        is_double = value > _LARGEST_INT or (is_divided and self._language.has_integer_division)
        return f"{value}.0" if is_double else str(value)

    def _power(self, base: Any, exponent: Fraction) -> str:
        if exponent == 1 and isinstance(base, Call) and base.name == "Pow":
            return self.of_base(base)
        if exponent == 1 or (exponent == 2 and not self._language.power):
            return " * ".join([_enclosed(self.of_base(base))] * int(exponent))
        return self._raised(alone(base), Product(exponent))

    def _raised(self, *operands: Product) -> str:
        if not (operator := self._language.power):
            return f"pow({', '.join(map(self, operands))})"
        texts = [_enclosed(self(operand)) for operand in operands]
        is_tight = operator == "^" or all(map(_SIMPLE.fullmatch, texts))
        return (operator if is_tight else f" {operator} ").join(texts)


def _outside_brackets(code: str) -> str:
    while (shorter := _BRACKETS.sub("", code)) != code:
        code = shorter
    return code


def _enclosed(code: str) -> str:
    """Code in brackets, unless it is one name, number or call."""
    return code if _SIMPLE.fullmatch(_outside_brackets(code)) else f"({code})"
