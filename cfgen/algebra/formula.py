"""The formula parser. It builds SymPy expressions from text and never runs the text as code."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import comb, prod
from numbers import Rational, Real

import sympy
from sympy.printing.str import StrPrinter

from cfgen.algebra.element import as_rational
from cfgen.algebra.field import MAX_COUNT, MAX_DIGITS, check_constant, counted
from cfgen.algebra.functions import FUNCTIONS, Functions, digits_of, power, where_arguments, whole
from cfgen.errors import InputError, unknown

MAX_LENGTH = 5000  # characters
MAX_DEPTH = 40  # nested brackets, signs and powers
MAX_NESTING = 6  # functions and roots, one inside another
MAX_TERMS = 100_000  # once multiplied out

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_TOKEN = re.compile(
    rf"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|({NAME.pattern})|(\*\*|[<>]=|\S))"
)
_PASTED = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5\ufeff", "--*** ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E}

_COMPARISONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_REPEATED = {"sum": (sympy.Sum, sympy.Add), "product": (sympy.Product, sympy.Mul)}


class _FormulaPrinter(StrPrinter):
    """SymPy's notation, except where a formula spells a function otherwise."""

    def _call(self, name: str, *arguments: sympy.Basic) -> str:
        return f"{name}({self.stringify(arguments, ', ')})"

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, expr: sympy.Expr) -> str:
        return self._call(type(expr).__name__.lower(), *expr.args)

    _print_Min = _print_Max = _print_Abs

    def _print_hyper(self, expr: sympy.hyper) -> str:
        return self._call(f"hyp{len(expr.ap)}f{len(expr.bq)}", *expr.ap, *expr.bq, expr.argument)

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        return self._call("where", *where_arguments(expr))


def as_text(value: object) -> str:
    """A formula as text, from text, a number or a SymPy expression. A float reads as it prints."""
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal | sympy.Expr):
        raise InputError(f"expected a formula or a number, not {value!r}")
    if isinstance(value, Rational):
        return str(_checked(as_rational(value)))
    if isinstance(value, sympy.Expr):
        value = _FormulaPrinter().doprint(value)
    text = _SUPERSCRIPT.sub(lambda raised: f"^({raised[0].translate(_RAISED)})", str(value))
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
        whole(call.args[0], f"the first argument of {call.func}", may_wait=False)
    return expr


def _checked(expr: sympy.Expr) -> sympy.Expr:
    if digits_of(expr) > MAX_DIGITS:
        raise InputError(f"a number has more than {MAX_DIGITS} digits")
    if _nesting(expr) > MAX_NESTING:
        raise InputError(f"functions and roots are nested too deeply; the limit is {MAX_NESTING}")
    _expanded_size(expr)
    if not expr.has(sympy.zoo, sympy.nan):  # parse names the whole formula
        check_constant(expr)
    return expr


def _nesting(expr: sympy.Basic) -> int:
    is_level = isinstance(expr, sympy.Function) or (expr.is_Pow and not expr.exp.is_Integer)
    return is_level + max(map(_nesting, expr.args), default=0)


def _expanded_size(expr: sympy.Basic) -> tuple[int, int]:
    """Bounds on the number of terms and on the degree, once everything is multiplied out."""
    sizes = [_expanded_size(argument) for argument in expr.args]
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
                value = _checked(power(value, self.signed()))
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
        if name == "where":
            return self.where()
        if name not in self.functions:
            if name in self.names:
                raise InputError(f"{name!r} is not a function; write {name}*(...) for a product")
            raise unknown("function", name, [*self.functions, *_REPEATED, "where"])
        arguments = self.arguments()
        arity, build = self.functions[name]
        least, most = arity if isinstance(arity, tuple) else (arity, arity)
        if not least <= len(arguments) <= most:
            count = least if least == most else f"{least} to {most}"
            raise InputError(f"{name} takes {count} argument(s), not {len(arguments)}")
        if name in ("min", "max") and any(a.has(sympy.zoo, sympy.nan) for a in arguments):
            return sympy.nan  # SymPy would refuse to compare it
        return _checked(build(*arguments))

    def arguments(self) -> list[sympy.Expr]:
        self.take()
        arguments = [self.sum()]
        while self.peek() == ",":
            self.take()
            arguments.append(self.sum())
        self.expect(")")
        return arguments

    def where(self) -> sympy.Expr:
        """``where(a < b, p, q)``: p where the comparison holds, and q elsewhere."""
        self.take()
        left = self.sum()
        if self.peek() not in _COMPARISONS:
            raise self.unexpected("one of < <= > >=")
        compare, right = _COMPARISONS[self.take()], self.sum()
        if self.peek() != "," or len(branches := self.arguments()) != 2:
            raise InputError("write where(a < b, p, q), with one comparison")
        if (left - right).has(sympy.Piecewise, sympy.zoo, sympy.nan):
            raise InputError("a comparison may hold neither where nor an undefined value")
        return _checked(sympy.Piecewise((branches[0], compare(left, right)), (branches[1], True)))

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
        if not isinstance(body, sympy.Expr):  # a part of where
            return body.func(*arguments)
        if body.is_Pow:
            return _checked(power(*arguments))
        name = type(body).__name__
        return _checked((FUNCTIONS[name][1] if name in FUNCTIONS else body.func)(*arguments))
