"""The usual route to the inverse expansion: the recurrence of Lee and Lin, in a ``sympy.ring``."""

from math import factorial
from typing import Any

from sympy import QQ, ring


def lee_lin(order: int) -> list[Any]:
    """Adjustments 1 to ``order``, as polynomials in u, lambda3, lambda4, ...

    The recurrence runs in a symbol H, whose j-th power stands for Hermite's polynomial He_j(u).
    """
    field, h, u, *cumulants = ring(["H", "u", *(f"lambda{k + 3}" for k in range(order))], QQ)
    hermite = [field.one]
    for _ in range(3 * order):
        hermite.append(u * hermite[-1] - hermite[-1].diff(u))

    def in_hermite(polynomial: Any) -> Any:
        by_power: dict[int, dict[tuple[int, ...], Any]] = {}
        for (j, *rest), coefficient in polynomial.items():
            by_power.setdefault(j, {})[0, *rest] = coefficient
        return sum((field(terms) * hermite[j] for j, terms in by_power.items()), field.zero)

    adjustments, left, right = [], {}, {}
    for k, cumulant in enumerate(cumulants, 1):
        lead = cumulant * h ** (k + 1) / factorial(k + 2)
        formal = lead - sum((left[k - j] * right[j] for j in range(1, k)), field.zero) / k
        adjustments.append(in_hermite(formal))
        left[k], right[k] = formal - adjustments[-1], (adjustments[-1] - lead) * h * k
    return adjustments
