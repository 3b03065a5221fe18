"""The record of a statistic whose keys have been checked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy

from cfgen.errors import InputError, located
from cfgen.laws.base import BaseLaw
from cfgen.statistics.stored import keys_of_first_release
from cfgen.tables import Domain, Parameter

T, X = sympy.Dummy("t"), sympy.Dummy("x")  # the variables of a cgf, and of a density or transform


@dataclass(frozen=True)
class Source:
    """One key and its formulas."""

    key: str
    formulas: tuple[str, ...]
    is_open: bool = False  # the list continues in symbols
    is_constant: bool = False  # a single formula without r stands for every entry


@dataclass(frozen=True)
class Definition:
    """A statistic whose keys and formulas are well formed.

    A source reads its own companion keys from ``keys``. ``companions`` holds them again in a
    normal form, by which definitions are compared.
    """

    name: str
    parameters: tuple[Parameter, ...]
    source: Source
    description: str = ""
    transform: Source | None = None
    lattice: sympy.Expr | None = None
    base: BaseLaw | None = None
    support: tuple[sympy.Expr, sympy.Expr] = (-sympy.oo, sympy.oo)  # the density's, if there is one
    domain: tuple[Domain, ...] = ()  # for ever higher orders
    density: sympy.Expr | None = None  # in X, before any transform
    centre: sympy.Expr | None = None
    spread: sympy.Expr | None = None
    companions: object = ()
    is_builtin: bool = False
    keys: Mapping[str, Any] = field(default_factory=dict, compare=False)  # as plain data
    place: str = field(default="", compare=False)  # the file, for messages

    @property
    def names(self) -> dict[str, sympy.Expr]:
        """The symbols of sizes and parameters, by name."""
        return {parameter.symbol.name: parameter.symbol for parameter in self.parameters}

    @property
    def sizes(self) -> list[sympy.Symbol]:
        """The parameters that grow."""
        return [parameter.symbol for parameter in self.parameters if parameter.is_size]

    def check_has_series(self) -> None:
        """Refuse a density with no size, which is an exact law and nothing more."""
        if not self.sizes:
            raise InputError(
                f"{self.place}: has no size, and so no series; `cfgen generate` and "
                "`cfgen table points` give its exact law"
            )

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Name the file and the key in any error raised inside."""
        with located(self.place), located(key):
            yield

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Those of the first release hold no ``keys``."""
        vars(self).update(state, keys=state.get("keys") or keys_of_first_release(state))
