"""The formula parser. It builds SymPy expressions from text and never runs the text as code."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from math import comb, prod
from numbers import Rational, Real

import sympy

from cfgen.algebra.element import as_fraction, as_rational
from cfgen.algebra.field import MAX_COUNT, MAX_DIGITS, check_constant, counted
from cfgen.algebra.long_numbers import MAX_ROOT, SIMPLE_ROOT, long_exponent
from cfgen.errors import InputError, unknown

MAX_LENGTH = 5000  # characters
MAX_DEPTH = 40  # nested brackets, signs and powers
MAX_NESTING = 6  # functions and roots, one inside another
MAX_TERMS = 100_000  # once multiplied out
MAX_RATE = 10**6  # the number that multiplies a term inside exp

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_TOKEN = re.compile(
    rf"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|({NAME.pattern})|(\*\*|\S))"
)
_PASTED = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5\ufeff", "--*** ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E}

Functions = Mapping[str, tuple[int, Callable[..., sympy.Expr]]]  # by name: arity and builder


def _gamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(counted(x, "the argument of a gamma function or factorial"))


def _loggamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.log(_gamma(x)) if x.is_Rational else sympy.loggamma(x)


def _whole(k: sympy.Expr, what: str, may_wait: bool = True) -> sympy.Expr:
    """A whole number. One that holds symbols may wait for a sum to give its index a value."""
    if not ((k.is_Integer and k >= 0) or (may_wait and k.free_symbols)):
        raise InputError(f"{what} must be a whole number")
    return counted(k, what)


def _polygamma(k: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    order = _whole(k, "the first argument of polygamma")
    return sympy.polygamma(order, counted(x, "the argument of a gamma function"))


def _erfinv(y: sympy.Expr) -> sympy.Expr:
    if y.is_number and not (y.is_real and abs(y.evalf()) <= 1):
        raise InputError("the argument of erfinv must lie between -1 and 1")
    return sympy.erfinv(y)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    # SymPy would work out 2^(10^9 + n) and exp(10^9*log(2)) at once, so every term is checked.
    terms = []
    for term in sympy.Add.make_args(exponent):
        count, rest = term.as_coeff_Mul(rational=True)
        if base == sympy.E and not rest.has(sympy.log):
            if abs(count) > MAX_RATE:
                raise InputError(f"a factor inside exp is too large; the limit is {MAX_RATE}")
        else:
            digits = _digits(rest if base == sympy.E else base)
            if abs(counted(count, "an exponent")) * digits > MAX_DIGITS:
                raise InputError(f"a power has more than {MAX_DIGITS} digits")
            has_number = base == sympy.E or base.as_coeff_Mul()[0] != 1
            most = SIMPLE_ROOT if has_number else MAX_ROOT
            if count.q > most or (count.q > 1 and abs(count.p) * digits > MAX_DIGITS):
                term = long_exponent(as_fraction(count)) * rest
        terms.append(term)
    return base ** sympy.Add(*terms)


def _digits(expr: sympy.Expr) -> int:
    bits = (max(abs(number.p), number.q).bit_length() for number in expr.atoms(sympy.Rational))
    return max(bits, default=0) * 3 // 10


_CIRCULAR = ("sin", "cos", "tan", "asin", "acos", "atan")
_PLAIN = ("log", "sqrt", "erf", "sinh", "cosh", "tanh", "asinh", "atanh", *_CIRCULAR)
FUNCTIONS: Functions = {
    **{name: (1, getattr(sympy, name)) for name in _PLAIN},
    "exp": (1, lambda x: _power(sympy.E, x)),
    "ln": (1, sympy.log),
    "abs": (1, sympy.Abs),
    "gamma": (1, _gamma),
    "loggamma": (1, _loggamma),
    "lgamma": (1, _loggamma),
    "digamma": (1, lambda x: _polygamma(sympy.S.Zero, x)),
    "trigamma": (1, lambda x: _polygamma(sympy.S.One, x)),
    "polygamma": (2, _polygamma),
    "factorial": (1, lambda x: _gamma(x + 1)),
    "binomial": (2, lambda n, k: _gamma(n + 1) / (_gamma(k + 1) * _gamma(n - k + 1))),
    "beta": (2, lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b)),
    "bernoulli": (1, lambda k: sympy.bernoulli(_whole(k, "the argument of bernoulli"))),
    "erfinv": (1, _erfinv),
}
_REPEATED = {"sum": (sympy.Sum, sympy.Add), "product": (sympy.Product, sympy.Mul)}


def as_text(value: object) -> str:
    """A formula as text, from text, a number or a SymPy expression. A float reads as it prints."""
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal | sympy.Expr):
        raise InputError(f"expected a formula or a number, not {value!r}")
    if isinstance(value, Rational):
        return str(_checked(as_rational(value)))
    if isinstance(value, sympy.Expr):  # SymPy prints E and Abs, which formulas lack
        value = str(value.xreplace({sympy.E: sympy.Symbol("exp(1)")})).replace("Abs(", "abs(")
    text = _SUPERSCRIPT.sub(lambda power: f"^({power[0].translate(_RAISED)})", str(value))
    return text.translate(_PASTED).strip()


def split_arguments(text: str) -> list[str]:
    """The pieces between the commas that no brackets enclose."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces


def parse(
    formula: object, names: Mapping[str, sympy.Expr] | None, functions: Functions = FUNCTIONS
) -> sympy.Expr:
    """The expression of a formula in ``names``, or in any names at all if that is None."""
    text = as_text(formula)
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    parser = _Parser(text, names, functions)
    try:
        expr = parser.sum()
    except OverflowError:  # SymPy raises it for the roots of some numbers of over 300 digits
        raise InputError("a number has too many digits to be simplified; round it") from None
    parser.expect("")
    if expr.has(sympy.zoo, sympy.nan, sympy.I):
        raise InputError(f"{text!r} is undefined or not real")
    for call in sorted(expr.atoms(sympy.bernoulli, sympy.polygamma), key=str):
        _whole(call.args[0], f"the first argument of {call.func}", may_wait=False)
    return expr


def _checked(expr: sympy.Expr) -> sympy.Expr:
    if _digits(expr) > MAX_DIGITS:
        raise InputError(f"a number has more than {MAX_DIGITS} digits")
    if _nesting(expr) > MAX_NESTING:
        raise InputError(f"functions and roots are nested too deeply; the limit is {MAX_NESTING}")
    _expanded_size(expr)
    if not expr.has(sympy.zoo, sympy.nan):  # parse names the whole formula
        check_constant(expr)
    return expr


def _nesting(expr: sympy.Basic) -> int:
    is_level = expr.is_Function or (expr.is_Pow and not expr.exp.is_Integer)
    return is_level + max(map(_nesting, expr.args), default=0)


def _expanded_size(expr: sympy.Expr) -> tuple[int, int]:
    """Bounds on the number of terms and on the degree, once everything is multiplied out."""
    sizes = [_expanded_size(argument) for argument in expr.args if isinstance(argument, sympy.Expr)]
    terms, degree = 1, int(not expr.is_Rational)
    if expr.is_Add:
        terms, degree = sum(t for t, _ in sizes), max(d for _, d in sizes)
    elif expr.is_Mul:
        terms, degree = prod(t for t, _ in sizes), sum(d for _, d in sizes)
    elif expr.is_Pow and expr.exp.is_Rational:
        k = int(abs(counted(expr.exp, "an exponent")))
        terms, degree = comb(sizes[0][0] + k - 1, k), sizes[0][1] * k
    if terms > MAX_TERMS:  # like terms may collect
        terms = min(terms, comb(degree + len(expr.atoms(sympy.Symbol, sympy.Function)), degree))
    if terms > MAX_TERMS or degree > MAX_COUNT:
        raise InputError(
            f"the formula is too large once multiplied out; the limits are {MAX_TERMS} terms "
            f"and degree {MAX_COUNT}"
        )
    return terms, degree


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(
        self, text: str, names: Mapping[str, sympy.Expr] | None, functions: Functions
    ) -> None:
        self.tokens = list(_TOKEN.finditer(text))
        self.names = dict(names or {})
        self.any_name = names is None
        self.functions = functions
        self.at = 0
        self.depth = 0

    def peek(self, at: int | None = None) -> str:
        at = self.at if at is None else at
        return self.tokens[at].group().strip() if at < len(self.tokens) else ""

    def take(self) -> str:
        self.at += 1
        return self.peek(self.at - 1)

    def unexpected(self, wanted: str) -> InputError:
        if not self.peek():
            return InputError(f"the formula ends where {wanted} should follow")
        token = self.tokens[self.at]
        column = token.end() - len(self.peek()) + 1
        hint = "; write * between factors" if token[1] or token[2] or self.peek() == "(" else ""
        return InputError(f"expected {wanted} at character {column}, not {self.peek()!r}{hint}")

    def expect(self, token: str) -> None:
        if self.peek() != token:
            raise self.unexpected(repr(token) if token else "an operator")
        self.take()

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while self.peek() in ("+", "-"):
            terms.append(self.product() if self.take() == "+" else -self.product())
        return _checked(sympy.Add(*terms))

    def product(self) -> sympy.Expr:
        factors = [self.signed()]
        while self.peek() in ("*", "/"):
            factors.append(self.signed() if self.take() == "*" else 1 / self.signed())
        return sympy.Mul(*factors)

    def signed(self) -> sympy.Expr:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"the formula is nested too deeply; the limit is {MAX_DEPTH} levels")
        if self.peek() in ("+", "-"):
            value = self.signed() if self.take() == "+" else -self.signed()
        else:
            value = self.primary()
            if self.peek() in ("^", "**"):
                self.take()
                value = _checked(_power(value, self.signed()))
        self.depth -= 1
        return value

    def primary(self) -> sympy.Expr:
        token = self.tokens[self.at] if self.peek() else None
        if token and token[1]:
            exponent = token[1].lower().partition("e")[2]
            if len(token[1]) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
                raise InputError(f"a number has more than {MAX_DIGITS} digits")
            return sympy.Rational(Fraction(self.take()))
        if token and token[2]:
            name = self.take()
            return self.call(name) if self.peek() == "(" else self.symbol(name)
        if self.peek() != "(":
            raise self.unexpected("a number, a name or '('")
        self.take()
        value = self.sum()
        self.expect(")")
        return value

    def symbol(self, name: str) -> sympy.Expr:
        if name in self.names:
            return self.names[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if self.any_name:
            return sympy.Symbol(name)
        raise unknown("name", name, self.names)

    def call(self, name: str) -> sympy.Expr:
        if name in _REPEATED:
            return self.repeated(name)
        if name not in self.functions:
            if name in self.names:
                raise InputError(f"{name!r} is not a function; write {name}*(...) for a product")
            raise unknown("function", name, [*self.functions, *_REPEATED])
        arguments = self.arguments()
        arity, build = self.functions[name]
        if len(arguments) != arity:
            raise InputError(f"{name} takes {arity} argument(s), not {len(arguments)}")
        return _checked(build(*arguments))

    def arguments(self) -> list[sympy.Expr]:
        self.take()
        arguments = [self.sum()]
        while self.peek() == ",":
            self.take()
            arguments.append(self.sum())
        self.expect(")")
        return arguments

    def repeated(self, name: str) -> sympy.Expr:
        """``sum(index, first, last, formula)``, and likewise ``product``."""
        self.take()
        label = self.take()
        usage = InputError(f"write {name}(j, first, last, formula), with a new name for j")
        if not NAME.fullmatch(label) or label in self.names or self.peek() != ",":
            raise usage
        index = self.names[label] = sympy.Dummy(label)
        arguments = self.arguments()
        del self.names[label]
        if len(arguments) != 3:
            raise usage
        low, high, body = arguments
        if low.has(index) or high.has(index) or body.has(sympy.Sum, sympy.Product):
            raise InputError(f"a {name} may not hold another, nor its own index in its limits")
        symbolic, explicit = _REPEATED[name]
        if any(end.is_number and not end.is_Integer for end in (low, high)):
            raise InputError(f"the limits of a {name} must be whole numbers")
        if not (low.is_Integer and high.is_Integer):
            return symbolic(body, (index, low, high))
        count = counted(high - low + 1, f"the length of a {name}")
        if count * sympy.count_ops(body) > MAX_LENGTH:
            raise InputError(f"a {name} has more than {MAX_LENGTH} operations once written out")
        return explicit(*(self._at(body, index, j) for j in range(int(low), int(high) + 1)))

    def _at(self, body: sympy.Expr, index: sympy.Symbol, j: int) -> sympy.Expr:
        """The body at one value of its index, rebuilt under the same limits as typed text."""
        if body == index:
            return sympy.Integer(j)
        if not body.has(index):
            return body
        arguments = [self._at(argument, index, j) for argument in body.args]
        if body.is_Pow:
            return _checked(_power(*arguments))
        name = type(body).__name__
        return _checked((FUNCTIONS[name][1] if name in FUNCTIONS else body.func)(*arguments))
