"""From a call of a statistic's function to its result: checks, blocks and warnings."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np

from cfgen.runtime.arguments import checked_order, common_shape, named_cumulants, unwrapped
from cfgen.runtime.arrays import BLOCK, Array, BlockValues, Values, fill, remembered
from cfgen.runtime.trust_check import TrustCheck

# Each check gives a mask of the wrong parameters, the message, and the value to show or None.
Refusals = Iterator[tuple[Any, str, Any]]

PLAIN_NUMBERS = frozenset([float, int, np.float64])
_FEW = 4096, 512  # points and laws in a block, for a function that holds every term at once
# Points of one law in a block of quantiles. Each block pays a slower route's overhead for the few
# points that a table leaves.
_LONG_BLOCK = 4 * BLOCK


def warn_caller(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the nearest line that is neither in this file nor in the package cfgen."""
    frame, level = sys._getframe(), 1
    while frame.f_back and (
        frame.f_globals is globals() or frame.f_globals.get("__name__", "").startswith("cfgen.")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def any_missing(*values: Any) -> Any:
    """Where any of the values is NaN."""
    return reduce(np.logical_or, map(np.isnan, values))


class Parameters:
    """A statistic's parameters, and the highest order of its series.

    ``refusals(*values, order)`` tests them. ``laws`` is the length of a block of parameter arrays.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        refusals: Callable[..., Refusals],
        order: int = 0,
        laws: int = BLOCK,
    ) -> None:
        self.names, self._refusals, self._highest, self._laws = names, refusals, order, laws

    def _named(self, arguments: Values, order: int | None) -> tuple[dict[str, Any], int]:
        """The parameters by name, and the series' order."""
        order = self._highest if order is None else checked_order(order, self._highest)
        return dict(zip(self.names, arguments, strict=True)), order

    @remembered
    def missing(self, values: Values, order: int | None) -> Any:
        """Refuse parameters outside their ranges, and tell where any is NaN; None if nowhere."""
        for wrong, message, value in self._refusals(*values, order):
            if np.count_nonzero(wrong):
                found = "" if value is None else f", not {np.extract(wrong, value)[0]:g}"
                raise ValueError(message + found)
        missing = any_missing(*values)
        return missing if missing.any() else None

    def plain_call(self, function: Callable[..., Any], name: str, x: Any, arguments: Values) -> Any:
        """``function(points, values)``, for a function that takes no order."""
        named = dict(zip(self.names, arguments, strict=True))
        return self._in_blocks(lambda _: function, name, x, named, None, (BLOCK, BLOCK // 2))

    def sized_call(self, function: Callable[..., Any], name: str, x: Any, arguments: Values) -> Any:
        """``function(points, values, size=...)``, which is told the size of the whole call."""
        named = dict(zip(self.names, arguments, strict=True))
        blocks = _LONG_BLOCK, BLOCK // 2
        return self._in_blocks(lambda n: partial(function, size=n), name, x, named, None, blocks)

    def error_call(
        self, function: Callable[..., Any], name: str, x: Any, arguments: Values, order: int | None
    ) -> Any:
        """``function(points, values, order)``, which holds every term of the series at once."""
        named, through = self._named(arguments, order)
        at_order = partial(function, order=through)
        return self._in_blocks(lambda _: at_order, name, x, named, through, _FEW)

    def series_call(
        self,
        function: Callable[..., Any],
        name: str,
        x: Any,
        arguments: Values,
        order: int | None,
        laws: int | None = None,
    ) -> Any:
        """``function(points, values, order, check)``, with one warning if anything is amiss."""
        named, through = self._named(arguments, order)
        check, is_spoilt = TrustCheck() if order is None else None, False

        def checked(points: Array, values: Values) -> Array:
            nonlocal is_spoilt
            result = function(points, values, through, check)
            if np.isnan(result.min()):
                is_spoilt |= (np.isnan(result) & ~np.isnan(points)).any()
            return result

        blocks = BLOCK, laws or self._laws
        result = self._in_blocks(lambda _: checked, name, x, named, through, blocks)
        messages = []
        if is_spoilt:
            messages.append(
                "rounding or overflow leaves fewer than nine digits of the series at some of "
                "these arguments, or it is not real there, so those results are NaN"
            )
        if check and (problem := check.verdict()):
            messages.append(
                f"the series of order {through} {problem} at some of these arguments, so those "
                "results cannot be trusted; pass order= for the plain series without this test"
            )
        if messages:
            warn_caller("; also, ".join(messages))
        return result

    def _in_blocks(
        self,
        function_for: Callable[[int], Callable[[Array, Values], Any]],
        name: str,
        x: Any,
        named: dict[str, Any],
        order: int | None,
        lengths: tuple[int, int],
    ) -> Any:
        """Check the arguments, and call ``function(points, values)`` where no parameter is NaN.

        ``function_for`` gives that function, from the number of results. ``lengths`` has a block's
        length for scalar parameters, and for arrays of them.
        """
        if type(x) in PLAIN_NUMBERS and PLAIN_NUMBERS.issuperset(map(type, named.values())):
            try:
                point, scalars = np.array([x], np.float64), tuple(map(np.float64, named.values()))
            except OverflowError:  # a huge integer, which is refused by name below
                pass
            else:
                with np.errstate(all="ignore"):
                    is_missing = self.missing(scalars, order)
                    found = np.nan if is_missing else function_for(1)(point, scalars)
                return np.float64(np.ravel(found)[0])
        arrays, restore = unwrapped({name: x, **named})
        result = np.empty(common_shape({label: array.shape for label, array in arrays.items()}))
        points, *parameters = arrays.values()
        function, scalars = function_for(result.size), ()
        if all(array.size == 1 for array in parameters):
            scalars = tuple(np.float64(array.item()) for array in parameters)
            parameters = []
        access: Any = [["writeonly"]] + [["readonly"]] * (1 + len(parameters))
        blocks = np.nditer(
            [result, points, *parameters],
            flags=["buffered", "external_loop", "zerosize_ok"],
            op_flags=access,
            op_dtypes=[np.float64] * (2 + len(parameters)),
            casting="same_kind",
            buffersize=lengths[bool(parameters)],
        )
        with blocks, np.errstate(all="ignore"):
            if scalars and not result.size:
                self.missing(scalars, order)
            for out, part, *columns in blocks:
                missing = self.missing(values := scalars or BlockValues(columns), order)
                if missing is None:
                    out[...] = function(part, values)
                else:
                    out[...] = np.nan
                    fill(out, ~missing, function, part, values)
        return restore(result[()])


class OptionalParameters(Parameters):
    """Parameters of which the lower orders need only some. The others are then zero."""

    first_orders: tuple[int, ...]  # for each, the first order that needs it

    def _named(self, arguments: Values, order: int | None) -> tuple[dict[str, Any], int]:
        named, order = super()._named(arguments, order)
        for name, first in zip(self.names, self.first_orders, strict=True):
            if first > order:
                named[name] = 0
            elif first and named[name] is None:
                raise ValueError(f"order {order} needs {name}; give it, or pass order={first - 1}")
        return named, order


class CumulantParameters(Parameters):
    """A sequence of cumulants, and then the named parameters. Unused cumulants are zero."""

    def _named(self, arguments: Values, order: int | None) -> tuple[dict[str, Any], int]:
        given = named_cumulants(arguments[0], order, self._highest)
        zeros = {f"cumulants[{i}]": 0 for i in range(self._highest + 2)}
        named, order = super()._named(arguments[1:], len(given) - 2)
        return zeros | given | named, order
