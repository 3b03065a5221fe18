"""All that cfgen knows about a law, as one record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.moments import moment_less_cumulant

VARIABLE = sympy.Dummy("variable")  # of a user's base density


@dataclass(frozen=True)
class Matching:
    """How a law's parameters follow from a statistic's leading skewness and excess kurtosis."""

    cumulants: tuple[int, ...]  # those whose leading terms then agree
    needs: str  # what the statistic must have, in words
    positive: Callable[[Element, Element], Sequence[Element]]  # the same, as positive quantities
    # The parameters: elements if they are rational in the two, or else expressions.
    arguments: Callable[[Element, Element], Sequence[Any]]
    is_rational: bool = True
    reflects: bool = False  # whether a negative skewness needs the law's mirror image


@dataclass(frozen=True)
class AsBase:
    """What an expansion about a law needs. Each function ends with the law's parameters."""

    phrase: str  # in LaTeX text, to follow "about"
    psi: Callable[..., sympy.Expr]  # -phi'/phi at x, Hill and Davis (6)
    density_and_cdf: Callable[..., tuple[sympy.Expr, sympy.Expr]]  # at x
    symbol: str = ""  # in LaTeX, as in B ~ symbol(parameters)
    clause: str = ""  # in LaTeX text, with %s for each parameter
    is_positive: bool = False  # whether its support starts at 0
    cumulant: Callable[..., sympy.Expr] | None = None  # the exact r-th one
    # A rough centre and spread, which are finite even where the law has no moments.
    bulk: Callable[..., tuple[sympy.Expr, sympy.Expr]] | None = None
    matching: Matching | None = None
    # If not 0, cumulant r exists only while the last parameter is above r times this.
    moment_cost: int = 0
    # The derivative of a symbol in psi, if psi is not a formula in x.
    derivative: Callable[[sympy.Expr], sympy.Expr] | None = None


@dataclass(frozen=True)
class Law:
    """A base law, the law of the built-in statistic of the same name, or both.

    A built-in's file gives the ranges of the parameters.
    """

    name: str
    parameters: tuple[str, ...]
    base: AsBase | None = None
    title: str = ""  # in LaTeX text, for a caption, with $name$ for each parameter
    symbol: str = ""  # in LaTeX, if the variable has a customary letter
    notation: str = ""  # the paper whose abbreviations --paper-notation uses
    from_fisher_z: Callable[[Any], Any] | None = None  # if so, z's classical formulas apply
    runtime: str = ""  # the module of cfgen.runtime.exact with code for this law alone


def psi_of(kernel: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """psi at x, from a density in ``VARIABLE`` that may lack its constant."""
    slopes = (
        (exponent * sympy.log(base)).diff(VARIABLE)
        for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(kernel))
    )
    return -sympy.Add(*slopes).xreplace({VARIABLE: x})


def cumulant_from_moments(
    r: int, moment: Callable[[int], sympy.Expr], cumulant: Callable[[int], sympy.Expr]
) -> sympy.Expr:
    """Cumulant r, from the raw moments and the earlier cumulants."""
    return Field().convert(moment(r) - moment_less_cumulant(r, cumulant, moment)).factored()
