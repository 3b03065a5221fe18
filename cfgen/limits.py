"""Refuse at once an order that is no order, or whose answer would not fit in memory."""

import operator
import os
from collections.abc import Sequence
from decimal import Decimal
from math import log, log2, log10, pi, sqrt
from typing import Any

from cfgen.errors import InputError
from cfgen.tables import Parameter

LIMIT_VARIABLE = "CFGEN_MEMORY_GB"
DEFAULT_GB = 4.0
_ENORMOUS = 10**9  # an order past this is sized as this one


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
        return size + _partitions_through(2 * m) + 1
    return size + (1 + symbols) * log10(2 * m) + 1


def statistic_size(order: int, parameters: Sequence[Parameter], source: str) -> float:
    """log10 of the bytes of a statistic's expansion, with the series that lead to it."""
    m = min(max(order, 2), _ENORMOUS)
    size = 3 * log10(m) + (len(parameters) - 1) * log10(1 + m / len(parameters)) + _coefficient(m)
    return size + (_partitions_through(2 * m) - 1 if source == "function" else 0)


def check_size(order: int, log_bytes: float) -> None:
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
            f"order {_short(order)} would need about {size} GB of memory, and the limit is "
            f"{float(setting):g} GB; choose a lower order, or set the environment variable "
            f"{LIMIT_VARIABLE} to a higher limit"
        )
