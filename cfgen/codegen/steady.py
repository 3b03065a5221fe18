"""Formulas in y = exp(t), rewritten so that floats keep their digits as y nears 0 or infinity."""

import sympy
from sympy.codegen.cfunctions import expm1, log1p

Y = sympy.Symbol("_y", positive=True)
T = sympy.Symbol("_t", real=True)
W = sympy.Symbol("_w", real=True)  # stands for sinh(t), which would hinder factoring

_VARIABLES = (Y, T, W)
_erfc = sympy.Function("erfc", real=True)  # SymPy's own turns erfc(-u) into 2 - erfc(u)
_erfinv2 = sympy.Function("erfinv2", real=True)  # erfinv(u), given also 1 - |u|
_HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh)


def exponential_form(expr: sympy.Expr) -> sympy.Expr:
    """With hyperbolic functions written in ``exp``, so that their ratios can cancel."""
    return expr.rewrite(list(_HYPERBOLIC), sympy.exp)


def steady(expr: sympy.Expr) -> sympy.Expr:
    """An equal formula, in which what would cancel in floats has cancelled already."""
    if expr.is_Atom or not expr.has(*_VARIABLES):
        return expr
    if expr.is_rational_function(*_VARIABLES):
        return sympy.factor(expr)
    expr = expr.func(*map(steady, expr.args))
    if isinstance(expr, sympy.atanh):
        return _logarithm((1 + expr.args[0]) / (1 - expr.args[0])) / 2
    if isinstance(expr, sympy.erfinv):
        u = expr.args[0]
        return _erfinv2(u, sympy.Min(steady(1 - u), steady(1 + u), evaluate=False))
    if isinstance(expr, sympy.asin):
        u = expr.args[0]
        return sympy.atan(steady(u / sympy.sqrt(steady(1 - u**2))))
    if isinstance(expr, sympy.acos):
        u = expr.args[0]
        return 2 * sympy.atan(sympy.sqrt(steady(1 - u**2)) / steady(1 + u))
    if isinstance(expr, sympy.log):
        return _logarithm(expr.args[0])
    if isinstance(expr, sympy.exp):
        rate = sympy.expand(expr.args[0]).coeff(T)
        rest = sympy.expand(expr.args[0] - rate * T)
        return Y**rate * sympy.exp(rest) if rate != 0 and not rest.has(*_VARIABLES) else expr
    if expr.is_Add and len(expr.args) == 2:
        return _difference(*expr.args)
    return sympy.powsimp(expr, combine="exp") if expr.is_Mul else expr


def steady_sum(terms: list[sympy.Expr]) -> sympy.Expr:
    """The sum, with its rational terms over one denominator: in floats they could cancel."""
    terms = list(map(steady, terms))
    rational = [term for term in terms if term.is_rational_function(*_VARIABLES)]
    others = [term for term in terms if not term.is_rational_function(*_VARIABLES)]
    return sympy.factor(sympy.Add(*rational)) + sympy.Add(*others)


def decaying(expr: sympy.Expr) -> sympy.Expr:
    """A ratio of exponentials in Y, written in those that decay: the others would overflow."""
    symbols: dict[sympy.Expr, sympy.Dummy] = {}
    replaced = {}
    for power in expr.atoms(sympy.exp):
        if (argument := power.args[0]).has(Y):
            sign = 1 if argument.diff(Y).could_extract_minus_sign() else -1
            replaced[power] = symbols.setdefault(sign * argument, sympy.Dummy()) ** sign
    factored = sympy.factor(expr.xreplace(replaced))
    return factored.xreplace({symbol: sympy.exp(u) for u, symbol in symbols.items()})


def _logarithm(argument: sympy.Expr) -> sympy.Expr:
    """The logarithm of a product of powers of Y and of binomials in Y is written in T."""
    constant, product = sympy.factor(argument).as_independent(*_VARIABLES, as_Add=False)
    powers = dict(factor.as_base_exp() for factor in sympy.Mul.make_args(product))
    slope, total = powers.pop(Y, 0), powers.pop(sympy.E, 0)
    for base, power in powers.items():
        fixed, moving = base.as_independent(*_VARIABLES, as_Add=True)
        weight, rate = moving.as_coeff_exponent(Y)
        if fixed == 0 or weight.has(*_VARIABLES) or not (weight / fixed).is_positive:
            return sympy.log(argument)
        if slope + power * rate == 0:  # log y - log(1 + y) would cancel
            fixed, weight, rate, slope = weight, fixed, -rate, 0
        total += power * _softplus(rate * T + sympy.log(weight / fixed))
        constant *= fixed**power
    return sympy.log(constant) + slope * T + total


def _softplus(u: sympy.Expr) -> sympy.Expr:
    """log(1 + exp(u)), with no overflow."""
    return log1p(sympy.exp(-abs(u))) - sympy.Min(-u, 0)


def _difference(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """a + b, by ``erfc`` or ``expm1`` where the two may cancel."""
    for constant, other in [(a, b), (b, a)]:
        if constant.has(*_VARIABLES):
            continue
        sign, function = (other / constant).as_coeff_Mul()
        if isinstance(function, sympy.erf) and abs(sign) == 1:
            return constant * _erfc(-sign * function.args[0])
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(function)]
        if sign == -1 and all(base.is_positive and not e.is_Integer for base, e in powers):
            return -constant * expm1(_logarithm(function))
    return a + b
