"""Formulas in y = exp(t), rewritten so that floats keep their digits as y nears 0 or infinity."""

from collections import defaultdict

import sympy
from sympy.codegen.cfunctions import expm1, log1p

VARIABLE = sympy.Dummy("x", real=True)  # the density's own
Y = sympy.Symbol("_y", positive=True)
T = sympy.Symbol("_t", real=True)
W = sympy.Symbol("_w", real=True)  # stands for sinh(t), which would hinder factoring

MOVING = (Y, T, W)  # the symbols that change with the density's variable
_erfinv2 = sympy.Function("erfinv2", real=True)  # erfinv(u), given also 1 - |u|
_HYPERBOLIC = (sympy.sinh, sympy.cosh)


class erfc(sympy.Function):
    """Unlike SymPy's own, this does not turn erfc(-u) into 2 - erfc(u), which cancels."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        """The derivative."""
        return -2 * sympy.exp(-(self.args[0] ** 2)) / sympy.sqrt(sympy.pi)

    @classmethod
    def eval(cls, u: sympy.Expr) -> sympy.Expr | None:
        """Its value at a number."""
        return sympy.erfc(u) if u.is_number else None


# (f, m, s), where 1 + m f(u) is a multiple of erfc(s u).
_ERFC_IDENTITIES = [(sympy.erf, 1, -1), (sympy.erf, -1, 1), (erfc, -sympy.S.Half, -1)]


def with_erfc(expr: sympy.Expr) -> sympy.Expr:
    """With erfc in place of each of 1 + erf(u), 1 - erf(u) and 2 - erfc(u)."""

    def merged(node: sympy.Expr) -> sympy.Expr:
        for term in node.args:
            for call in sympy.Mul.make_args(term):
                for function, multiple, sign in _ERFC_IDENTITIES:
                    if call.func == function and (other := term / call / multiple) in node.args:
                        whole = other * erfc(sign * call.args[0]) / (2 if function == erfc else 1)
                        return node - term - other + whole
        return node

    return expr.replace(sympy.erfc, erfc).replace(lambda node: node.is_Add, merged)


def magnitude(expr: sympy.Expr) -> sympy.Expr:
    """|expr| for a real formula. SymPy's abs would allow for complex values."""
    if expr.is_nonnegative or expr.is_nonpositive:
        return expr if expr.is_nonnegative else -expr
    return sympy.Abs(expr, evaluate=False)


def exponential_form(expr: sympy.Expr) -> sympy.Expr:
    """With sinh and cosh written in ``exp``, so that their ratios can cancel."""
    return expr.rewrite(list(_HYPERBOLIC), sympy.exp)


def stabilized(expr: sympy.Expr) -> sympy.Expr:
    """An equal formula, in which what would cancel in floats has cancelled already."""
    if expr.is_Atom or not expr.has(*MOVING):
        return expr
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((stabilized(value), test) for value, test in expr.args))
    if expr.is_rational_function(*MOVING):
        return sympy.factor(expr)
    expr = expr.func(*map(stabilized, expr.args))
    if isinstance(expr, sympy.atanh):
        return _log_in_t((1 + expr.args[0]) / (1 - expr.args[0])) / 2
    if isinstance(expr, sympy.erfinv):
        u = expr.args[0]
        return _erfinv2(u, sympy.Min(stabilized(1 - u), stabilized(1 + u), evaluate=False))
    if isinstance(expr, sympy.asin):
        u = expr.args[0]
        return sympy.atan(stabilized(u / sympy.sqrt(stabilized(1 - u**2))))
    if isinstance(expr, sympy.acos):
        u = expr.args[0]
        return 2 * sympy.atan(sympy.sqrt(stabilized(1 - u**2)) / stabilized(1 + u))
    if isinstance(expr, sympy.log):
        return _log_in_t(expr.args[0])
    if isinstance(expr, sympy.exp):
        rate = sympy.expand(expr.args[0]).coeff(T)
        rest = sympy.expand(expr.args[0] - rate * T)
        return Y**rate * sympy.exp(rest) if rate != 0 and not rest.has(*MOVING) else expr
    if expr.is_Add and len(expr.args) == 2:
        return _difference(*expr.args)
    return sympy.powsimp(expr, combine="exp") if expr.is_Mul else expr


def stable_sum(terms: list[sympy.Expr]) -> sympy.Expr:
    """The sum, with its rational terms over one denominator: in floats they could cancel."""
    terms = list(map(stabilized, terms))
    rational = [term for term in terms if term.is_rational_function(*MOVING)]
    others = [term for term in terms if not term.is_rational_function(*MOVING)]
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


def _factored(expr: sympy.Expr) -> sympy.Expr:
    """Factors, with each exponential kept whole. SymPy would take exp(1000 y) as of degree 1000."""
    symbols = {
        power: sympy.Dummy(positive=True) for power in sorted(expr.atoms(sympy.exp), key=str)
    }
    return sympy.factor(expr.xreplace(symbols)).xreplace({v: k for k, v in symbols.items()})


def _log_in_t(argument: sympy.Expr) -> sympy.Expr:
    """The logarithm of a product of powers of Y and of binomials in Y is written in T."""
    constant, product = _factored(argument).as_independent(*MOVING, as_Add=False)
    powers: dict[sympy.Expr, sympy.Expr] = defaultdict(int)
    for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
        powers[base] += power
    slope, total = powers.pop(Y, 0), sympy.factor(powers.pop(sympy.E, 0))
    for base, power in powers.items():
        fixed, moving = base.as_independent(*MOVING, as_Add=True)
        weight, rate = moving.as_coeff_exponent(Y)
        if fixed == 0 or weight.has(*MOVING) or not (weight / fixed).is_positive:
            return sympy.log(argument)
        if slope + power * rate == 0:  # log y - log(1 + y) would cancel
            fixed, weight, rate, slope = weight, fixed, -rate, 0
        total += power * softplus(rate * T + sympy.log(weight / fixed))
        constant *= fixed**power
    return sympy.log(constant) + slope * T + total


def softplus(u: sympy.Expr) -> sympy.Expr:
    """log(1 + exp(u)), with no overflow."""
    return log1p(sympy.exp(-magnitude(u))) - sympy.Min(-u, 0, evaluate=False)


def _difference(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """a + b, by ``expm1``, ``erfc`` or a conjugate where the two may cancel."""
    for constant, other in [(a, b), (b, a)]:
        if constant.has(*MOVING):
            continue
        sign, function = (other / constant).as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(function)]
        if sign == -1 and all(base.is_positive and not e.is_Integer for base, e in powers):
            return -constant * expm1(_log_in_t(function))
    (c, first), (d, second) = (term.as_independent(*MOVING, as_Add=False) for term in (a, b))
    if first.func == second.func == sympy.exp and c == -d:
        gap = stabilized(second.args[0] - first.args[0])
        larger = sympy.exp(sympy.Max(*first.args, *second.args, evaluate=False))
        return c * larger * sympy.sign(gap, evaluate=False) * expm1(-magnitude(gap))
    if first.func == second.func == sympy.erf and c in (d, -d):
        u, v = first.args[0], -d / c * second.args[0]  # the sum is c (erf(u) - erf(v))
        return c * sympy.Piecewise((erfc(v) - erfc(u), u + v > 0), (erfc(-u) - erfc(-v), True))
    squares = a**2 - b**2
    if squares.is_rational_function(*MOVING) and not (a * b).is_nonnegative:  # x - sqrt(1 + x^2)
        return sympy.Piecewise((sympy.factor(squares) / (a - b), a * b < 0), (a + b, True))
    return a + b
