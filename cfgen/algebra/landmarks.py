"""Where a density has features, read from its formula: its terms, break points and centres.

A numerical method sees a formula only at its samples, so it can step over a jump, a zero or a
narrow peak. These functions name such places in advance. The variable x must be a real symbol.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import sympy
from sympy.core.relational import Relational

_MOST_TERMS = 32
_MOST_PERIODIC_ROOTS = 16
_ROOT_DIGITS = 40
_PERIODIC = (sympy.sin, sympy.cos, sympy.tan)
_ODD = (sympy.erf, sympy.tanh, sympy.atan, sympy.asin, sympy.sinh, sympy.asinh, sympy.atanh)
_SWITCHES = (sympy.Abs, sympy.sign, sympy.Min, sympy.Max, Relational)
_NO_ROOT = (sympy.exp, sympy.erfc, sympy.cosh, sympy.besselk)

Points = list[sympy.Expr]


def mixture_terms(density: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Terms that add up to the density, each of which can be integrated alone.

    A sum stays whole if it is a polynomial, or if it shows that its terms may cancel.
    """
    if density.is_Mul:
        choices = [mixture_terms(factor, x) for factor in density.args]
        if sympy.prod(map(len, choices)) <= _MOST_TERMS:
            return [sympy.Mul(*factors) for factors in product(*choices)]
    elif density.is_Add and not density.is_polynomial(x):
        constant, rest = density.as_independent(x, as_Add=True)
        terms = [*sympy.Add.make_args(rest), *([constant] if constant else [])]
        if not any(_may_cancel(term, x) for term in terms):
            return [piece for term in terms for piece in mixture_terms(term, x)]
    return [density]


def _may_cancel(term: sympy.Expr, x: sympy.Symbol) -> bool:
    shape = term.as_independent(x, as_Add=False)[1]
    is_signed = isinstance(shape, (*_PERIODIC, *_ODD, sympy.log, sympy.sign)) or shape == x
    is_sign = shape.has(x) and not shape.replace(sympy.Abs, lambda u: u).has(x)  # as abs(x)/x is
    return bool(is_signed or is_sign or term.as_coeff_Mul()[0] < 0)


def switches(density: sympy.Expr) -> Iterator[tuple[sympy.Basic, sympy.Expr]]:
    """Each choice between branches, innermost first, with the formula whose sign decides it."""
    for node in sympy.postorder_traversal(density):
        if isinstance(node, _SWITCHES):
            yield node, node.args[0] - (node.args[1] if node.args[1:] else 0)


def branch(switch: sympy.Basic, sign: int) -> sympy.Basic:
    """What a switch becomes, where the formula that decides it has this sign."""
    if isinstance(switch, Relational):
        return switch.func(sign, 0)
    if isinstance(switch, sympy.Min | sympy.Max):
        is_first = (sign > 0) == isinstance(switch, sympy.Max)
        return switch.func(switch.args[0 if is_first else 1], *switch.args[2:])
    return sign * switch.args[0] if isinstance(switch, sympy.Abs) else sympy.Integer(sign)


def roots(u: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Points | None:
    """Every zero and pole of u between low and high, or None if no formula gives them all.

    The list may hold further points, and points that are not real at some parameters.
    """
    if not u.has(x) or isinstance(u, _NO_ROOT):
        return []
    if u.is_polynomial(x):
        return _polynomial_roots(u, x)
    if u.is_Mul:
        return _union(roots(factor, x, low, high) for factor in u.args)
    if u.is_Pow or isinstance(u, (sympy.Abs, sympy.sign, *_ODD)):
        return roots(u.args[0], x, low, high)
    if u.is_rational_function(x):
        return _union(roots(part, x, low, high) for part in sympy.fraction(sympy.together(u)))
    inside = sympy.Dummy(positive=True)
    if u.subs(x, x if low.is_infinite else low + inside).is_positive:
        return []
    if u.has(*_PERIODIC):
        return _periodic_roots(u, x, low, high)
    simpler = _with_outer_function_undone(u, x)
    return None if simpler is None else _union(roots(v, x, low, high) for v in simpler)


def _union(lists: Iterable[Points | None]) -> Points | None:
    points: Points = []
    for found in lists:
        if found is None:
            return None
        points += [point for point in found if point not in points]
    return points


def _polynomial_roots(u: sympy.Expr, x: sympy.Symbol) -> Points | None:
    if (rate := u.diff(x)) == 0:
        return []
    if not rate.has(x):
        root = sympy.expand(-u.subs(x, 0) / rate)
        return [] if root.is_real is False or root.has(sympy.I, sympy.nan) else [root]
    if not u.is_Add or not (u := sympy.factor(u)).is_Add:
        return _union(_polynomial_roots(f.as_base_exp()[0], x) for f in sympy.Mul.make_args(u))
    polynomial = sympy.Poly(u, x)
    if polynomial.degree() == 2:
        a, b, c = polynomial.all_coeffs()
        root = sympy.sqrt(sympy.factor(b**2 - 4 * a * c))
        if (root**2).is_nonpositive:
            return []
        when_linear = [] if a.is_nonzero or b == 0 else [-c / b]
        return [*((-b + sign * root) / (2 * a) for sign in (-1, 1)), *when_linear]
    if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
        return [sympy.Rational(root.evalf(_ROOT_DIGITS)) for root in polynomial.real_roots()]
    return [] if u.is_positive else None


def _periodic_roots(
    u: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> Points | None:
    """The roots of a sine or cosine of a linear formula, plus a number."""
    constant, wave = u.as_independent(x, as_Add=True)
    size, wave = wave.as_independent(x, as_Add=False)
    if not isinstance(wave, sympy.sin | sympy.cos) or (rate := wave.args[0].diff(x)).has(x):
        return None
    ends = [sympy.expand(wave.args[0].subs(x, end)) / (2 * sympy.pi) for end in (low, high)]
    level = -constant / size
    if not all(each.is_number and each.is_finite for each in (*ends, level)):
        return None
    turns = range(sympy.floor(min(ends)) - 1, sympy.ceiling(max(ends)) + 1)
    if len(turns) > _MOST_PERIODIC_ROOTS:
        return None
    if abs(level) > 1:
        return []
    middle = 0 if isinstance(wave, sympy.cos) else sympy.pi / 2
    angles = [
        middle + sign * sympy.acos(level) + 2 * sympy.pi * k for k in turns for sign in (-1, 1)
    ]
    return _union([[sympy.expand((angle - wave.args[0].subs(x, 0)) / rate) for angle in angles]])


def _with_outer_function_undone(u: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr] | None:
    """Simpler formulas, whose zeros and poles include those of u."""
    constant, rest = u.as_independent(x, as_Add=True)
    if rest.is_Add:  # two exponentials are equal where their logarithms are
        (a, first), (b, second) = (term.as_independent(x, as_Add=False) for term in rest.args[:2])
        ratio = sympy.powsimp(first / second)
        if constant or rest.args[2:] or not isinstance(ratio, sympy.exp):
            return None
        return [second, ratio + b / a]
    size, rest = rest.as_independent(x, as_Add=False)
    level = -constant / size
    if isinstance(rest, sympy.log):
        return [rest.args[0] - sympy.exp(level), rest.args[0]]
    if isinstance(rest, sympy.Abs):
        return [rest.args[0] - level, rest.args[0] + level]
    base, exponent = rest.as_base_exp()
    if not base.has(x):
        return [] if level.is_nonpositive else [exponent - sympy.log(level) / sympy.log(base)]
    if exponent != 1 and not exponent.has(x):
        root = abs(level) ** (1 / exponent)
        return [base - root, base + root, base]
    return None


def break_points(density: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Points:
    """The zeros, poles, kinks and jumps that have a formula. Some may lie outside the support."""
    deciding = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(density)]
    deciding += [u for _, u in switches(density)]
    for node in sympy.preorder_traversal(density):
        if isinstance(node, sympy.log) or (node.is_Pow and not _is_whole(node.exp)):
            deciding.append(node.args[0])
    return _union(roots(u, x, low, high) or [] for u in deciding) or []


def _is_whole(exponent: sympy.Expr) -> bool:
    return bool(exponent.is_Integer and exponent > 0)


def map_linear_parts(
    expr: sympy.Basic, x: sympy.Symbol, function: Callable[[sympy.Expr], sympy.Expr]
) -> sympy.Basic:
    """A formula with a function applied to each of its largest parts that are linear in x."""
    if not expr.has(x):
        return expr
    if isinstance(expr, sympy.Expr) and is_linear(expr, x):
        return function(expr)
    arguments = grouped_terms(expr, x) if expr.is_Add else expr.args
    return expr.func(*(map_linear_parts(argument, x, function) for argument in arguments))


def grouped_terms(total: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """The terms of a sum, with the linear and constant ones as one, as in m - x - exp(m - x)."""
    linear = [term for term in total.args if not term.has(x) or is_linear(term, x)]
    if total.is_polynomial(x) or not any(term.has(x) for term in linear):
        return list(total.args)
    return [sympy.Add(*linear), *(term for term in total.args if term not in linear)]


def factors(formula: sympy.Expr, x: sympy.Symbol) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """A product as bases with exponents that are free of x. Each term inside exp is one base."""
    for factor in sympy.Mul.make_args(formula):
        base, exponent = factor.as_base_exp()
        if base == sympy.E or exponent.has(x):
            for term in _distributed(exponent * sympy.log(base), x):
                yield sympy.exp(term, evaluate=False), sympy.S.One
        elif base.is_Mul and exponent.is_Integer:
            yield from ((inner, exponent * power) for inner, power in factors(base, x))
        else:
            yield base, exponent


def _distributed(expr: sympy.Expr, x: sympy.Symbol) -> Iterator[sympy.Expr]:
    """The terms of a sum, with constant factors multiplied in. Linear parts stay whole."""
    constant, rest = expr.as_independent(x, as_Add=False)
    if rest.is_Add and not is_linear(rest, x):
        for term in grouped_terms(rest, x):
            yield from (constant * inner for inner in _distributed(term, x))
    else:
        yield expr


def is_linear(expr: sympy.Expr, x: sympy.Symbol) -> bool:
    """Whether a formula is written as a multiple of x plus a constant."""
    if expr.is_Add:
        return expr.has(x) and all(is_linear(term, x) for term in expr.args if term.has(x))
    if expr.is_Mul:
        moving = [factor for factor in expr.args if factor.has(x)]
        return len(moving) == 1 and is_linear(moving[0], x)
    return bool(expr == x)


def centres(density: sympy.Expr, x: sympy.Symbol) -> Points:
    """Where the formula may have a narrow feature.

    These are the roots of its linear parts and of its powers of polynomials, such as m in
    exp(-(x - m)^2), and the modes of the terms of any sum inside it.
    """
    found: list[Points | None] = []

    def note_root(linear: sympy.Expr) -> sympy.Expr:
        found.append(_polynomial_roots(linear, x))
        return linear

    for base, _ in factors(density, x):
        if not (isinstance(base, sympy.exp) and is_linear(base.args[0], x)):  # that has no feature
            map_linear_parts(base, x, note_root)
    for node in sympy.preorder_traversal(density):
        if node.is_Pow and _is_whole(node.exp) and node.base.is_polynomial(x):
            found.append(_polynomial_roots(node.base, x))
        elif node.is_Add and not node.is_polynomial(x):
            found += [_modes(term, x) for term in node.args]
    return _union(points or [] for points in found) or []


def _modes(term: sympy.Expr, x: sympy.Symbol) -> Points | None:
    slope = sympy.Add(*(power * base.diff(x) / base for base, power in factors(term, x)))
    if not slope.is_rational_function(x):
        return None
    return _polynomial_roots(sympy.numer(sympy.together(slope)), x)
