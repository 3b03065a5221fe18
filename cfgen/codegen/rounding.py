"""Formulas rewritten for floating point, with running bounds on their rounding.

Parameters are exact. Each operation passes on its arguments' errors and adds its own. While
nothing can cancel, the relative error is a constant that is known here, and costs the generated
code nothing. The rest of the bound is a formula, which is infinite or NaN after an overflow.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from math import ceil, sqrt

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from cfgen.algebra.functions import hyp1f1
from cfgen.codegen.magnitudes import is_nonnegative, scaled_down
from cfgen.tables import Parameter

Steps = tuple[tuple[sympy.Symbol, sympy.Expr], ...]  # assignments, in order

_ROUNDOFF = 2.0**-53
_TINY = sympy.Float(2.3e-308)  # more than an underflow can lose
_SHORT_SUM = 30  # terms
_ELEMENTARY_ROUNDOFFS = 4
_SPECIAL_ROUNDOFFS = 8
_HYPERGEOMETRIC_ROUNDOFFS = 4096  # SciPy gives these functions to about 13 digits
_SPECIAL = (sympy.gamma, sympy.loggamma, sympy.polygamma, sympy.erfinv, sympy.zeta)
_GROWING = (sympy.exp, expm1, sympy.sinh, sympy.cosh, sympy.gamma, sympy.polygamma)
_DAMPING = (sympy.atan, sympy.tanh, sympy.asinh, sympy.erf)  # they never enlarge a relative error
_WELL_CONDITIONED = ("Min", "Max", "erfinv2")  # likewise, of several arguments


class gammasgn(sympy.Function):
    """The sign of the gamma function."""


@dataclass(frozen=True)
class Computation:
    """How to compute some values, and bounds on their absolute errors.

    ``values`` need ``steps``, and ``errors`` need ``error_steps`` too. The steps' symbols start
    with an underscore, which no parameter does.
    """

    steps: Steps
    values: tuple[sympy.Expr, ...]
    error_steps: Steps
    errors: tuple[sympy.Expr, ...]

    @property
    def all_steps(self) -> Steps:
        """The steps that the values and the errors need together."""
        return self.steps + self.error_steps


@dataclass(frozen=True)
class _Rounded:
    """A computed value, which errs by at most ``roundoffs * 2**-53 * abs(value) + excess``."""

    value: sympy.Expr
    roundoffs: float = 0
    excess: sympy.Expr = sympy.S.Zero
    degree: float = 1  # in the parameters; past 1 the value can leave the range of doubles
    is_nonnegative: bool = False

    @property
    def size(self) -> sympy.Expr:
        if self.is_nonnegative:
            return self.value
        return -self.value if self.value.is_number else sympy.Abs(self.value, evaluate=False)

    @property
    def error(self) -> sympy.Expr:
        return _relative(self.roundoffs) * self.size + self.excess


_Product = Sequence[tuple[_Rounded, int]]  # a constant, and then whole positive powers


def _relative(roundoffs: float) -> sympy.Expr:
    """A relative error, rounded up to two digits."""
    return sympy.Float(f"{roundoffs * _ROUNDOFF * 1.05:.1e}") if roundoffs else sympy.S.Zero


def _name(steps: dict[sympy.Expr, sympy.Symbol], prefix: str, expr: sympy.Expr) -> sympy.Expr:
    if expr.is_Symbol or expr.is_number:
        return expr
    return steps.setdefault(expr, sympy.Symbol(f"{prefix}{len(steps) + 1}"))


def _constant(expr: sympy.Expr) -> _Rounded:
    """A number. Only a short ratio or its root stays a formula."""
    square = expr**2
    if not (square.is_Rational and max(square.p, square.q) < 2**100):
        return _Rounded(expr.evalf(30), 1, degree=0, is_nonnegative=bool(expr.evalf(30) >= 0))
    is_exact = expr.is_Rational and expr == sympy.Rational(float(expr))
    roundoffs = 0 if is_exact else 1 if expr.is_Rational else 2
    return _Rounded(expr, roundoffs, degree=0, is_nonnegative=bool(expr >= 0))


def _powers(term: sympy.Expr) -> tuple[sympy.Expr, list[tuple[sympy.Expr, sympy.Rational]]]:
    """A product as a number, and the bases and rational exponents of its other factors."""
    constant, powers = sympy.S.One, []
    for factor in sympy.Mul.make_args(term):
        is_power = factor.is_Pow and factor.exp.is_Rational
        base, exponent = factor.args if is_power else (factor, sympy.S.One)
        if factor.is_number:
            constant *= factor
        else:
            scale, base = scaled_down(base)
            constant *= scale**exponent
            powers.append((base, exponent))
    return constant, powers


def _factored(radicand: sympy.Expr) -> sympy.Expr:
    """A radicand in factors. Multiplied out, as in p - p**2, its terms would cancel."""
    is_short = radicand.is_Add and len(radicand.args) <= _SHORT_SUM
    return sympy.factor(radicand) if is_short and radicand.is_polynomial() else radicand


def _product_roundoffs(term: _Product) -> float:
    factors = [(x, k) for x, k in term if x.value not in (1, -1)]
    return sum(k * x.roundoffs + 2 * (k > 1) for x, k in factors) + max(0, len(factors) - 1)


def _product_sign(term: _Product) -> int:
    """1 or -1, or 0 if it depends on the parameters."""
    (constant, _), *factors = term
    is_known = all(x.is_nonnegative or k % 2 == 0 for x, k in factors)
    return is_known * (1 if constant.is_nonnegative else -1)


def _gamma_argument(base: sympy.Expr) -> sympy.Expr | None:
    """The x of gamma(x) or abs(gamma(x))."""
    inner = base.args[0] if isinstance(base, sympy.Abs) else base
    return inner.args[0] if isinstance(inner, sympy.gamma) else None


class _Writer:
    """Walks formulas from the leaves up, and names each value that an error bound refers to."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.steps: dict[sympy.Expr, sympy.Symbol] = {}
        self.error_steps: dict[sympy.Expr, sympy.Symbol] = {}
        self.is_nonnegative = partial(is_nonnegative, parameters=parameters)
        self.rounded: Callable[[sympy.Expr], _Rounded] = cache(self._rounded)

    def named(self, x: _Rounded) -> _Rounded:
        return replace(x, value=_name(self.steps, "_v", x.value), excess=self._bound(x.excess))

    def _bound(self, expr: sympy.Expr) -> sympy.Expr:
        return _name(self.error_steps, "_e", expr)

    def _rounded(self, expr: sympy.Expr) -> _Rounded:
        if expr.is_number:
            return _constant(expr)
        if expr.is_Symbol:
            found = _Rounded(sympy.Symbol(expr.name))
        elif expr.is_Add:
            found = self._sum(expr)
        elif expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational):
            found = self._quotient(expr)
        elif expr.is_Pow:
            found = self._exponential(*(self.named(self.rounded(part)) for part in expr.args))
        elif type(expr).__name__ in _WELL_CONDITIONED:
            found = self._well_conditioned(
                expr.func, [self.named(self.rounded(x)) for x in expr.args]
            )
        else:
            found = self._function(expr)
        found = replace(found, is_nonnegative=self.is_nonnegative(expr))
        return self.named(found) if expr.is_Add or expr.is_Function else found

    def _sum(self, expr: sympy.Expr) -> _Rounded:
        constant, rest = expr.as_independent(*expr.free_symbols, as_Add=True)
        if constant in (1, -1) and isinstance(growth := -rest * constant, sympy.exp):
            found = self.rounded(expm1(growth.args[0], evaluate=False))
            return replace(found, value=-constant * found.value)
        terms = [*sympy.Add.make_args(rest), *([constant] if constant else [])]
        products = [self._factors(*_powers(term)) for term in terms]
        if len(products) < 3:
            return self._polynomial(products)
        # A function's one error enters every term, so its effects cancel as the terms do.
        leaves = (x for product in products for x, _ in product if x.value.is_Symbol)
        shared = {x.value: x.error for x in leaves if x.roundoffs >= _ELEMENTARY_ROUNDOFFS}
        exact = partial(replace, roundoffs=0, excess=sympy.S.Zero)
        found = self._polynomial(
            [[(exact(x) if x.value in shared else x, k) for x, k in p] for p in products]
        )
        effects = (e * sympy.Abs(found.value.diff(v), evaluate=False) for v, e in shared.items())
        return replace(found, excess=sympy.Add(found.excess, *effects))

    def _factors(
        self, constant: sympy.Expr, powers: Iterable[tuple[sympy.Expr, sympy.Rational]]
    ) -> _Product:
        """A product as whole positive powers of computed values."""
        factors = [(_constant(constant), 1)]
        for base, exponent in powers:
            if exponent < 0:
                factors.append((self.rounded(sympy.Pow(base, exponent, evaluate=False)), 1))
            elif exponent.is_Integer:
                factors.append((self.rounded(base), int(exponent)))
            else:
                radicand = self.named(self.rounded(_factored(base)))
                factors.append((self._root(radicand, exponent), 1))
        return factors

    def _polynomial(self, terms: Sequence[_Product]) -> _Rounded:
        """A sum of products."""
        terms = [[(self.named(x) if x.excess else x, k) for x, k in term] for term in terms]
        roundoffs, signs = max(map(_product_roundoffs, terms)), set(map(_product_sign, terms))
        may_cancel = signs not in ({1}, {-1}) and len(terms) > (1 if roundoffs else 2)
        roundoffs += min(len(terms) - 1, ceil(2 * sqrt(len(terms))))  # errors of either sign add
        degree = max(sum(k * x.degree for x, k in term) for term in terms)
        value = sympy.Add(*(sympy.Mul(*(x.value**k for x, k in term)) for term in terms))
        excess = sympy.Add(*map(self._product_excess, terms), _TINY if degree > 1 else 0)
        if may_cancel:
            sizes = (sympy.Mul(*(x.size**k for x, k in term)) for term in terms)
            excess += _relative(roundoffs) * self._bound(sympy.Add(*sizes))
        return _Rounded(value, 0 if may_cancel else roundoffs, excess, degree, signs == {1})

    def _product_excess(self, term: _Product) -> sympy.Expr:
        """The product rule, with each factor as large as its error allows."""
        largest = [self._bound(x.size + x.excess) if x.excess else x.size for x, _ in term]
        powers = [size**k for size, (_, k) in zip(largest, term, strict=True)]
        return sympy.Add(
            *(
                sympy.Mul(k, x.excess, largest[i] ** (k - 1), *powers[:i], *powers[i + 1 :])
                for i, (x, k) in enumerate(term)
                if x.excess
            )
        )

    def _root(self, x: _Rounded, exponent: sympy.Rational) -> _Rounded:
        """A positive power that is not whole."""
        value, roundoffs = x.value**exponent, 1.0 if exponent == sympy.S.Half else 2.0
        excess = sympy.S.Zero
        if exponent.q & (exponent.q - 1):  # the exponent is itself rounded
            logarithm = sympy.Abs(sympy.log(x.value + _TINY), evaluate=False)
            excess = _relative(float(exponent)) * logarithm * value
        if x.excess:
            error = self._bound(x.error)
            excess += exponent * error * (x.value + error + _TINY) ** (exponent - 1)
        else:
            roundoffs += float(exponent) * x.roundoffs
        return _Rounded(value, roundoffs, excess, float(exponent) * x.degree, True)

    def _exponential(self, base: _Rounded, exponent: _Rounded) -> _Rounded:
        """A power whose exponent is not rational."""
        value = _name(self.steps, "_v", sympy.Pow(base.value, exponent.value, evaluate=False))
        logarithm = sympy.Abs(sympy.log(base.size + _TINY), evaluate=False)
        relative = exponent.size * base.error / (base.size + _TINY) + logarithm * exponent.error
        return _Rounded(value, 2, self._bound(relative) * value + _TINY, 2)

    def _well_conditioned(
        self, function: sympy.FunctionClass, arguments: Sequence[_Rounded]
    ) -> _Rounded:
        """A function whose relative error is about the largest of its arguments'."""
        value = _name(self.steps, "_v", function(*(x.value for x in arguments), evaluate=False))
        found = _Rounded(value, _SPECIAL_ROUNDOFFS + max(x.roundoffs for x in arguments))
        shares = (x.excess * ((found.size + _TINY) / (x.size + _TINY)) for x in arguments)
        return replace(found, excess=sympy.Add(*shares))

    def _quotient(self, expr: sympy.Expr) -> _Rounded:
        constant, powers = _powers(expr)
        powers = self._with_gamma_ratio(powers)
        above = self._polynomial([self._factors(constant, [p for p in powers if p[1] > 0])])
        if not (divisors := [(base, -exponent) for base, exponent in powers if exponent < 0]):
            return above
        below = self._polynomial([self._factors(sympy.S.One, divisors)])
        roundoffs, degree = above.roundoffs + below.roundoffs + 1, max(above.degree, below.degree)
        if above.excess or below.excess:
            above, below = self.named(above), self.named(below)
        is_nonnegative = above.is_nonnegative and below.is_nonnegative
        found = _Rounded(above.value / below.value, roundoffs, sympy.S.Zero, degree, is_nonnegative)
        if not below.excess:
            return replace(found, excess=above.excess / below.size)
        found = self.named(found)
        # Where the divisor has overflowed, the true quotient is below _TINY times the dividend.
        if {above.excess, below.excess} <= {_TINY, sympy.S.Zero}:
            excess = _TINY * self._bound(1 + above.size + (1 + found.size) / below.size)
        else:
            least = sympy.Max(below.size - below.excess, 0, evaluate=False)
            excess = (above.excess + found.size * below.excess) / least
            excess += _TINY * self._bound(1 + above.size)
        return replace(found, excess=excess)

    def _with_gamma_ratio(
        self, powers: list[tuple[sympy.Expr, sympy.Rational]]
    ) -> list[tuple[sympy.Expr, sympy.Rational]]:
        """A ratio of gamma functions goes through their logarithms, which do not overflow."""
        gammas = [(b, e, x) for b, e in powers if (x := _gamma_argument(b)) is not None]
        if len({e > 0 for _, e, _ in gammas}) < 2:
            return powers
        logarithm = sympy.Add(*(e * sympy.loggamma(x, evaluate=False) for _, e, x in gammas))
        factors = [sympy.exp(logarithm, evaluate=False)]
        factors += [gammasgn(x) for b, e, x in gammas if e.is_odd and not self.is_nonnegative(b)]
        others = [power for power in powers if _gamma_argument(power[0]) is None]
        return others + [(factor, sympy.S.One) for factor in factors]

    def _function(self, expr: sympy.Expr) -> _Rounded:
        function, (*fixed, argument) = expr.func, expr.args
        if function is sympy.log and argument.is_Add and argument.as_coeff_Add()[0] == 1:
            function, argument = log1p, argument - 1
        elif function is sympy.log and isinstance(argument, sympy.gamma):
            function, argument = sympy.loggamma, argument.args[0]
        x = self.named(self.rounded(argument))
        if function is sympy.Abs:
            return replace(x, value=x.size)
        value = _name(self.steps, "_v", function(*fixed, x.value, evaluate=False))
        if function in (gammasgn, sympy.sign):
            return _Rounded(value, degree=0)
        roundoffs: float = _SPECIAL_ROUNDOFFS if function in _SPECIAL else _ELEMENTARY_ROUNDOFFS
        if function in (sympy.besseli, sympy.besselk, hyp1f1):
            roundoffs = _HYPERGEOMETRIC_ROUNDOFFS
        excess = _TINY if function in _GROWING else sympy.S.Zero
        if function is sympy.loggamma or fixed == [0]:  # near a zero, the error is absolute
            excess = _relative(roundoffs)
        if not x.excess and (function in _DAMPING or (function is log1p and x.is_nonnegative)):
            roundoffs += x.roundoffs
        elif x.error:
            excess += self._bound(x.error) * _slope(function, fixed, x, value)
        return _Rounded(value, roundoffs, excess, 2 if function in _GROWING else 1)


def _slope(
    function: sympy.FunctionClass, fixed: list[sympy.Expr], x: _Rounded, value: sympy.Expr
) -> sympy.Expr:
    """A bound on the size of a function's derivative at x, where it has this value."""
    if function.__name__ == "erfc":  # which may not be SymPy's own
        function = sympy.erf
    if function is sympy.zeta:  # 1/(x - 1)**2 bounds it for x > 1; below, this is NaN
        return sympy.Pow(sympy.sqrt(x.value - 1), -4, evaluate=False)
    call = function(*fixed, x.value, evaluate=False)
    slope = call.fdiff(len(call.args)).xreplace({call: value})
    if x.is_nonnegative:  # C has no digamma function
        bound = sympy.Abs(sympy.log(x.value), evaluate=False) + 1 / x.value
        slope = slope.xreplace({} if fixed else {sympy.polygamma(0, x.value): bound})
    return sympy.Abs(slope, evaluate=False)


def needed_steps(steps: dict[sympy.Expr, sympy.Symbol], results: Iterable[sympy.Expr]) -> Steps:
    """The steps that some results depend on."""
    wanted, kept = {symbol for result in results for symbol in result.free_symbols}, []
    for expr, symbol in reversed(steps.items()):
        if symbol in wanted:
            wanted |= expr.free_symbols
            kept.append((symbol, expr))
    return tuple(reversed(kept))


def bounded(exprs: Iterable[sympy.Expr], parameters: Sequence[Parameter]) -> Computation:
    """Formulas in the parameters, as steps that compute them and bound their rounding."""
    writer = _Writer(parameters)
    results = [writer.named(writer.rounded(sympy.sympify(expr, strict=True))) for expr in exprs]
    values, errors = tuple(x.value for x in results), tuple(x.error for x in results)
    error_steps = needed_steps(writer.error_steps, errors)
    steps = needed_steps(writer.steps, [*values, *errors, *(expr for _, expr in error_steps)])
    return Computation(steps, values, error_steps, errors)
