"""Calls without ``order`` in a module that has an exact law."""

from collections.abc import Callable
from functools import lru_cache, partial, wraps
from inspect import signature
from typing import Any, ParamSpec, Protocol

import numpy as np

from cfgen.runtime.arguments import check_probabilities
from cfgen.runtime.arrays import Array, Values, select
from cfgen.runtime.parameters import PLAIN_NUMBERS, Parameters, warn_caller

_Arguments = ParamSpec("_Arguments")


def order_is_not_loc(function: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    """Warn of an order that is passed by position, where scipy.stats takes a location."""
    place = list(signature(function).parameters).index("order")

    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Any:
        result = function(*arguments, **keywords)
        if len(arguments) > place and arguments[place] is not None:
            warn_caller(
                "the last argument is the order of a truncated series, not SciPy's loc; leave it "
                f"out for the exact law, or write order={arguments[place]}"
            )
        return result

    return call


class UnservedError(ValueError):
    """An exact law cannot be computed to tolerance at some parameters."""


class ExactLaw(Protocol):
    """A law's functions on one block of points, and its quantile at one point."""

    def exact_quantile(self, q: Array, values: Values, upper: bool, size: int = 0) -> Array:
        """``size`` counts the points of the whole call, if that is more than this block."""

    def scalar_quantile(self, q: float, values: tuple[float, ...], upper: bool) -> float | None:
        """None leaves the point to ``exact_quantile``."""

    def exact_inverse(self, u: Array, values: Values) -> Array: ...

    def exact_normalize(self, x: Array, values: Values) -> Array: ...

    def exact_tail(self, x: Array, values: Values, upper: bool) -> Array: ...

    def exact_density(self, x: Array, values: Values) -> Array: ...


class LawEnds(Protocol):
    """What gives the quantiles at 0 and 1, and those of a constant: a series, if there is one."""

    def at_ends(self, x: Array, is_low: Any, is_high: Any, values: Values) -> Array: ...

    def unless_constant(self, x: Array, points: Array, values: Values) -> Array: ...


@lru_cache(maxsize=256)
def _valid_floats(parameters: Parameters, arguments: Values) -> tuple[float, ...] | None:
    """Plain numbers as floats, if they are parameters of a law."""
    try:
        with np.errstate(all="ignore"):
            missing = parameters.missing(tuple(map(np.float64, arguments)), None)
    except OverflowError:
        return None
    return tuple(map(float, arguments)) if missing is None else None


def _nan_where_unserved(
    function: Callable[..., Array], faults: list[str], x: Array, values: Values, **keywords: Any
) -> Array:
    """Call a function. If it refuses an array of laws, find the refused ones by bisection."""
    try:
        return function(x, values, **keywords)
    except UnservedError as error:
        if not values[0].ndim:
            raise
        if len(x) == 1:
            faults.append(str(error))
            return np.array([np.nan])
    results = [
        _nan_where_unserved(function, faults, x[half], select(values, half), **keywords)
        for half in (slice(len(x) // 2), slice(len(x) // 2, None))
    ]
    return np.concatenate(results)


class LawCalls:
    """Each method takes the points' name, then the caller's points and parameters."""

    def __init__(self, parameters: Parameters, series: LawEnds, law: ExactLaw) -> None:
        self._parameters, self._series, self._law = parameters, series, law

    def _law_call(
        self,
        function: Callable[..., Array],
        name: str,
        x: Any,
        arguments: Values,
        is_sized: bool = False,
    ) -> Any:
        """Call a function of the law. In an array of laws, one that fails gives NaN."""
        faults: list[str] = []
        call = self._parameters.sized_call if is_sized else self._parameters.plain_call
        result = call(partial(_nan_where_unserved, function, faults), name, x, arguments)
        if faults:
            warn_caller(f"{len(faults)} of {np.size(result)} results are NaN; {faults[0]}")
        return result

    def law_ppf(self, name: str, q: Any, arguments: Values, upper: bool) -> Any:
        if (
            type(q) in PLAIN_NUMBERS
            and 0 < q < 1
            and PLAIN_NUMBERS.issuperset(map(type, arguments))
            and (values := _valid_floats(self._parameters, arguments))
            and (x := self._law.scalar_quantile(float(q), values, upper)) is not None
        ):
            return np.float64(x)
        return self._law_call(partial(self._ppf, upper=upper), name, q, arguments, is_sized=True)

    def _ppf(self, q: Array, values: Values, upper: bool, size: int) -> Array:
        has_ends = check_probabilities(q)
        x = self._law.exact_quantile(q, values, upper, size)
        if has_ends:
            x = self._series.at_ends(x, q == int(upper), q == int(not upper), values)
        return self._series.unless_constant(x, q, values)

    def law_inverse(self, name: str, u: Any, arguments: Values) -> Any:
        def inverse(u: Array, values: Values) -> Array:
            x = self._law.exact_inverse(u, values)
            if np.isinf(u).any():
                x = self._series.at_ends(x, u == -np.inf, u == np.inf, values)
            return self._series.unless_constant(x, u, values)

        return self._law_call(inverse, name, u, arguments)

    def law_normalize(self, name: str, x: Any, arguments: Values) -> Any:
        return self._law_call(self._law.exact_normalize, name, x, arguments)

    def law_cdf(self, name: str, x: Any, arguments: Values, upper: bool) -> Any:
        tail = partial(self._law.exact_tail, upper=upper)
        return self._law_call(tail, name, x, arguments)

    def law_pdf(self, name: str, x: Any, arguments: Values) -> Any:
        return self._law_call(self._law.exact_density, name, x, arguments)
