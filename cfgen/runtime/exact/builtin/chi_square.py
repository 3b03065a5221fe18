"""The chi-square law: twice a gamma variable."""

from functools import partial
from typing import Any

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.gamma import (
    GammaShortcuts,
    gamma_density,
    gamma_quantile,
    gamma_tail,
)
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts


def chi_square_quantile(q: Array, upper: bool, df: Any) -> Array:
    """The quantile with ``q`` below it, or above."""
    return 2 * gamma_quantile(q, upper, df / 2)


def chi_square_tail(x: Array, upper: bool, df: Any) -> Array:
    """The probability below x, or above."""
    return gamma_tail(x / 2, upper, df / 2)


def chi_square_density(x: Array, df: Any) -> Array:
    """The density at x."""
    return gamma_density(x / 2, df / 2) / 2


class _ChiSquareShortcuts(Shortcuts):
    @staticmethod
    def quick_quantile(q: Array, upper: bool, df: Any) -> Any:
        return 2 * GammaShortcuts.quick_quantile(q, upper, df / 2)

    @staticmethod
    def quick_tail(x: Array, upper: bool, df: Any) -> Any:
        return GammaShortcuts.quick_tail(x / 2, upper, df / 2)

    @staticmethod
    def quick_density(x: Array, df: Any) -> Any:
        return GammaShortcuts.quick_density(x / 2, df / 2) / 2

    @staticmethod
    def one_quantile(q: float, upper: bool, df: float) -> float | None:
        x = GammaShortcuts.one_quantile(q, upper, df / 2)
        return x and 2 * x


chi_square_law = partial(ContinuousLaw, shortcuts=_ChiSquareShortcuts())
