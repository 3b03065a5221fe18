"""Expand a formula as a series in epsilon = n**(-1/2).

Epsilon only counts orders: a size n enters as n/epsilon**2 and epsilon is 1 in the end. So the
coefficient of epsilon**k carries its own power of n, and several sizes can grow together.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import count
from math import factorial
from operator import mul
from typing import TypeVar

import sympy

from cfgen.algebra.element import Element, NotPolynomialError, as_fraction
from cfgen.algebra.field import Field, counted
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import FractionalPowerError, ImpreciseError, Series, total
from cfgen.errors import InputError

T = TypeVar("T")

# log(epsilon), which gives exp(k*log(n)) its order. Anywhere else it is 0, since epsilon is 1.
_LOG_EPSILON = sympy.Dummy("log_epsilon")
EXACT = 10**6  # the precision of an exact zero
_RETRIES = (0, 4, 12, 32, 80)
_POINT = sympy.Dummy("point")

_AS_EXPONENTIALS = (sympy.sinh, sympy.cosh)
_BY_THEIR_DERIVATIVES = (
    sympy.atan,
    sympy.asin,
    sympy.acos,
    sympy.atanh,
    sympy.asinh,
    sympy.erf,
    sympy.erfc,
)
_WITHOUT_SERIES = {
    sympy.Piecewise: "where",
    sympy.sign: "sign",
    sympy.Min: "min",
    sympy.Max: "max",
    sympy.zeta: "zeta",
}


def with_enough_terms(terms: int, attempt: Callable[[int], T]) -> T:
    """Call ``attempt`` with more and more terms, until cancellation leaves enough of them."""
    for extra in _RETRIES[:-1]:
        try:
            return attempt(terms + extra)
        except ImpreciseError:
            continue
    return attempt(terms + _RETRIES[-1])


class Expander:
    """Expands formulas, keeping ``terms`` powers of epsilon from the leading one of each value.

    ``values`` gives symbols their series, as exact coefficients by power.
    """

    def __init__(
        self, field: Field, values: Mapping[sympy.Symbol, Mapping[int, Element]], terms: int
    ) -> None:
        self.field = field
        self.terms = terms
        self._known = {symbol: self._exact(value) for symbol, value in values.items()}
        self._varying = set(values)

    def _given(self, symbol: sympy.Symbol, value: Series) -> "Expander":
        """An expander that also knows the series of one more symbol."""
        inner = Expander(self.field, {}, self.terms)
        inner._known = {known: self._known[known] for known in self._varying} | {symbol: value}
        inner._varying = set(inner._known)
        return inner

    def _exact(self, coefficients: Mapping[int, Element]) -> Series:
        series = Series(self.field, coefficients, EXACT)
        return series.truncated(series.valuation + self.terms)

    def expand(self, expr: sympy.Expr) -> Series:
        """The series of a formula."""
        return self._series(expr).map(
            lambda c: (
                c.powers(_LOG_EPSILON).get(0, self.field.zero) if _LOG_EPSILON in c.symbols() else c
            )
        )

    def expand_log(self, expr: sympy.Expr) -> Series:
        """The series of a formula's logarithm."""
        return self.expand(sympy.log(expr, evaluate=False))

    def _series(self, expr: sympy.Expr) -> Series:
        if expr not in self._known:
            self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: sympy.Expr) -> Series:
        if isinstance(expr, sympy.Sum):
            return self._sum(lambda inner: inner._series(expr.function), *expr.limits[0])
        if self._is_plain(expr):
            return self._exact({0: self.field.convert(expr)})
        if expr.is_Add:
            return total(map(self._series, expr.args))
        large = [factor for factor in sympy.Mul.make_args(expr) if self._is_exponential(factor)]
        if large or expr.is_Mul:
            factors = [self._series(f) for f in sympy.Mul.make_args(expr) if f not in large]
            if large:
                factors.append(self._exp(total(map(self._log_of, large))))
            return reduce(mul, factors)
        if expr.is_Pow:
            base = self._series(expr.base)
            if expr.exp.is_Integer and 0 < expr.exp <= 4:
                return reduce(mul, [base] * int(expr.exp))
            return base.power(as_fraction(expr.exp))
        return self._function(expr)

    def _is_plain(self, expr: sympy.Expr) -> bool:
        """Whether the field can take a formula as it is."""
        return not (expr.free_symbols & self._varying or expr.has(sympy.Sum, sympy.Product))

    def _is_exponential(self, expr: sympy.Expr) -> bool:
        """Whether a factor may outgrow every power of the size, so that only its log expands."""
        if expr.is_Pow and expr.exp.is_Rational:
            return self._is_exponential(expr.base)
        if isinstance(expr, sympy.Product):
            return True
        is_power = expr.is_Pow or isinstance(expr, sympy.exp | sympy.gamma)
        return is_power and not self._is_plain(expr)

    def _log_of(self, expr: sympy.Expr) -> Series:
        if isinstance(expr, sympy.exp):
            return self._series(expr.args[0])
        if isinstance(expr, sympy.gamma):
            return self._series(sympy.loggamma(expr.args[0]))
        if isinstance(expr, sympy.Product):
            return self._sum(lambda inner: inner._log_of(expr.function), *expr.limits[0])
        if expr.is_Pow and self._is_exponential(expr):
            return self._series(expr.exp) * self._log_of(expr.base)
        large = [factor for factor in sympy.Mul.make_args(expr) if self._is_exponential(factor)]
        if large:
            rest = sympy.Mul(*(f for f in sympy.Mul.make_args(expr) if f not in large))
            return total(map(self._log_of, [*large, rest]))
        return self._log(self._series(expr)) if expr != 1 else self._exact({})

    def _log(self, x: Series) -> Series:
        constant = self.field.log(x.leading())
        if x.valuation:
            constant += self.field.generator(_LOG_EPSILON) * x.valuation
        unit = x.shifted(-x.valuation)
        return unit.integral(unit.power(-1)) + constant

    def _exp(self, x: Series) -> Series:
        if x.valuation < 0 and x.terms:
            raise InputError("it grows or falls exponentially with the size")
        constant = x[0].powers(_LOG_EPSILON)
        shift = constant.get(1, self.field.zero).rational()
        if shift is None or shift.denominator != 1 or max(constant, default=0) > 1:
            raise FractionalPowerError
        small = (x - x[0]).truncated(self.terms)
        return (small.exp() * self.field.exp(constant.get(0, self.field.zero))).shifted(int(shift))

    def _function(self, expr: sympy.Expr) -> Series:
        argument = expr.args[-1]
        if expr.func in _WITHOUT_SERIES or not all(map(self._is_plain, expr.args[:-1])):
            name = _WITHOUT_SERIES.get(expr.func, f"the order or a parameter of {expr.func}")
            raise InputError(f"{name} may hold neither a size nor a variable in a series")
        if isinstance(expr, sympy.log):
            return self._log_of(argument)
        if isinstance(expr, _AS_EXPONENTIALS):
            return self._series(expr.rewrite(sympy.exp))
        if isinstance(expr, sympy.tanh):
            return self._series(1 - 2 / (sympy.exp(2 * argument) + 1))
        if isinstance(expr, sympy.tan):
            return self._series(sympy.sin(argument) / sympy.cos(argument))
        x = self._series(argument)
        if isinstance(expr, sympy.Abs):
            return (x * x).power(Fraction(1, 2))
        function = expr.func(*expr.args[:-1], _POINT)
        if x.valuation < 0 and x.terms:
            if isinstance(expr, sympy.loggamma | sympy.polygamma):
                return self._stirling(x, int(expr.args[0]) + 1 if len(expr.args) == 2 else 0)
            raise InputError(f"{expr.func} cannot be expanded at an argument that grows")
        point = x[0].as_expr()
        if isinstance(expr, sympy.loggamma | sympy.polygamma):
            counted(point, "the constant argument of a gamma function")
        if isinstance(expr, _BY_THEIR_DERIVATIVES):
            slope = self._series(function.diff(_POINT).subs(_POINT, argument))
            return x.integral(slope) + self.field.convert(function.subs(_POINT, point))
        if isinstance(expr, sympy.erfinv):
            return self._taylor(self._erfinv_derivatives(x[0]), x - x[0])
        return self._taylor(self._derivatives(function, point), x - x[0])

    def _taylor(self, derivatives: Iterator[Element], step: Series) -> Series:
        summands: list[Series] = []
        power = self._exact({0: self.field.one})
        while power.valuation < step.precision:
            summands.append(power * (next(derivatives) / factorial(len(summands))))
            power = (power * step).truncated(step.precision)
        return total([*summands, power])

    def _derivatives(self, function: sympy.Expr, point: sympy.Expr) -> Iterator[Element]:
        while True:
            yield self.field.convert(function.subs(_POINT, point))
            function = function.diff(_POINT)

    def _erfinv_derivatives(self, point: Element) -> Iterator[Element]:
        """erfinv is a quantile function y with psi = 2y, so derivative r is c_r(y) * (y')**r."""
        field = self.field
        if field.sign(field.one - point**2) < 0 or not (field.one - point**2).reduced():
            raise InputError("erfinv needs an argument between -1 and 1")
        y = field.convert(sympy.erfinv(point.as_expr()))
        slope = field.convert(sympy.sqrt(sympy.pi) / 2) * field.exp(y**2)
        operators = Operators(field.generator(_POINT) * 2, field.derivation(_POINT))
        yield y
        for r in count(1):
            c = operators.c(r).powers(_POINT)
            yield sum((a * y**k for k, a in c.items()), field.zero) * slope**r

    def _stirling(self, x: Series, derivative: int) -> Series:
        """Stirling's series for log gamma or one of its derivatives, at an argument that grows."""
        if self.field.sign(x.leading()) < 0:
            raise InputError("a gamma function's argument is negative for large sizes")
        head = (_POINT - sympy.S.Half) * sympy.log(_POINT) - _POINT + sympy.log(2 * sympy.pi) / 2
        summands = [self._given(_POINT, x)._series(head.diff(_POINT, derivative))]
        k = 1
        while (2 * k - 1 + derivative) * -x.valuation < summands[0].precision:
            weight = as_fraction(sympy.bernoulli(2 * k)) * (-1) ** derivative
            weight *= Fraction(factorial(2 * k - 2 + derivative), factorial(2 * k))
            exponent = 1 - 2 * k - derivative
            needed = summands[0].precision - exponent * x.valuation
            summands.append(x.truncated(x.valuation + needed).power(exponent) * weight)
            k += 1
        return total(summands)

    def _sum(
        self,
        summand: Callable[["Expander"], Series],
        index: sympy.Symbol,
        low: sympy.Expr,
        high: sympy.Expr,
    ) -> Series:
        """Faulhaber's formula, term by term. The limits may be symbols, and may grow.

        An index that runs up to a size is given that size's order. The summand must expand in
        powers of the index at both ends, since a term that is small for large values of the index
        could be large for the first few.
        """
        limits = low.free_symbols | high.free_symbols
        if any(isinstance(symbol, sympy.Dummy) for symbol in limits & self._varying):
            raise InputError("the limits of a sum or product may not hold a variable")
        growth = min(0, self._series(low).valuation, self._series(high).valuation)
        for scale in sorted({0, growth}, reverse=True):
            series = summand(self._given(index, self._exact({scale: self.field.generator(index)})))
            try:
                terms = {w: term.powers(index) for w, term in series.terms.items()}
            except NotPolynomialError:
                raise InputError(
                    f"with a symbolic limit, a sum or product must expand in powers of "
                    f"{index.name}; give the limits as numbers, or write it in closed form"
                ) from None
        summands = [Series(self.field, {}, series.precision + growth)]
        for k in sorted({k for powers in terms.values() for k in powers}):
            power_sum = sympy.bernoulli(k + 1, high + 1) - sympy.bernoulli(k + 1, low)
            factor = {w: powers[k] / (k + 1) for w, powers in terms.items() if k in powers}
            shifted = Series(self.field, factor, series.precision).shifted(-k * growth)
            summands.append(shifted * self._series(power_sum))
        return total(summands)
