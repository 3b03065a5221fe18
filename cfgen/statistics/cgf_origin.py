"""The origin of a lattice, read from the form of the cgf.

On the lattice a + k*h, the cgf is a*t plus a function of exp(h*t). Evaluating it at t = 2*pi*i/h
would give a only modulo the branches of its logarithms, so the formula is taken apart instead.
"""

from collections.abc import Iterable

import sympy

from cfgen.statistics.definition import T

_HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh)


class _NotRevealedError(Exception):
    """The formula does not have the form of a lattice's cgf."""


def origin_in(
    cgf: sympy.Expr, step: sympy.Expr, whole: Iterable[sympy.Symbol]
) -> sympy.Expr | None:
    """The origin a, or None if the form does not show it. ``whole`` are whole numbers."""
    cgf = cgf.replace(lambda f: isinstance(f, _HYPERBOLIC), lambda f: f.rewrite(sympy.exp))
    indices = [limits[0] for s in cgf.atoms(sympy.Sum, sympy.Product) for limits in s.limits]
    try:
        origin = _OriginFinder(step, [*whole, *indices]).slope(cgf)
    except _NotRevealedError:
        return None
    origin = origin.doit() if origin.has(sympy.Sum) else origin
    return None if origin.has(sympy.Sum, sympy.Piecewise) else sympy.expand_mul(origin)


class _OriginFinder:
    """Takes formulas in t apart. A function of exp(step*t) is called periodic."""

    def __init__(self, step: sympy.Expr, whole: list[sympy.Symbol]) -> None:
        self.step = step
        self.whole = {symbol: sympy.Dummy(integer=True) for symbol in whole}

    def slope(self, expr: sympy.Expr) -> sympy.Expr:
        """a, where the formula is a*t plus a periodic function."""
        if not expr.has(T):
            return sympy.S.Zero
        if expr == T:
            return sympy.S.One
        if expr.is_Add:
            return sympy.Add(*map(self.slope, expr.args))
        if isinstance(expr, sympy.Sum):
            slope = self.slope(expr.function)
            return sympy.S.Zero if self._is_multiple(slope) else sympy.Sum(slope, *expr.limits)
        if isinstance(expr, sympy.log):
            return self.rate(expr.args[0])
        factor, rest = expr.as_independent(T, as_Add=False)
        if factor != 1:
            return factor * self.slope(rest)
        self._require_multiple(self.rate(expr))
        return sympy.S.Zero

    def rate(self, expr: sympy.Expr) -> sympy.Expr:
        """b, where the formula is exp(b*t) times a periodic function."""
        if not expr.has(T):
            return sympy.S.Zero
        if expr.is_Mul:
            return sympy.Add(*map(self.rate, expr.args))
        if expr.is_Add:
            return self._rate_of_sum(expr)
        if isinstance(expr, sympy.Product):
            return sympy.Sum(self.rate(expr.function), *expr.limits)
        base, exponent = expr.as_base_exp()
        if exponent != 1 and not exponent.has(T):
            return exponent * self.rate(base)
        if exponent != 1 and not base.has(T):
            return self.slope(exponent) * sympy.log(base)
        if not expr.is_Function or any(map(self._has_linear_term, expr.args)):
            raise _NotRevealedError
        return sympy.S.Zero

    def _has_linear_term(self, argument: sympy.Expr) -> bool:
        return bool(sympy.expand(self.slope(argument)))

    def _rate_of_sum(self, expr: sympy.Expr) -> sympy.Expr:
        """Any term's rate does for a whole power. In 1 - q*exp(t), 0 is right for every power."""
        rates = {term: self.rate(term) for term in expr.args}
        simplest = sorted(rates, key=lambda term: (rates[term] != 0, len(str(rates[term]))))
        leading = min(simplest, key=lambda term: term.could_extract_minus_sign())
        for rate in rates.values():
            self._require_multiple(rate - rates[leading])
        return rates[leading]

    def _is_multiple(self, rate: sympy.Expr) -> bool:
        return bool(sympy.cancel(rate / self.step).xreplace(self.whole).is_integer)

    def _require_multiple(self, rate: sympy.Expr) -> None:
        if not self._is_multiple(rate):
            raise _NotRevealedError
