"""The law of q times F(q, n)."""

from functools import partial
from types import MappingProxyType
from typing import Any

from cfgen.runtime.arrays import Array
from cfgen.runtime.exact.builtin.f import FShortcuts
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts


class _FRatioShortcuts(Shortcuts):
    closed_forms = MappingProxyType({(2, 2): lambda below, above: 2 * below / above})

    @staticmethod
    def quick_quantile(probability: Array, upper: bool, n: Any, q: Any) -> Any:
        return q * FShortcuts.quick_quantile(probability, upper, q, n)

    @staticmethod
    def quick_tail(x: Array, upper: bool, n: Any, q: Any) -> Any:
        return FShortcuts.quick_tail(x / q, upper, q, n)

    @staticmethod
    def quick_density(x: Array, n: Any, q: Any) -> Any:
        return FShortcuts.quick_density(x / q, q, n) / q


f_ratio_law = partial(ContinuousLaw, shortcuts=_FRatioShortcuts())
