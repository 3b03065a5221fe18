"""A series as rows in the parts of its standardized cumulants, for when that is steadier.

Multiplied out, adjustment m divides by the variance to the power 3m/2. If the variance is a
difference that cancels, as gamma(1 + 2/k) - gamma(1 + 1/k)**2 does, the rows cancel as many times
over. The cumulants that adjustment m needs divide by it only to the power 1 + m/2.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import factorial

import sympy

from cfgen.codegen.magnitudes import is_nonnegative
from cfgen.codegen.rows import VARIABLE, Item
from cfgen.derivation.general import cumulant_parts, in_cumulant_parts, product_count
from cfgen.tables import Table, Term

_MOST_PRODUCTS = 3000  # of parts, each of which is a row
_MOST_MONOMIALS = 600  # in the formula of one part


def is_steadier_in_parts(table: Table) -> bool:
    """Whether a series about the normal divides by a sum that can cancel, and is short enough."""
    parts = cumulant_parts(table)
    divisors = {base for term in parts.values() for base, e in term.factors if e < 0}
    return (
        any(_can_cancel(divisor, table) for divisor in divisors)
        and max(map(_length, parts.values())) <= _MOST_MONOMIALS
        and product_count(parts, table.order) <= _MOST_PRODUCTS
    )


def _length(term: Term) -> int:
    return len(term.monomials) + sum(len(sympy.Add.make_args(base)) for base, _ in term.factors)


def _can_cancel(divisor: sympy.Expr, table: Table) -> bool:
    """Whether a divisor is a sum that can cancel. The engine handles linear ones, such as 1 - p."""
    is_linear = all(term.as_coeff_Mul()[1].is_Atom for term in divisor.args)
    is_simple = not divisor.is_Add or divisor.is_number or is_linear
    return not (is_simple or is_nonnegative(divisor, table.parameters))


class Parts:
    """It writes series and cumulant differences with a symbol for each part."""

    def __init__(self) -> None:
        self.meanings: dict[sympy.Symbol, sympy.Expr] = {}

    def _symbols(self, table: Table) -> dict[tuple[int, int], sympy.Symbol]:
        symbols = {}
        for (m, r), term in cumulant_parts(table).items():
            symbol, value = sympy.Symbol(f"_k{m}_{r}"), term.as_expr()
            if self.meanings.setdefault(symbol, value) != value:  # a lattice has two sets
                self.meanings[symbol := sympy.Symbol(f"_mass{m}_{r}")] = value
            symbols[m, r] = symbol
        return symbols

    def series(self, table: Table, kind: str) -> Table:
        """The series of a kind, of the statistic whose table this is."""
        return in_cumulant_parts(replace(table, kind=kind), self._symbols(table))

    def differences(self, table: Table) -> Iterator[Item]:
        """What ``table.differences`` gives."""
        for (m, r), symbol in self._symbols(table).items():
            content, one = Fraction(1, factorial(r)), (((0,), 1),)
            yield m, r, Term((), content, ((symbol, Fraction(1)),), (VARIABLE,), one)
