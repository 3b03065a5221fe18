"""Products and sums as LaTeX, in pieces that are each narrower than a line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import sympy

from cfgen.algebra.tidy.products import Product, Sum, is_integer, product_of, summands
from cfgen.errors import InputError
from cfgen.typeset.forms import CDF, PDF
from cfgen.typeset.grouping import HERMITE
from cfgen.typeset.latex.lines import Formula, Joint, Piece, after, glued, summed, text_of, width_of
from cfgen.typeset.latex.symbols import Symbols, is_compound, subscripted

_OPERATORS = {
    **{name: f"\\{name}" for name in ["log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    **{f"a{name}": f"\\arc{name}" for name in ("sin", "cos", "tan")},
    "gamma": r"\Gamma",
    "loggamma": r"\log\Gamma",
    "zeta": r"\zeta",
    "sign": r"\operatorname{sgn}",
    "erfinv": r"\operatorname{erf}^{-1}",
}
_REPEATED = {sympy.Sum: r"\sum", sympy.Product: r"\prod"}
_CONSTANTS = {sympy.E: r"\mathrm{e}", sympy.EulerGamma: r"\gamma_{\mathrm{E}}"}
_SHORT = 13  # a bracket of no more characters stays on one line
_STUB = 5  # no line ends after only this many characters of a product
_HALF = Fraction(1, 2)
_UNIT = Product()


@dataclass(frozen=True)
class Printer:
    """Writes formulas for lines that have ``room`` characters free.

    In a display, a quotient is a built-up fraction where that fits. Elsewhere it has a slash.
    """

    symbols: Symbols
    room: float
    display: bool = False

    def expression(self, expr: sympy.Expr) -> Formula:
        """A SymPy expression."""
        return self.alone(product_of(expr))

    def alone(self, product: Product) -> Formula:
        """A product that is a whole formula: it has no plus sign, and no outer brackets."""
        return self._sum(summands(product))

    def signed(self, product: Product, polynomial: Product = _UNIT) -> Formula:
        """A product with its sign. A polynomial follows the product's fraction, or tops it."""
        sign = " - " if product.number < 0 else " + "
        product = -product if product.number < 0 else product
        if not polynomial.factors:
            return glued(sign, self._unsigned(product))
        above, below = product.halves()
        if self.display and below != _UNIT and (above != _UNIT or not self._is_short(polynomial)):
            return glued(sign, self._fraction_times(product, polynomial))
        return glued(sign, self._unsigned(product * polynomial))

    def _is_short(self, polynomial: Product) -> bool:
        """Whether a polynomial can top a fraction. One that holds a fraction cannot."""
        formula = self.alone(polynomial)
        return width_of(formula) <= 0.55 * self.room and r"\frac" not in text_of(formula)

    def _sum(self, terms: Sequence[Product]) -> Formula:
        return summed([self.signed(*_trailing_sum(term)) for term in terms])

    def _unsigned(self, product: Product) -> Formula:
        above, below = product.halves()
        if below == _UNIT:
            return self._factors(above)
        if not self.display:
            return self._slashed(product)
        if _is_root(product):
            radicand = replace(self, room=self.room - 3)._unsigned(product**2)
            if len(radicand) == 1:
                return glued(r"\sqrt{", radicand, "}")
        return self._built_up(product) or self._fraction_times(product, _UNIT)

    def _slashed(self, product: Product) -> Formula:
        """A quotient with a slash, which may break across lines."""
        above, below = product.halves()
        top, divisor = self._factors(above), self._factors(below)
        if len(self._powers(below)) > 1:
            divisor = self.bracketed(divisor)
        if width_of(top) < 2 and width_of(divisor[:1]) < self.room - 3:
            return glued(top, "/", divisor)
        size = r"\bigg" if r"\frac" in text_of(top + divisor) else r"\big" * self.display
        return top + after(Joint.SLASH, glued(f"{size}/", divisor))

    def _built_up(self, product: Product) -> Formula:
        """A fraction as one piece, or nothing if it is too wide."""
        top, bottom = map(replace(self, display=False)._half, product.halves())
        fits = max(width_of(top), width_of(bottom)) <= self.room
        return [Piece(f"\\frac{{{text_of(top)}}}{{{text_of(bottom)}}}")] if fits else []

    def _fraction_times(self, product: Product, polynomial: Product) -> Formula:
        """A fraction over the whole divisor, then the factors that do not fit on top of it.

        A bare reciprocal shares its line with the start of what it multiplies. Where that cannot
        be, or the divisor is wider than a line, the quotient has a slash.
        """
        above, below = product.halves()
        fraction, rest = Product(above.number) * below**-1, _UNIT
        whole = product * polynomial
        if not self._built_up(fraction):
            return self._slashed(whole) if whole.factors else self.bracketed(self._slashed(whole))
        for factor in (Product(factors=(factor,)) for factor in above.factors):
            if self._built_up(fraction * factor):
                fraction *= factor
            else:
                rest *= factor
        others = (self._power(*factor) for factor in (rest * polynomial).factors)
        row = _in_a_row([self._unsigned(fraction), *others])
        is_nested = r"\frac" in text_of(row[1:])
        if width_of(row) > self.room and not is_nested and (one_piece := self._built_up(whole)):
            return one_piece
        if fraction.halves()[0].factors:
            return row
        lead = row[:2] if width_of(row[1:2]) > _SHORT else row[:3]  # a short term needs company
        return glued(row[:1], row[1:]) if width_of(lead) <= self.room + 3 else self._slashed(whole)

    def _half(self, product: Product) -> Formula:
        match product:
            case Product(1, ((sympy.Mul() as base, 1),)):
                return self.expression(base)
        return self.alone(product)

    def _factors(self, product: Product) -> Formula:
        return _in_a_row(self._powers(product))

    def _powers(self, product: Product) -> list[Formula]:
        """The factors of a product with no divisor. Square roots share one sign if they fit."""
        number, product = product.number.numerator, _with_one_exponential(product)
        powers = [self.integer(number)] if number != 1 or not product.factors else []
        roots = tuple((base, Fraction(1)) for base, e in product.factors if e == _HALF)
        radicand = replace(self, display=False)._half(Product(factors=roots)) if roots else []
        if roots and width_of(radicand) <= self.room - 6:
            plain = [factor for factor in product.factors if factor[1] != _HALF]
            others = [self._power(*factor) for factor in plain]
            # A root goes after the letters, and before the brackets and functions.
            # That of a number goes first.
            is_late = (isinstance(base, Sum) or not base.is_Atom for base, _ in plain)
            place = next((i for i, late in enumerate(is_late) if late), len(others))
            place *= not all(is_integer(base) for base, _ in roots)
            others.insert(place, [Piece(f"\\sqrt{{{text_of(radicand)}}}")])
            return powers + others
        return powers + [self._power(*factor) for factor in product.factors]

    def integer(self, number: int) -> Formula:
        """A whole number. One too long for a line is set in groups of five digits."""
        digits = str(number)
        if len(digits) <= self.room:
            return [Piece(digits)]
        first = len(digits) % 5 or 5
        groups = (digits[i : i + 5] for i in range(first, len(digits), 5))
        return [Piece(digits[:first]), *(Piece(rf"\,{g}", Joint.DIGITS, 1) for g in groups)]

    def big_o(self, size: sympy.Symbol, m: int) -> str:
        """The order of adjustment m."""
        return f"O({text_of(self._power(size, Fraction(-m, 2)))})"

    def _power(self, base: Sum | sympy.Expr, exponent: Fraction) -> Formula:
        script = "" if exponent == 1 else f"^{{{exponent}}}"
        if isinstance(base, Sum):
            return glued(self.bracketed(self._sum(base.terms)), script)
        if base.is_Function:
            return self._call(base, exponent)
        return glued(self._base(base, bool(script)), script)

    def _base(self, base: sympy.Expr, is_raised: bool) -> Formula:
        if base.is_Symbol:
            symbol = self.symbols.of(base.name)
            needs_brackets = is_compound(symbol) or (is_raised and re.search(r"[\^']", symbol))
            return [Piece(f"({symbol})" if needs_brackets else symbol)]
        if base.is_Integer and base > 0:
            return self.integer(int(base))
        if base.is_Atom and not base.is_Rational:
            return [Piece(_CONSTANTS.get(base) or sympy.latex(base))]
        flat = replace(self, display=False)
        if base.is_Pow and not base.exp.is_Rational:
            power = glued(flat._base(base.base, True), f"^{{{text_of(flat.expression(base.exp))}}}")
            return self.bracketed(power) if is_raised else power
        if operator := _REPEATED.get(base.func):
            [(index, first, last)] = base.limits
            j, first, last = (text_of(flat.expression(part)) for part in (index, first, last))
            term = flat.bracketed(flat.expression(base.function))
            return self.bracketed(glued(f"{operator}_{{{j}={first}}}^{{{last}}}", term))
        if not (base.is_Rational or base.is_Mul or base.is_Pow):
            raise InputError(f"{base} cannot be written in LaTeX")
        return self.bracketed(flat.expression(base))

    def _call(self, call: sympy.Expr, exponent: Fraction) -> Formula:
        name, arguments = call.func.__name__, call.args
        operator = _OPERATORS.get(name) or f"\\operatorname{{{re.sub('[^A-Za-z]', '', name)}}}"
        flat = replace(self, display=False)
        if name == "Abs":
            bars = glued(r"\lvert ", flat.expression(arguments[0]), r"\rvert ")
            return glued(bars, "" if exponent == 1 else f"^{{{exponent}}}")
        if name == "exp" and exponent != 1:
            return self._call(sympy.exp(arguments[0] * exponent, evaluate=False), Fraction(1))
        if call.func in (CDF, PDF):
            symbol = self.symbols.role("Phi" if call.func == CDF else "phi")
            operator = subscripted(
                symbol, text_of(flat.expression(arguments[0])).replace(" + ", "+")
            )
            arguments = arguments[1:]
        elif call.func == HERMITE:
            operator, arguments = subscripted(self.symbols.role("He"), arguments[0]), arguments[1:]
        elif name == "polygamma":
            operator, arguments = rf"\psi^{{({arguments[0]})}}", arguments[1:]
        parts = [part for argument in arguments for part in (", ", flat.expression(argument))]
        if (
            name == "log"
            and arguments[0].is_Mul
            and (quotient := product_of(arguments[0])).number > 0
        ):
            parts = ["", self._unsigned(quotient)]
        listed = self.bracketed(glued(*parts[1:]))
        if exponent == 1:
            return glued(operator, listed)
        if exponent > 0 and exponent.denominator == 1 and re.match("sin|cos|tan", name):
            return glued(f"{operator}^{{{exponent}}}", listed)
        return glued(self.bracketed(glued(operator, listed)), f"^{{{exponent}}}")

    def bracketed(self, formula: Formula) -> Formula:
        """The formula in brackets, which go ( ), then { }, then [ ] from the inside out."""
        text = text_of(formula)
        left, right = ("(", ")")
        if "(" in text:
            left, right = ("[", "]") if r"\{" in text else (r"\{", r"\}")
        left, right = sized(left, right, text)
        if len(formula) > 1 and width_of(formula) <= min(_SHORT, self.room / 2):
            formula = [Piece(text)]
        deeper = [piece._replace(depth=piece.depth + 1) for piece in formula]
        return glued(left, deeper, right)


def sized(left: str, right: str, inside: str) -> tuple[str, str]:
    """Brackets as tall as what they hold, and taller than any of their own shape within."""
    if left == "(" and r"\frac" not in inside:
        return left, right
    sizes = ["big", "Big", "bigg", "Bigg"][2 * (r"\frac" in inside) :]
    larger = (outer for inner, outer in pairwise(sizes) if f"\\{inner}l{left}" in inside)
    *_, size = sizes[0], *larger
    return f"\\{size}l{left}", f"\\{size}r{right}"


def _is_root(product: Product) -> bool:
    """Whether a quotient is best under one root sign. A small number joins its own root."""
    above, below = product.halves()
    has_number = any(is_integer(base) for base, _ in product.factors)
    is_plain = product.number == 1 or (has_number and max(above.number, below.number) <= 12)
    return is_plain and bool(above.factors) and all(abs(e) == _HALF for _, e in product.factors)


def _with_one_exponential(product: Product) -> Product:
    """The product with its exponentials and their powers as one, in the place of the first."""
    calls = [factor for factor in product.factors if isinstance(factor[0], sympy.exp)]
    if not calls:
        return product
    total = sympy.Add(*(call.as_expr().args[0] * sympy.Rational(e) for call, e in calls))
    merged = sympy.exp(total, evaluate=False), Fraction(1)
    factors = (merged if f == calls[0] else f for f in product.factors if f not in calls[1:])
    return Product(product.number, tuple(factors))


def _trailing_sum(product: Product) -> tuple[Product, Product]:
    """A product without its last factor if that is a sum, and that sum. A short one stays whole."""
    match product.factors if product.length > _SHORT else ():
        case (*first, (Sum(), 1)) if not any(isinstance(b, Sum) and e > 0 for b, e in first):
            return Product(product.number, tuple(first)), Product(factors=product.factors[-1:])
    return product, _UNIT


def _is_bracket(formula: Formula) -> bool:
    return formula[0].text.startswith(("(", r"\bigl", r"\Bigl", r"\biggl", r"\Biggl"))


def _in_a_row(factors: Sequence[Formula]) -> Formula:
    """Factors side by side, with as much between them as keeps them apart."""
    row = list(factors[0])
    for factor in factors[1:]:
        left, right, space = row[-1].text, factor[0].text, ""
        if right[0].isdigit() or right.startswith(r"\frac"):
            row = glued(row, r"\cdot ", factor)
            continue
        if r"\mathit" in left + right or re.search(r"\\sqrt\{[^{}]*(\{[^{}]*\}[^{}]*)*\}$", left):
            space = "" if _is_bracket(factor) else r"\,"
        elif re.search(r"\\[A-Za-z]+$", left) and right[0].isalpha():
            space = " "
        head, *tail = glued(space, factor)
        joint, before = Joint.BRACKET if _is_bracket(factor) else Joint.FACTOR, width_of(row)
        row += [head._replace(joint=joint, first_term=before * (before < _STUB)), *tail]
    return row
