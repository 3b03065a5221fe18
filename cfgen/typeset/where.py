"""The "where" list of a formula: the author's abbreviations, and those that cfgen adds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, count
from typing import Any

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import POSITIVE
from cfgen.algebra.formula import NAME, parse
from cfgen.algebra.tidy.factoring import Factorer, natural_key
from cfgen.algebra.tidy.products import Product, Sum, bracketed, product_of
from cfgen.algebra.tidy.tidying import Tidier
from cfgen.errors import InputError, located
from cfgen.laws.catalogue import BASES
from cfgen.laws.catalogue.generic import is_generic_function
from cfgen.statistics.cumulants import field_over
from cfgen.tables import Table

Let = Mapping[Any, Any] | None  # formulas, by the names that abbreviate them
Definitions = Sequence[tuple[sympy.Symbol, sympy.Expr]]

_VARIABLES = sympy.symbols("u x")
_FUNCTIONS = {"distribution": ("F", "Phi", "phi", "G", "g"), "density": ("f", "phi", "g")}
_SHORT = 5  # characters of a meaning that needs no name
_ENTRY = 14  # the cost, in characters, of one more entry in the list


class OfVariable(sympy.Symbol):
    """A symbol that stands for a function of the variable."""


class WhereList:
    """Symbols and their meanings. A meaning holds only parameters and earlier symbols."""

    def __init__(self, table: Table, let: Let = None, given: Definitions = ()) -> None:
        self._is_generic = BASES[table.base.name].derivative is not None
        self.field = field_over(table.parameters)
        if table.subject:  # such as a population's symbolic variance
            roots = (table.subject.mean + table.subject.deviation).atoms(sympy.Pow)
            for root in (r for r in roots if r.base.is_Symbol and r.exp.as_numer_denom()[1] == 2):
                low, high = self.field.bounds.get(root.base, POSITIVE)
                self.field.bounds[root.base] = max(low, sympy.S.Zero), high
        self.sizes = [parameter.symbol for parameter in table.parameters if parameter.is_size]
        self._factorer = Factorer(self.field, self.sizes, self._varies)
        self.tidier = Tidier(self._factorer)
        self._parameters = [parameter.symbol for parameter in table.parameters]
        self._reserved = {"u", "x", "pi", *_FUNCTIONS.get(table.kind, ())}
        if not table.subject:
            self._reserved |= {f"lambda{r}" for r in range(1, table.order + 3)}
        self.entries: dict[sympy.Symbol, Product] = {}
        for symbol, meaning in given:
            self.entries[symbol] = product_of(meaning) if meaning.is_Add else self.written(meaning)
        if not isinstance(let, Mapping | None):
            raise InputError("let must map names to formulas, as in {'q': '1 - p'}")
        for name, formula in (let or {}).items():
            with located(f"let {name}"):
                self._let(str(name), formula)

    def _varies(self, expr: sympy.Expr) -> bool:
        return expr.has(*_VARIABLES, OfVariable) or (self._is_generic and is_generic_function(expr))

    @property
    def names(self) -> dict[str, sympy.Expr]:
        """The parameters and the listed symbols."""
        return {symbol.name: symbol for symbol in [*self._parameters, *self.entries]}

    def _let(self, name: str, formula: object) -> None:
        if not NAME.fullmatch(name):
            raise InputError(
                "a name has only ASCII letters, digits and _, and starts with a letter"
            )
        symbol, known = sympy.Symbol(name), self.tidier.substitutes
        if name in self.names or name in self._reserved or self._varies(symbol):
            raise InputError(f"{name} already has a meaning here; choose another name")
        expr = parse(formula, self.names)
        meaning = self.field.convert(expr.xreplace({s: m.as_expr() for s, m in known.items()}))
        if meaning.rational() is not None:
            raise InputError(f"the formula is just the number {meaning.rational()}")
        self.entries[symbol] = product_of(expr)
        self.tidier = Tidier(self._factorer, known | {symbol: meaning}, known | {symbol: meaning})

    def written(self, expr: sympy.Expr) -> Product:
        """An expression, tidied, with the abbreviations so far."""
        return self.tidier.written(self.field.convert(expr))

    def needed(self, shown: Iterable[Product]) -> tuple[dict[sympy.Symbol, Product], set[Any]]:
        """The entries that the products use, directly or through other entries.

        With them come all the symbols, constants and classes of functions that either holds.
        """
        held = _held(shown)
        for symbol, meaning in reversed(self.entries.items()):
            held |= _held([meaning] if symbol in held else [])
        return {symbol: meaning for symbol, meaning in self.entries.items() if symbol in held}, held

    def abbreviate(self, symbol: sympy.Symbol, meaning: sympy.Expr) -> None:
        """From here on, use a listed symbol wherever it shortens an expression."""
        self.tidier = self.tidier.extended({symbol: self.field.convert(meaning)})

    def new_symbol(self, *stems: str, kind: type[sympy.Symbol] = sympy.Symbol) -> sympy.Symbol:
        """A symbol that is not in use: one of the stems, or else the first with a number."""
        names = chain(stems, (f"{stems[0]}{k}" for k in count(1)))
        return kind(next(name for name in names if name not in self.names))

    def new_family(self, *stems: str) -> str:
        """The first stem that no name in use has before a number."""
        taken = {name.rstrip("0123456789_") for name in self.names}
        longer = (stems[0] * k for k in count(2))
        return next(stem for stem in chain(stems, longer) if stem not in taken)

    def shorten(self, values: Sequence[Element], deviation: sympy.Expr) -> None:
        """Name what recurs in the values, wherever that makes the whole list shorter.

        The candidates are function calls, then the variance, then sums in denominators and roots.
        """
        bases = (base for product in self._all(values) for base in product.bases())
        found: set[sympy.Expr] = {base for base in bases if isinstance(base, sympy.Function)}
        calls = sorted(found, key=lambda call: (sympy.count_ops(call.args[-1]), natural_key(call)))
        polygammas = [call for call in calls if isinstance(call, sympy.polygamma)]
        self._try(values, list(self._polygamma_names(polygammas)))  # all of them, or none
        others = [call for call in calls if call not in polygammas]
        names = _family_names(self.new_family("c", "d", "b"), len(others))
        for call in others:
            self._try(values, [(self.field.convert(call), names)])
        root = self.field.convert(deviation)
        if len(self.sizes) == 1:  # the formula shows the power of a single size
            exponent = dict(self._factorer.factored(root).factors).get(self.sizes[0], 0)
            root *= self.field.power(self.field.generator(self.sizes[0]), -Fraction(exponent))
        self._try(values, [((root * root).reduced(), ("v", "V"))], root)
        divisors = dict.fromkeys(self._divisors(values))
        names = _family_names(self.new_family("d", "b", "e"), len(divisors))
        for divisor in divisors:
            self._try(values, [(self.field.convert(self._in_full(divisor)), names)])

    def _polygamma_names(self, calls: list[sympy.Expr]) -> Iterator[tuple[Element, list[str]]]:
        """psi_k for the order k, or with several arguments psi_(k,j) for the j-th of them."""
        stem, arguments = self.new_family("psi", "g"), [*dict.fromkeys(c.args[1] for c in calls)]
        for call in calls:
            order, argument = call.args
            place = f"_{arguments.index(argument) + 1}" * (len(arguments) > 1)
            yield self.field.convert(call), [f"{stem}{order}{place}"]

    def _all(self, values: Sequence[Element]) -> list[Product]:
        return list(map(self.tidier.written, values))

    def _divisors(self, values: Sequence[Element]) -> Iterator[Sum]:
        factors = (factor for product in self._all(values) for factor in product.factors)
        sums = (b for b, e in factors if isinstance(b, Sum) and (e < 0 or e.denominator > 1))
        return (total for total in sums if bracketed(total.terms).length > _SHORT + 2)

    def _in_full(self, total: Sum) -> sympy.Expr:
        meanings = self.tidier.abbreviations.items()
        return total.as_expr().xreplace({s: m.as_expr() for s, m in meanings if s.is_Symbol})

    def _try(
        self,
        values: Sequence[Element],
        candidates: Sequence[tuple[Element, Sequence[str]]],
        root: Element | None = None,
    ) -> None:
        """Name the meanings by their stems if that saves more than it costs.

        ``root`` is the square root of a single meaning.
        """
        entries, tidier, bounds = dict(self.entries), self.tidier, dict(self.field.bounds)
        cost = 0.0
        for meaning, stems in candidates:
            symbol, entry = self.new_symbol(*stems), tidier.written(meaning)
            if entry.length < _SHORT:
                continue
            self.entries[symbol], cost = entry, cost + entry.length + _ENTRY
            added = {symbol: meaning} | ({sympy.sqrt(symbol): root} if root else {})
            self.tidier = self.tidier.extended(added)
        if sum(tidier.written(v).length - self.tidier.written(v).length for v in values) <= cost:
            self.entries, self.tidier, self.field.bounds = entries, tidier, bounds


def _family_names(stem: str, count: int) -> list[str]:
    """The stem alone for one member, and the stem with a number for several."""
    return [f"{stem}{k}" for k in range(1, count + 1)] if count > 1 else [stem]


def _held(products: Iterable[Product]) -> set[Any]:
    bases = {base for product in products for base in product.bases() if not isinstance(base, Sum)}
    parts = (part for base in bases for part in sympy.preorder_traversal(base))
    return {part if part.is_Atom else part.func for part in parts}
