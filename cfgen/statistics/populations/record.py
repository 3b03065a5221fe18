"""The record of a population's law: what has to be known to take expectations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sympy

from cfgen.algebra.field import Bounds

WHOLE_LINE: Bounds = (-sympy.oo, sympy.oo)


class Missing(sympy.Symbol):
    """Stands for an entry past the end of a list, and is named after it: "cumulant 5"."""


@dataclass(frozen=True)
class Mgf:
    """E exp(sum of t_i * logs[i]), where each of ``logs`` is a function of the observation.

    With logs (log z, z), say, its value at t = (p, c) is E z**p * exp(c*z). Its derivatives
    there bring in whole powers of log z and of z.
    """

    logs: tuple[sympy.Expr, ...]
    t: tuple[sympy.Symbol, ...]
    formula: Callable[[int], sympy.Expr]  # right through this degree in t
    positive: tuple[sympy.Expr, ...] = ()  # it exists where all of these are positive
    is_formal: bool = False  # it is only a series about t = 0
    is_symmetric: bool = False  # z is symmetric about 0, and the logs are even functions of it


@dataclass(frozen=True)
class Population:
    """A law of one or more variables, written as formulas in standard variables ``z``."""

    z: tuple[sympy.Symbol, ...]
    values: tuple[sympy.Expr, ...]  # of the variables, in z
    mgfs: tuple[Mgf, ...]  # the first that can give an expectation is used
    bounds: Bounds = WHOLE_LINE  # of each z
    is_binary: bool = False  # z is 0 or 1, so that every function of it is linear
    is_discrete: bool = False
    is_symbolic: bool = False  # its cumulants are symbols, from some number on
    # The user gave its moments, so they may be those of no law. Check at least this many.
    doubtful_moments: int = 0
    # By name, each argument of a named law and the open interval in which it has to lie.
    ranges: Mapping[str, tuple[sympy.Expr, Bounds]] = field(default_factory=dict)
    variances: tuple[sympy.Expr, ...] = ()  # of its variables, where they may be bare symbols
