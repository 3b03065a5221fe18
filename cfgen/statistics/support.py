"""The range of a statistic's values, and its exact law."""

import sympy

from cfgen.algebra.field import POSITIVE
from cfgen.errors import InputError
from cfgen.laws import base
from cfgen.laws.catalogue import BASES
from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.syntax import IN_X
from cfgen.tables import DENSITY_VARIABLE, Density

_WHOLE_LINE = (-sympy.oo, sympy.oo)


def exact_density(definition: Definition) -> Density | None:
    """The statistic's exact law, if its file gives a density."""
    if definition.density is None:
        return None
    formula, transform = definition.density, _transform(definition)
    public = {X: DENSITY_VARIABLE}
    return Density(
        formula.xreplace(public),
        _density_support(definition),
        None if transform is None else transform.xreplace(public),
    )


def support_of(definition: Definition) -> tuple[sympy.Expr, sympy.Expr]:
    """The ends of the statistic's range. A density's support is carried through the transform.

    Where the transform is not known to rise or to fall, nothing is claimed.
    """
    transform = _transform(definition)
    if definition.density is None or transform is None:
        return definition.support
    field, (low, high) = field_of(definition), definition.support
    field.bounds[X] = (low if low.is_number else -sympy.oo, high if high.is_number else sympy.oo)
    try:
        direction = field.sign(field.convert(transform.diff(X)))
    except InputError:
        direction = 0
    if not direction:
        return _WHOLE_LINE
    positive = {s: sympy.Dummy(positive=True) for s, ends in field.bounds.items() if ends[0] >= 0}
    positive.pop(X, None)
    limits = [_limit(transform, low, "+", positive), _limit(transform, high, "-", positive)]
    first, last = limits[::direction]
    return -sympy.oo if first is None else first, sympy.oo if last is None else last


def _density_support(definition: Definition) -> tuple[sympy.Expr, sympy.Expr]:
    """The key support. Without it, a statistic with its own base law has that law's support."""
    if definition.base is None or "support" in definition.keys:
        return definition.support
    law = BASES[base.name_and_arguments(definition.base)[0]]
    return POSITIVE if law.is_positive else _WHOLE_LINE


def _transform(definition: Definition) -> sympy.Expr | None:
    source = definition.transform
    return IN_X.entry(source, definition.names) if source else None


def _limit(
    function: sympy.Expr, end: sympy.Expr, side: str, positive: dict[sympy.Symbol, sympy.Dummy]
) -> sympy.Expr | None:
    """The function's limit at one end, if that is finite and SymPy finds it."""
    function, end = function.xreplace(positive), end.xreplace(positive)
    try:
        value = sympy.limit(function, X, end, side)
    except (NotImplementedError, ValueError, TypeError, sympy.PoleError):
        return None
    if value.has(
        sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.I, sympy.Limit, sympy.AccumBounds
    ):
        return None
    return value.xreplace({dummy: symbol for symbol, dummy in positive.items()})
