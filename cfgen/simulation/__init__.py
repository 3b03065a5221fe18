"""Values of a statistic, each computed from a new sample and never from the series."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from cfgen.errors import InputError, unknown
from cfgen.reference.evaluation import checked_parameters
from cfgen.reference.numbers import Values
from cfgen.runtime.arguments import random_source
from cfgen.simulation.formulas import Array, constant
from cfgen.simulation.sources import Draw, source_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.populations.reading import population_conditions
from cfgen.system.limits import check_order
from cfgen.system.progress import progress
from cfgen.system.threads import exclusive

_BLOCK = 2**15  # random numbers of one variable at a time, so that a block stays in the cache
_MOST_VALUES = 10**8


def _generator(random_state: Any) -> Any:
    try:
        return random_source(random_state)
    except (TypeError, ValueError):
        raise InputError(
            f"random_state must be a seed or a Generator, not {random_state!r:.60}"
        ) from None


class Simulator:
    """A statistic that can be simulated."""

    @exclusive
    def __init__(self, definition: Definition) -> None:
        self._definition, self._source = definition, source_of(definition)

    @exclusive
    def _at(self, given: Mapping[Any, Any]) -> tuple[Values, Draw]:
        definition = self._definition
        for name in map(str, given if isinstance(given, Mapping) else ()):
            if name not in definition.names:
                raise unknown("parameter", name, definition.names)
        values = checked_parameters(definition.parameters, given)
        for condition in population_conditions(definition):
            if not constant(condition.positive, values) > 0:
                raise InputError(condition.message)
        return values, self._source(values)

    def simulate(self, given: Mapping[Any, Any], count: int, random_state: Any) -> Array:
        """``count`` values at the given parameters, with a warning if any is not finite."""
        if (count := check_order(count, "count")) > _MOST_VALUES:
            raise InputError(f"count may be at most {_MOST_VALUES}, not {count}")
        source, (values, draw) = _generator(random_state), self._at(given)
        result, step = np.empty(count), max(1, _BLOCK // draw.length)
        with progress(count, "samples") as bar, np.errstate(all="ignore"):
            for first in range(0, count, step):
                block = result[first : first + step]
                block[:] = draw.values(len(block), source)
                bar(len(block))
        _report(result, values)
        return result


def _report(result: Array, values: Values) -> None:
    undefined, infinite = np.isnan(result).sum(), np.isinf(result).sum()
    faults = [f"infinite in {infinite}"] * bool(infinite)
    faults += [f"undefined (NaN) in {undefined}"] * bool(undefined)
    if faults:
        where = ", ".join(f"{name} = {constant(name, values):g}" for name in values)
        cause = ": a formula had no value, or an estimate did not exist or converge"
        warnings.warn(
            f"the statistic is {' and '.join(faults)} of {len(result)} samples"
            f"{where and ' at '}{where}{cause * bool(undefined)}",
            RuntimeWarning,
            stacklevel=4,
        )
