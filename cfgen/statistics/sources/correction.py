"""The source correction: the terms of z in F = Phi + phi*z, about any base law."""

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.statistics.corrections import listed_series, needs_one_size
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import KeySyntax

_SYNTAX = KeySyntax({"x": X}, is_list=True)


def _correction(definition: Definition, order: int, field: Field, variable: sympy.Symbol) -> Series:
    return listed_series(
        _SYNTAX, definition, order, field, lambda p: field.convert(p.xreplace({X: variable}))
    )


KIND = SourceKind("correction", _SYNTAX, needs_one_size, with_base=True, correction=_correction)
