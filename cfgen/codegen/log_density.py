"""The logarithm of a density and its slope, in forms that neither overflow nor underflow."""

from collections import defaultdict

import sympy
from sympy.codegen.cfunctions import expm1

from cfgen.algebra.functions import hyp1f1
from cfgen.algebra.landmarks import factors
from cfgen.codegen.rounding import gammasgn
from cfgen.codegen.stable_forms import MOVING, T, Y, erfc, exponential_form, magnitude, softplus
from cfgen.codegen.stable_forms import VARIABLE as _x

_erfcx = sympy.Function("erfcx", real=True)  # exp(u^2) erfc(u)
_log_erfc = sympy.Function("log_erfc", real=True)
# These functions of u, divided by exp(|u|), exp(-u) and exp(max(u, 0)).
_SCALED = {
    function: sympy.Function(f"scaled_{function.__name__}", real=True)
    for function in (sympy.besseli, sympy.besselk, hyp1f1)
}
_TAYLOR_TERMS = 20
_LONGEST_DERIVATIVE = 100  # terms


def log_derivative(base: sympy.Expr) -> list[sympy.Expr]:
    """The terms of d log(base)/dx."""
    if not base.has(_x):
        return []
    if isinstance(base, sympy.exp):
        return [base.args[0].diff(_x)]
    if base.is_Mul or base.is_Pow:
        return [
            power * term for inner, power in factors(base, _x) for term in log_derivative(inner)
        ]
    if base.is_Add and _may_overflow(base):
        # Each term's share of the sum stays finite where the terms themselves do not.
        return [
            sympy.Add(*log_derivative(term))
            / sympy.Add(*(sympy.powsimp(other / term) for other in base.args))
            for term in base.args
        ]
    if terms := _special_log_derivative(base):
        return [term * base.args[-1].diff(_x) for term in terms]
    derivative = base.diff(_x)
    if derivative.is_algebraic_expr(_x):  # that of x/sqrt(1 + x^2) would cancel
        derivative = derivative if base.is_rational_function(_x) else sympy.factor(derivative)
    return [exponential_form(derivative / base)]


def _may_overflow(total: sympy.Expr) -> bool:
    """Whether a sum of simple terms grows as an exponential, or as any power of x."""
    pairs = [pair for term in total.args for pair in factors(term, _x) if pair[0].has(_x)]
    is_steep = any(isinstance(base, sympy.exp) or not power.is_number for base, power in pairs)
    return is_steep and (
        len(total.args) == 2 or all(b.func == sympy.exp or b == _x for b, _ in pairs)
    )


def _special_log_derivative(call: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a function's logarithmic derivative in its last argument, if it needs care."""
    if not call.is_Function or any(fixed.has(_x) for fixed in call.args[:-1]):
        return []
    (*fixed, u), scaled = call.args, _SCALED.get(call.func)
    if call.func == erfc:
        return [-2 / sympy.sqrt(sympy.pi) / _erfcx(u)]
    if call.func in (sympy.cosh, sympy.sinh):
        return [sympy.tanh(u) ** (1 if call.func == sympy.cosh else -1)]
    if not scaled:
        return []
    if call.func == hyp1f1:
        a, b = fixed
        return [a / b * scaled(a + 1, b + 1, u) / scaled(a, b, u)]
    order, sign = (fixed[0], 1) if call.func == sympy.besseli else (abs(fixed[0]), -1)
    return [sign * scaled(order + sign, u) / scaled(order, u), sign * order / u]


def taylor_series(base: sympy.Expr, end: sympy.Expr, direction: int) -> dict[int, sympy.Expr]:
    """The coefficients, by power of the distance from an end, of a formula that vanishes there.

    The result is empty if it does not vanish, or has no series that is cheap to find.
    """
    derivative, series = sympy.expand(base), {}
    for k in range(_TAYLOR_TERMS + 1):
        value = sympy.expand(derivative.subs(_x, end))
        is_long = len(sympy.Add.make_args(derivative)) > _LONGEST_DERIVATIVE
        if is_long or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) or (value and not k):
            return {}
        if value != 0:
            series[k] = sympy.factor_terms(value * direction**k / sympy.factorial(k))
        derivative = sympy.expand(derivative.diff(_x))
    return series if len(series) > 2 else {}


def sign_of(expr: sympy.Expr) -> sympy.Expr:
    """A formula for the sign, which underflow does not spoil. It is NaN where expr is not real."""
    if expr.is_positive or expr.func in (erfc, sympy.besselk, sympy.exp):
        return sympy.S.One
    if expr.is_Mul:
        return sympy.Mul(*map(sign_of, expr.args))
    if expr.is_Pow:
        sign = sign_of(expr.base)
        return sign ** (expr.exp % 2 if expr.exp.is_Integer else expr.exp)
    if isinstance(expr, sympy.gamma):
        return gammasgn(*expr.args)
    if expr.func in _SCALED:
        return sympy.sign(_SCALED[expr.func](*expr.args), evaluate=False)
    if expr.is_Add and expr.has(sympy.exp):
        return sympy.sign(_over_largest_exponential(expr)[1], evaluate=False)
    return -sympy.S.One if expr.is_negative else sympy.sign(expr, evaluate=False)


class LogSum:
    """log |a product| in the chart's variables, as a sum whose terms show its rounding."""

    def __init__(self) -> None:
        self.coefficients: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)

    def multiply(self, expr: sympy.Expr, power: sympy.Expr = sympy.S.One) -> None:
        """Add power * log |expr|."""
        if expr.is_Mul:
            for factor in expr.args:
                self.multiply(factor, power)
        elif expr.is_Pow:
            self.multiply(expr.base, power * expr.exp)
        elif expr.is_Add and expr.has(*MOVING):
            self._multiply_by_sum(expr, power)
        else:
            for term in _logarithm_terms(expr):
                self.add(term, power)

    def add(self, term: sympy.Expr, coefficient: sympy.Expr = sympy.S.One) -> None:
        """Add a multiple of a term. Like terms are collected, so that they cancel exactly."""
        constant, moving = term.as_independent(*MOVING, as_Add=False)
        if moving == 1:
            constant, moving = term.as_coeff_Mul()
        self.coefficients[moving] += constant * coefficient

    def terms(self) -> list[sympy.Expr]:
        """The terms that have not cancelled."""
        found = (sympy.factor_terms(c) * term for term, c in self.coefficients.items())
        return [term for term in found if term != 0]

    def _multiply_by_sum(self, expr: sympy.Expr, power: sympy.Expr) -> None:
        first, second, *others = sorted(expr.args, key=lambda term: term.has(*MOVING))
        if not others and (second / first).is_positive:
            ratio = LogSum()
            ratio.multiply(second / first)
            self.multiply(first, power)
            self.add(softplus(sympy.Add(*ratio.terms())), power)
        else:
            exponent, rest = _over_largest_exponential(expr)
            self.add(exponent, power)
            self.add(sympy.log(magnitude(rest)), power)


def _over_largest_exponential(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A sum as exp(m) times a sum whose largest exponential is 1: m, and that sum."""
    pairs = []
    for term in expr.args:
        pieces = sympy.Mul.make_args(term)
        exponent = sympy.Add(*(p.args[0] for p in pieces if isinstance(p, sympy.exp)))
        pairs.append((exponent, sympy.Mul(*(p for p in pieces if not isinstance(p, sympy.exp)))))
    exponents = sorted({exponent for exponent, _ in pairs}, key=str)
    most = sympy.Max(*exponents, evaluate=False) if exponents[1:] else exponents[0]
    return most, sympy.Add(*(rest * sympy.exp(exponent - most) for exponent, rest in pairs))


def _logarithm_terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of log |expr|, for a formula that is no product or power."""
    if expr == Y:
        return [T]
    if not expr.is_Function:
        return [sympy.log(magnitude(expr))]
    function, u = expr.func, expr.args[-1]
    if function == sympy.exp:
        return [u]
    if function == sympy.gamma:
        return [sympy.loggamma(u)]
    if function == erfc:
        return [_log_erfc(u)]
    if function == sympy.cosh:
        return [magnitude(u), softplus(-2 * magnitude(u)), -sympy.log(2)]
    if function == sympy.sinh:
        return [magnitude(u), sympy.log(-expm1(-2 * magnitude(u))), -sympy.log(2)]
    if function == expm1:
        return [sympy.Max(u, 0, evaluate=False), sympy.log(-expm1(-magnitude(u)))]
    if function in _SCALED:
        growth = {sympy.besseli: magnitude(u), sympy.besselk: -u}.get(
            function, sympy.Max(u, 0, evaluate=False)
        )
        return [growth, sympy.log(magnitude(_SCALED[function](*expr.args)))]
    return [sympy.log(magnitude(expr))]
