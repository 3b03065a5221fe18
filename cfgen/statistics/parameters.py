"""The keys size, parameters, ranges and integers."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from cfgen.algebra.formula import as_text, split_arguments
from cfgen.errors import InputError, located, unknown
from cfgen.statistics.values import as_ends, as_list, as_name, as_table
from cfgen.tables import Parameter

_INTERVAL = re.compile(r"([\[(])(.+)([\])])", re.DOTALL)


def read_parameters(keys: Mapping[str, Any], may_lack_size: bool) -> tuple[Parameter, ...]:
    """The sizes, and then the other parameters."""
    found: dict[str, Parameter] = {}
    for key in ("size", "parameters"):
        with located(key):
            for name in map(as_name, as_list(keys.get(key, []))):
                if name in found:
                    raise InputError(f"{name!r} is named twice")
                if name in ("u", "x"):
                    raise InputError(f"{name!r} is the variable of the expansions; rename it")
                low = sympy.S.Zero if key == "size" else -sympy.oo
                found[name] = Parameter(sympy.Symbol(name), is_size=key == "size", low=low)
            if not (found or may_lack_size):
                raise InputError('missing; name the parameter that grows, as in size = "n"')
    names = {name: parameter.symbol for name, parameter in found.items()}
    sizes = [parameter.symbol for parameter in found.values() if parameter.is_size]
    with located("ranges"):
        for name, text in as_table(keys.get("ranges", {}), list(found), "parameter").items():
            with located(name):
                found[name] = _with_range(found[name], text, names)
                if found[name].is_size:
                    _check_can_grow(found[name], sizes)
    with located("integers"):
        for name in map(as_name, as_list(keys.get("integers", []))):
            if name not in found:
                raise unknown("parameter", name, found)
            found[name] = replace(found[name], is_integer=True)
    return tuple(found.values())


def _with_range(parameter: Parameter, text: object, names: Mapping[str, sympy.Expr]) -> Parameter:
    interval = _INTERVAL.fullmatch(as_text(text)) if isinstance(text, str) else None
    if not interval or len(ends := split_arguments(interval[2])) != 2:
        raise InputError(f'expected an interval such as "(0, inf)" or "[0, 1]", not {text!r}')
    low, high = as_ends(ends, names)
    if low.has(parameter.symbol) or high.has(parameter.symbol):
        raise InputError("a parameter may not occur in its own range")
    return replace(
        parameter,
        low=low,
        high=high,
        includes_low=interval[1] == "[" and low != -sympy.oo,
        includes_high=interval[3] == "]" and high != sympy.oo,
    )


def _check_can_grow(size: Parameter, sizes: list[sympy.Symbol]) -> None:
    if size.low.is_negative or not (size.high == sympy.oo or size.high.has(*sizes)):
        raise InputError("a size is positive, and has no upper end unless another size sets it")
