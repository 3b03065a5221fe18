"""The examples in a module's docstrings: simple arguments, and what the module gives for them."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

import numpy as np
import sympy

from cfgen.codegen.backends.python.functions import Example
from cfgen.codegen.program import Program
from cfgen.tables import Parameter

_GAMMA = [10, 10, 20, 60]  # the cumulants of a gamma law
_SIZES = [100, 200, 50]
_OTHERS = [2, 3, 0.3, 30, -2, -0.3]
_MOST_TRIES = 300
_AT_VALUE = ("cdf", "sf", "pdf", "normalize")

Module = Mapping[str, Any]  # its global names


def _example(name: str, arguments: list[str], result: Any) -> Example:
    style = {"error": ".0e", "in_domain": ""}.get(name, ".4g")
    return Example(arguments, style, format(result, style))


def cumulant_examples(module: Module, chosen: Sequence[str], order: int) -> dict[str, Example]:
    """The examples of the module for any cumulants, by function."""
    given, examples = _GAMMA[: order + 2], {}
    for name in chosen:
        point = 15 if name in _AT_VALUE else 2 if name == "inverse" else 0.95
        examples[name] = _example(name, [str(point), str(given)], module[name](point, given))
    return examples


def statistic_examples(
    module: Module,
    program: Program,
    named: Sequence[tuple[str, Parameter]],
    chosen: Sequence[str],
    order: int,
    exact_order: int | None,
) -> dict[str, Example]:
    """The examples of a statistic's module; none if it takes no simple parameters.

    ``named`` has the arguments to show. With ``exact_order``, a function of the exact law is shown
    without an order, and the series of that order gives its result.
    """
    count = program.cumulant_count
    for given in islice(_candidates(program, order), _MOST_TRIES):
        shown = [str(_GAMMA[: order + 2])] * bool(count)
        shown += [f"{name}={given[parameter.symbol]:g}" for name, parameter in named]
        values = list(given.values())
        arguments = [*[values[:count]] * bool(count), *values[count:]]
        with suppress(ValueError, ArithmeticError), warnings.catch_warnings(action="ignore"):
            points = _points(module, program, values, module["ppf"](0.95, *arguments, order=order))
            examples = {}
            for name in (name for name in chosen if name != "Law"):
                keywords = {} if name == "in_domain" else {"order": order}
                call = [points.get(name, "0.95"), *shown]
                if exact_order and _is_of_exact_law(name, program):
                    keywords = {"order": exact_order}
                elif keywords:
                    call.append(f"order={order}")
                result = module[name](float(call[0]), *arguments, **keywords)
                if not (np.isfinite(result) or name == "error"):
                    raise ArithmeticError
                examples[name] = _example(name, call, result)
            return examples
    return {}


def law_examples(
    module: Module, program: Program, named: Sequence[tuple[str, Parameter]], chosen: Sequence[str]
) -> dict[str, Example]:
    """The examples of a density with no size; none if it takes no simple parameters."""
    for given in islice(_candidates(program, 0), _MOST_TRIES):
        shown = [f"{name}={given[parameter.symbol]:g}" for name, parameter in named]
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            x = float(f"{module['ppf'](0.95, *given.values()):.3g}")
            points = {name: x if name in _AT_VALUE else 0.95 for name in chosen if name != "Law"}
            return {
                name: _example(name, [f"{at:.15g}", *shown], module[name](at, *given.values()))
                for name, at in points.items()
            }
    return {}


def _is_of_exact_law(name: str, program: Program) -> bool:
    """On a lattice, the smooth variable of ``inverse`` and ``normalize`` is not the exact law's."""
    is_smooth = program.subject.lattice is None
    return name not in ("error", "in_domain") and (
        is_smooth or name not in ("inverse", "normalize")
    )


def _points(module: Module, program: Program, values: list[float], x: float) -> dict[str, str]:
    """The first arguments that are not probabilities, near the quantile x at 0.95."""
    if not np.isfinite(x) or module["_SERIES"].scale(*np.array(values, float))[1] == 0:
        raise ArithmeticError
    u = module["_SERIES"].base.base_quantile(
        np.array([0.95]), tuple(np.array(values, float)), False
    )
    digits = 3 if program.subject.lattice is None else 15
    points = dict.fromkeys(_AT_VALUE, f"{x:.{digits}g}") | {"inverse": f"{u.item():.3g}"}
    return {name: f"{float(text):.15g}" for name, text in points.items()}


def _candidates(program: Program, order: int) -> Iterator[dict[sympy.Symbol, float]]:
    """Simple values of the parameters. Those that a low order does without are zero."""
    choices: list[Sequence[float]] = []
    for i, parameter in enumerate(program.parameters):
        if parameter.first_order > order:
            choices.append([0])
        elif i < program.cumulant_count:
            choices.append([_GAMMA[i]])
        else:
            values = _SIZES if parameter.is_size else _OTHERS
            values = [*values[i % 2 :], *values[: i % 2]] if parameter.is_size else values
            choices.append([v for v in values if _may_take(parameter, v)] or _middle(parameter))
    symbols = [parameter.symbol for parameter in program.parameters]
    return (dict(zip(symbols, values, strict=True)) for values in product(*choices))


def _may_take(parameter: Parameter, value: float) -> bool:
    low, high = parameter.low, parameter.high
    is_outside = (low.is_number and value <= low) or (high.is_number and value >= high)
    return not (is_outside or (parameter.is_integer and value % 1))


def _middle(parameter: Parameter) -> list[float]:
    """Values near the ends of a range that holds none of the usual ones."""
    ends = [float(end) for end in (parameter.low, parameter.high) if end.is_number]
    ends = [end for end in ends if abs(end) < 1e300]
    values = [sum(ends) / 2, *(end + step * (1 + abs(end)) for end in ends for step in (-1, 1))]
    return [v for v in (float(f"{value:g}") for value in values) if _may_take(parameter, v)]
