"""The functions that a formula may call, with limits on the work that a call can cause."""

from collections.abc import Callable, Mapping

import sympy

from cfgen.algebra.element import as_fraction
from cfgen.algebra.field import MAX_DIGITS, counted
from cfgen.algebra.long_numbers import MAX_ROOT, SIMPLE_ROOT, long_exponent
from cfgen.errors import InputError

MAX_RATE = 10**6  # the number that multiplies a term inside exp

# By name: the number of arguments, or its least and greatest; and the builder.
Functions = Mapping[str, tuple[int | tuple[int, int], Callable[..., sympy.Expr]]]


def _gamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(counted(x, "the argument of a gamma function or factorial"))


def _loggamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.log(_gamma(x)) if x.is_Rational else sympy.loggamma(x)


def whole(k: sympy.Expr, what: str, may_wait: bool = True) -> sympy.Expr:
    """A whole number. One that holds symbols may wait for a sum to give its index a value."""
    if not ((k.is_Integer and k >= 0) or (may_wait and k.free_symbols)):
        raise InputError(f"{what} must be a whole number")
    return counted(k, what)


def _polygamma(k: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    order = whole(k, "the first argument of polygamma")
    return sympy.polygamma(order, counted(x, "the argument of a gamma function"))


def _erfinv(y: sympy.Expr) -> sympy.Expr:
    if y.is_number and not (y.is_real and abs(y.evalf()) <= 1):
        raise InputError("the argument of erfinv must lie between -1 and 1")
    return sympy.erfinv(y)


class hyp1f1(sympy.Function):
    """Kummer's function. SymPy's ``hyper`` holds tuples, which no other formula does."""

    @classmethod
    def eval(cls, a: sympy.Expr, b: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        """Its value at a pole, and where its series has one term."""
        if b.is_Integer and b <= 0:
            return sympy.zoo
        return sympy.S.One if a.is_zero or x.is_zero else None

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        """The derivative in x."""
        a, b, x = self.args
        return a / b * hyp1f1(a + 1, b + 1, x) if argindex == 3 else super().fdiff(argindex)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power, unless it is too large to work out."""
    # SymPy would work out 2^(10^9 + n) and exp(10^9*log(2)) at once, so every term is checked.
    terms = []
    for term in sympy.Add.make_args(exponent):
        count, rest = term.as_coeff_Mul(rational=True)
        if base == sympy.E and not rest.has(sympy.log):
            if abs(count) > MAX_RATE:
                raise InputError(f"a factor inside exp is too large; the limit is {MAX_RATE}")
        else:
            digits = digits_of(rest if base == sympy.E else base)
            if abs(counted(count, "an exponent")) * digits > MAX_DIGITS:
                raise InputError(f"a power has more than {MAX_DIGITS} digits")
            has_number = base == sympy.E or base.as_coeff_Mul()[0] != 1
            most = SIMPLE_ROOT if has_number else MAX_ROOT
            if count.q > most or (count.q > 1 and abs(count.p) * digits > MAX_DIGITS):
                term = long_exponent(as_fraction(count)) * rest
        terms.append(term)
    return base ** sympy.Add(*terms)


def steep_exp(x: sympy.Expr) -> sympy.Expr:
    """exp with no limit on its rate, for a formula that is never expanded as a series."""
    terms = sympy.Add.make_args(x)
    with_logs = sympy.Add(*(t for t in terms if sympy.log in map(type, sympy.Mul.make_args(t))))
    return power(sympy.E, with_logs) * sympy.exp(x - with_logs)


def digits_of(expr: sympy.Expr) -> int:
    """About how many digits the longest number in an expression has."""
    bits = (max(abs(number.p), number.q).bit_length() for number in expr.atoms(sympy.Rational))
    return max(bits, default=0) * 3 // 10


_CIRCULAR = ("sin", "cos", "tan", "asin", "acos", "atan")
_PLAIN = (
    "log",
    "sqrt",
    "erf",
    "erfc",
    "sign",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "atanh",
    *_CIRCULAR,
)
FUNCTIONS: Functions = {
    **{name: (1, getattr(sympy, name)) for name in _PLAIN},
    "exp": (1, lambda x: power(sympy.E, x)),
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
    "bernoulli": (1, lambda k: sympy.bernoulli(whole(k, "the argument of bernoulli"))),
    "erfinv": (1, _erfinv),
    "zeta": (1, lambda s: sympy.zeta(counted(s, "the argument of zeta"))),
    "besseli": (2, lambda v, x: sympy.besseli(counted(v, "the order of besseli"), x)),
    "besselk": (2, lambda v, x: sympy.besselk(counted(v, "the order of besselk"), x)),
    "hyp1f1": (3, hyp1f1),
    "min": ((2, 12), sympy.Min),
    "max": ((2, 12), sympy.Max),
}


def where_arguments(expr: sympy.Piecewise) -> tuple[sympy.Basic, sympy.Expr, sympy.Expr]:
    """A comparison, the value where it holds, and the value elsewhere.

    SymPy merges the conditions of equal branches by "or" and "and", which this takes apart again.
    """
    (value, test), *rest = expr.args
    other = sympy.Piecewise(*rest) if rest else sympy.nan
    if isinstance(test, sympy.Or | sympy.And):
        inner = sympy.Piecewise((value, test.func(*test.args[1:])), (other, True), evaluate=False)
        branches = (value, inner) if isinstance(test, sympy.Or) else (inner, other)
        first = sympy.Piecewise((branches[0], test.args[0]), (branches[1], True), evaluate=False)
        return where_arguments(first)
    return test, value, other
