"""Refuse at once an order that is no order, or whose answer would not fit in memory."""

import operator
import os
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from math import comb, log, log2, log10, pi, sqrt
from typing import Any

from cfgen.errors import InputError

LIMIT_VARIABLE = "CFGEN_MEMORY_GB"
DEFAULT_GB = 4.0
_ENORMOUS = 10**9  # an order past this is sized as this one
_COUNTED = 200  # monomials are counted through this weight, which is far past any limit
_FLOW_BYTES = 22  # times the cube of the order, for each product of variables, as measured
_MONOMIAL_BYTES = 5000  # for each monomial of the answer, as measured on the way to it


def check_order(order: Any, what: str = "order") -> int:
    """The order, or another count, as an int."""
    try:
        whole = None if isinstance(order, bool) else operator.index(order)
    except TypeError:
        whole = None
    if whole is None:
        raise InputError(f"{what} must be a whole number, not {order!r}")
    if whole < 0:
        raise InputError(f"{what} must be 0 or more, not {_short(whole)}")
    return whole


def _short(whole: int) -> str:
    return str(whole) if abs(whole) <= _ENORMOUS else f"{Decimal(whole):.0e}"


def _partitions_through(m: int) -> float:
    """log10 of the number of partitions of 1, ..., m, by Hardy and Ramanujan's estimate."""
    return pi * sqrt(2 * m / 3) / log(10) - log10(2 * pi * sqrt(2 * m))


def _coefficient(m: int) -> float:
    """log10 of the bytes of one coefficient."""
    return log10(100 + m * log2(m) / 5)


def symbolic_size(order: int, standardized: bool, base: str, symbols: int) -> float:
    """log10 of the bytes of an expansion in symbolic cumulant differences."""
    m = min(max(order, 2), _ENORMOUS)
    size = _partitions_through(m) + _coefficient(m) + (0 if standardized else log10(m / 3 + 1))
    if base == "normal":
        return size + log10(m / 2)
    if base == "generic":
        return size + _partitions_through(2 * m)
    return size + (1 + symbols) * log10(2 * m) + 1


def statistic_size(order: int, symbols: int, base_symbols: int | None = None) -> float:
    """log10 of the bytes of a statistic's expansion, with the series that lead to it.

    ``base_symbols`` is None about the normal. Another base law raises every degree.
    """
    m = min(max(order, 2), _ENORMOUS)
    size, degree = 3 * log10(m) + _coefficient(m), m
    if base_symbols is not None:
        size, degree, symbols = size + 1, 3 * m, symbols + base_symbols
    return size + (symbols - 1) * log10(1 + degree / symbols)


def population_size(order: int, in_variance: Sequence[int]) -> float:
    """log10 of the bytes of an expansion in a population's symbolic cumulants.

    Each monomial is a partition. Their weight grows faster when the leading variance holds
    cumulants, whose numbers are ``in_variance``, since its powers are the denominators.
    """
    m = min(max(order, 1), _ENORMOUS)
    weight = (3 * max(in_variance, default=1) * m + 1) // 2
    size = _partitions_through(weight) + log10(_MONOMIAL_BYTES)
    return size + (log10(pi**2 / (6 * weight)) if in_variance and 1 not in in_variance else 0)


def flow_size(order: int, weights: Sequence[int], symbols: int) -> float:
    """log10 of the bytes that the connected flow needs, for variables of these weights.

    It holds a coefficient for each product of variables whose weights sum to at most order + 2.
    """
    m = min(max(order, 2), _ENORMOUS)
    products = sum(_products_by_weight(weights, min(m, _COUNTED) + 2))
    size = log10(products * _FLOW_BYTES) + 3 * log10(m)
    return size + (symbols - 1) * log10(1 + m / (4 * symbols))


def moment_size(degree: int, variables: Sequence[int]) -> float:
    """log10 of the bytes of the moments of a degree, in the symbolic cumulants of some samples.

    ``variables`` counts those of each sample. Each product of joint cumulants is one term.
    """
    top = min(max(degree, 2), _COUNTED)
    counts = {k: sum(comb(k + v - 1, k) for v in variables) for k in range(2, top + 1)}
    return log10(_products_by_weight(Counter(counts), top)[top] * _MONOMIAL_BYTES)


def joint_population_size(order: int, variables: Sequence[int], degree: int) -> float:
    """log10 of the bytes of the cumulants of a function of means, in symbolic joint cumulants.

    ``degree`` is the highest of a formula that is averaged. The powers are fitted to measurements.
    """
    m, each = min(order, _COUNTED), log10(_MONOMIAL_BYTES)
    terms = moment_size((m + 2) * degree, variables) - each
    return 1.5 * terms + each + 2 * (len(variables) - 1) * log10(m + 2)


def _products_by_weight(weights: Sequence[int] | Counter[int], top: int) -> list[int]:
    """How many monomials have each total weight through ``top``, by Euler's transform."""
    counts = Counter(weights)
    sums = [sum(w * count for w, count in counts.items() if k % w == 0) for k in range(top + 1)]
    products = [1]
    for n in range(1, top + 1):
        products.append(sum(sums[k] * products[n - k] for k in range(1, n + 1)) // n)
    return products


def check_size(order: int, log_bytes: float) -> None:
    """Refuse an order whose predicted size is past the limit."""
    check_memory(f"order {_short(order)}", log_bytes)


def check_memory(what: str, log_bytes: float) -> None:
    """Refuse a predicted size past the limit."""
    setting = os.environ.get(LIMIT_VARIABLE) or str(DEFAULT_GB)
    try:
        log_limit = log10(float(setting))
    except ValueError:
        raise InputError(f"{LIMIT_VARIABLE} must be a positive number, not {setting!r}") from None
    log_gb = log_bytes - 9
    if not log_gb <= log_limit:
        size = f"{float(f'{10**log_gb:.2g}'):g}" if log_gb < 6 else f"1e{log_gb:.0f}"
        raise InputError(
            f"{what} would need about {size} GB of memory, and the limit is "
            f"{float(setting):g} GB; choose a lower order, or set the environment variable "
            f"{LIMIT_VARIABLE} to a higher limit"
        )
