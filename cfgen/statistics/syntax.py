"""How the formulas under one key are written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy

from cfgen.algebra.formula import FUNCTIONS, NAME, Functions, as_text, parse
from cfgen.errors import InputError, located
from cfgen.statistics.definition import Source, T, X
from cfgen.statistics.values import as_list, is_list

Names = Mapping[str, sympy.Expr]
AND_SO_ON = "..."


@dataclass(frozen=True)
class KeySyntax:
    """The names and functions that a key's formulas may use, beside the parameters."""

    variables: Names = field(default_factory=dict)
    functions: Functions = field(default_factory=lambda: FUNCTIONS)
    is_list: bool = False
    has_index: bool = False  # r is the number of the entry, and a last entry in r goes on for ever
    may_be_open: bool = False  # the list may end in "..."
    may_be_constant: bool = False
    is_checked: bool = True  # False where the source adds names, and so parses for itself

    def read(self, key: str, value: object, names: Names) -> Source:
        """The checked formulas of a key."""
        formulas = tuple(map(as_text, as_list(value)))
        if not self.is_list and len(formulas) != 1:
            raise InputError("expected one formula, not a list")
        if not formulas:
            raise InputError("the list is empty")
        is_open = self.may_be_open and formulas[-1] == AND_SO_ON
        is_constant = self.has_index and not (is_list(value) or is_open or _holds_r(formulas[0]))
        source = Source(key, formulas[:-1] if is_open else formulas, is_open, is_constant)
        if self.is_checked:
            self._check(source, names)
        return source

    def _check(self, source: Source, names: Names) -> None:
        for name in self.variables.keys() & names.keys():
            raise InputError(f"{name!r} is this formula's variable; rename the parameter")
        if self.has_index and "r" in names and len(source.formulas) == 1:
            raise InputError("'r' is this formula's index; rename the parameter, or give a list")
        for r in range(1, len(source.formulas) + 1):
            expr = self.entry(source, names, r)
            needs_variable = self.variables and not (self.is_list or self.may_be_constant)
            if needs_variable and not expr.has(*self.variables.values()):
                raise InputError(f"the formula does not depend on {', '.join(self.variables)}")

    def formula(self, source: Source, names: Names, r: int = 1) -> sympy.Expr | None:
        """Entry ``r`` of a source, or None past its end."""
        formulas, known = source.formulas, {**names, **self.variables}
        if self.has_index and "r" not in known:
            known["r"] = sympy.Integer(r)
            if r > len(formulas) > 0 and (source.is_constant or _holds_r(formulas[-1])):
                formulas += formulas[-1:] * (r - len(formulas))
        if r > len(formulas):
            return None
        if not self.is_list:
            return parse(formulas[0], known, self.functions)
        with located(f"entry {r}"):
            return parse(formulas[r - 1], known, self.functions)

    def entry(self, source: Source, names: Names, r: int = 1) -> sympy.Expr:
        """Entry ``r`` of a source, which has to reach that far."""
        expr = self.formula(source, names, r)
        if expr is None:
            raise InputError(
                f"{source.key[:-1]} {r} is missing: order M needs the first M + 2, "
                f"and the list has {len(source.formulas)}"
            )
        return expr


def _holds_r(formula: str) -> bool:
    return "r" in re.findall(NAME, formula)


IN_T, IN_X = KeySyntax({"t": T}), KeySyntax({"x": X})
BY_NUMBER = KeySyntax(is_list=True, has_index=True)  # of cumulants and moments
