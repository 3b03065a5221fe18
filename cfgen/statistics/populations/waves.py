"""Sines and cosines of an observation, whose expectations are its mgf's at complex points."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field

Complex = tuple[Element, Element]  # the real and imaginary parts


class NoRealFormError(Exception):
    """A formula holds i inside a root, a logarithm or a special function."""


def is_wave(atom: sympy.Expr, z: Sequence[sympy.Symbol]) -> bool:
    """Whether an atom is the sine or cosine of a linear function of z."""
    return isinstance(atom, sympy.sin | sympy.cos) and not any(
        atom.args[0].diff(own).has(*z) for own in z
    )


def harmonics(waves: Iterable[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
    """The product of the waves as a sum of weight * exp(i*angle). Gives each angle's weight."""
    weights = {sympy.S.Zero: sympy.S.One}
    for wave in waves:
        product: dict[sympy.Expr, sympy.Expr] = defaultdict(int)
        for angle, weight in weights.items():
            for sign in (1, -1):
                factor = 1 if isinstance(wave, sympy.cos) else -sign * sympy.I
                product[sympy.expand_mul(angle + sign * wave.args[0])] += weight * factor / 2
        weights = product
    return weights


def real_and_imaginary(expr: sympy.Expr, field: Field) -> Complex:
    """The parts of a formula whose symbols are real."""
    if not expr.has(sympy.I):
        return field.convert(expr), field.zero
    if expr == sympy.I:
        return field.zero, field.one
    parts = [real_and_imaginary(argument, field) for argument in expr.args]
    if expr.is_Add:
        return sum((a for a, _ in parts), field.zero), sum((b for _, b in parts), field.zero)
    if expr.is_Mul:
        return reduce(_times, parts)
    a, b = parts[0]
    if isinstance(expr, sympy.exp):
        modulus, angle = field.exp(a), b.reduced().as_expr()
        return modulus * field.convert(sympy.cos(angle)), modulus * field.convert(sympy.sin(angle))
    if not (expr.is_Pow and expr.exp.is_Integer):
        raise NoRealFormError
    if expr.exp < 0:
        scale = (a * a + b * b) ** -1
        a, b = a * scale, -b * scale
    return reduce(_times, [(a, b)] * abs(int(expr.exp)))


def _times(x: Complex, y: Complex) -> Complex:
    return x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]
