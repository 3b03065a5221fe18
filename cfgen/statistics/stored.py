"""A statistic's keys as plain data, which is what a pickle holds."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import sympy

from cfgen.algebra.formula import as_text
from cfgen.statistics.values import is_list


def plain_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in dicts, lists, text and Python's numbers. A ``BaseLaw`` stays as it is."""
    return {
        key: _plain(value, _float_or_text if key == "domain" else as_text)
        for key, value in keys.items()
    }


def _float_or_text(value: object) -> float | str:
    return float(value) if isinstance(value, Decimal) else as_text(value)


def _plain(value: Any, convert: Callable[[Any], object]) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item, convert) for key, item in value.items()}
    if is_list(value):
        return [_plain(item, convert) for item in value]
    if type(value) in (bool, int, float):
        return value
    if isinstance(value, str):
        return str(value)
    return convert(value) if isinstance(value, Real | Decimal | sympy.Expr) else value


def normal_form(value: Any) -> object:
    """Plain data as a hashable value, the same for 1, "1" and ["1"]. A table keeps its order."""
    if isinstance(value, dict):
        return tuple((key, normal_form(item)) for key, item in value.items())
    if isinstance(value, list):
        return normal_form(value[0]) if len(value) == 1 else tuple(map(normal_form, value))
    return str(value)


def keys_of_first_release(state: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that give a ``Definition`` which the first release pickled field by field."""
    parameters, source, population = state["parameters"], state["source"], state["population"]
    keys = {
        "name": state["name"],
        "description": state["description"],
        "size": [p.symbol for p in parameters if p.is_size],
        "parameters": [p.symbol for p in parameters if not p.is_size],
        "ranges": {
            p.symbol.name: f"{'(['[p.includes_low]}{as_text(p.low)}, "
            f"{as_text(p.high)}{')]'[p.includes_high]}"
            for p in parameters
        },
        "integers": [p.symbol for p in parameters if p.is_integer],
        source.key: source.formulas,
        "transform": state["transform"] and state["transform"].formulas,
        **{key: state[key] for key in ("lattice", "base", "support")},
    }
    if population.formulas:
        keys["population"] = {population.key: [*population.formulas, *["..."] * population.is_open]}
    if domains := state["domain"]:
        steps = {d.order: sorted(d.steps, key=lambda step: step[1]) for d in domains}
        keys["domain"] = {
            "size": as_text(domains[0].size).replace("Min(", "min("),
            "tails": [tail for _, tail in steps[domains[0].order]],
            "orders": {order: [size for size, _ in pairs] for order, pairs in steps.items()},
        }
    return plain_keys({key: value for key, value in keys.items() if value is not None})
