"""The record of one way to describe a statistic."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.statistics.cumulants import SymbolSeries
from cfgen.statistics.definition import Definition
from cfgen.statistics.syntax import KeySyntax


@dataclass(frozen=True)
class SourceKind:
    """A key that can be a statistic's source, and how a series comes from it.

    ``read`` makes the source's own checks when the file is loaded, and may fill in what the source
    implies, such as a base law. Then ``correction`` is called if the definition has a base law,
    and ``cumulants`` if it has none.
    """

    key: str
    syntax: KeySyntax
    read: Callable[[Definition], Definition] = lambda definition: definition
    with_base: bool = False  # whether the file has the key base
    companions: tuple[str, ...] = ()  # keys that are refused with other sources
    # Cumulants 1 to order + 2 on the statistic's own scale, given the series of the sizes.
    cumulants: Callable[[Definition, int, Field, SymbolSeries], list[Series]] | None = None
    # z of F = Phi + phi*z through the order, as a function of the symbol.
    correction: Callable[[Definition, int, Field, sympy.Symbol], Series] | None = None
    # log10 of the bytes of an order, for a source whose size the parameters do not predict.
    size: Callable[[Definition, int], float] | None = None
    # A point of the lattice, if the source reveals one.
    origin: Callable[[Definition], sympy.Expr | None] = lambda _: None
