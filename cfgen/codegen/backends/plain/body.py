"""The statements of one function. What recurs gets a name, and no line needs to be broken."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import sympy

from cfgen.algebra.element import as_fraction
from cfgen.algebra.tidy.products import Product, Sum, bracketed, summands
from cfgen.codegen.backends.plain.languages import Language
from cfgen.codegen.backends.plain.lowering import Call, Code, Lowering, alone, children
from cfgen.codegen.backends.plain.text import Text

_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_SHORT = 5  # characters, as in 1 - p, which reads better than any name
_WORTH_NAMING = 30  # characters beyond those that a name saves
_WORTH_A_LINE = 20  # characters
_CHEAP = ("sqrt", "Abs", "Pow")  # functions that may be computed twice
_LONGEST_TEMPORARY = "t1000"


@dataclass(frozen=True)
class Step:
    """An assignment. With ``is_added``, the value starts with a sign, and adds to the target."""

    target: str
    value: str
    is_added: bool = False
    comment: str = ""
    is_call: bool = False  # whether it only saves a function's value


def words(code: str) -> set[str]:
    """The names in some code."""
    return set(_WORD.findall(code))


class Body:
    """Collects formulas with ``let``, and then turns them into steps with ``finished``."""

    def __init__(
        self,
        language: Language,
        lowering: Lowering,
        names: Mapping[Any, str],
        taken: Collection[str],
        own: str,
    ) -> None:
        self.language, self.own, self._lowering = language, own, lowering
        self.text = Text(language, names, own)
        self._taken = {*taken, *names.values()}
        self._formulas: list[tuple[str, Product]] = []
        self._steps: list[Step] = []
        self._uses: Counter[Any] = Counter()

    def fresh(self, *stems: str) -> str:
        """The first stem that is free, or else the last with underscores after it."""
        choices = chain(stems, (stems[-1] + "_" * k for k in count(1)))
        name = next(n for n in choices if n not in self._taken and not self.language.reserves(n))
        self._taken.add(name)
        return name

    def let(self, stem: str, value: Product, symbol: sympy.Symbol | None = None) -> Product:
        """A name for a formula, unless it is a name already. ``symbol`` then stands for it."""
        symbol = symbol or sympy.Dummy(stem)
        if self._is_name(value):
            self.text.rename(symbol, self.text(value))
        else:
            self.text.rename(symbol, name := self.fresh(stem))
            self._formulas.append((name, self._lowering(value)))
        return alone(symbol)

    def finished(self, result: Product) -> tuple[list[Step], str]:
        """The steps that a result needs, and its code."""
        result = self._lowering(result)
        values = [*(value for _, value in self._formulas), result]
        for value in values:
            self._count(value)
        for call in sorted(filter(_is_polygamma, self._uses), key=_derivative):
            self._name_repeats(alone(call))
        for target, value in self._formulas:
            self._name_repeats(value)
            self._assign(target, value)
        self._name_repeats(result)
        code = self.text(self._fitted(result, self.language.room("")))
        needed, kept = words(code), []
        for step in reversed(self._steps):
            if step.target in needed:
                needed |= words(step.value)
                kept.append(step)
        if kept and kept[0].target == code:  # return the last value, rather than its name
            last = kept.pop(0)
            code = f"{code} {last.value}" if last.is_added else last.value
        return kept[::-1], code

    def _is_name(self, value: Product) -> bool:
        return value.is_one_base and self.text.has_name(value.factors[0][0])

    def _count(self, product: Product) -> None:
        for base, exponent in product.factors:
            is_new = base not in self._uses
            self._uses[base] += 2 if abs(exponent) == 2 and not self.language.power else 1
            for child in children(base) if is_new else ():
                self._count(child)

    def _name_repeats(self, product: Product) -> None:
        """Give a step to each constant, and to each sum or call that is worth computing once."""
        for base, _ in product.factors:
            if self.text.has_name(base) or base in self.language.constants:
                continue
            for child in children(base):
                self._name_repeats(child)
            if isinstance(base, sympy.Expr):
                name = self._temporary() if base.args else self.fresh(str(base).lower())
                value = self.text(Product(as_fraction(sympy.Rational(base.evalf(40)))))
                fits = len(f"{value} /* {base} */") <= self.language.room(name)
                self._steps.append(
                    Step(name, value, comment=str(base) * (fits and bool(base.args)))
                )
                self.text.rename(base, name)
            elif (repeats := self._uses[base] - 1) and (
                repeats * (len(self.text.of_base(base)) - _SHORT) >= _WORTH_NAMING
                or (isinstance(base, Call) and base.name not in _CHEAP)
            ):
                self._name(base)

    def _temporary(self) -> str:
        return self.fresh(next(f"t{k}" for k in count(1) if f"t{k}" not in self._taken))

    def _name(self, base: Any) -> None:
        stem = f"psi{_derivative(base)}" if _is_polygamma(base) else getattr(base, "stem", "")
        name = self.fresh(stem) if stem and stem not in self._taken else self._temporary()
        self._assign(name, alone(base))
        self.text.rename(base, name)

    def _assign(self, target: str, value: Product) -> None:
        room, terms = self.language.room(target), self._terms(value)
        if terms[2:] and not self._has_easy_fit(value, room):
            self._accumulate(target, terms)
        else:
            code = self.text(self._fitted(value, room, is_assigned=True))
            is_call = value.is_one_base and isinstance(value.factors[0][0], Call)
            self._steps.append(Step(target, code, is_call=is_call))

    def _terms(self, value: Product) -> Sequence[Product]:
        return [value] if self._is_name(value) else summands(value)

    def _accumulate(self, target: str, terms: Sequence[Product]) -> None:
        """Add up a long sum, with as many terms in each step as fit its line."""
        room, lines = self.language.room(target, is_added=True), [""]
        for term in terms:
            term = self._fitted(term, room - len("+ ()"))
            code = self.text.signed(term) if any(lines) else self.text(term)
            if len(lines[-1]) + len(code) >= room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {code}".strip()
        first, *rest = filter(None, lines)
        self._steps.append(Step(target, first))
        self._steps += [Step(target, line, is_added=True) for line in rest]

    def _parts(self, product: Product) -> Iterator[tuple[int, Any]]:
        """Each sum, call or code that has no name yet, at any depth, after its length."""
        for base, _ in product.factors:
            if not self.text.has_name(base) and isinstance(base, Sum | Call | Code):
                yield len(self.text.of_base(base)), base
                for child in children(base):
                    yield from self._parts(child)

    def _has_easy_fit(self, value: Product, room: int) -> bool:
        """Whether a formula fits its line once at most one part has a line of its own."""
        widest, excess = self.language.room(_LONGEST_TEMPORARY), len(self.text(value)) - room
        least = max(excess + len(_LONGEST_TEMPORARY), _WORTH_A_LINE)
        return excess <= 0 or any(least < length <= widest for length, _ in self._parts(value))

    def _fitted(self, value: Product, room: int, is_assigned: bool = False) -> Product:
        """A formula that fits its line, once enough of its parts have steps of their own.

        The innermost sum that overflows a line goes first, and next the longest part that does not.
        """
        widest = self.language.room(_LONGEST_TEMPORARY)
        while len(self.text(value)) > room:
            parts = list(self._parts(value))[is_assigned and value.is_one_base :]
            parts.sort(key=lambda part: part[0])
            long_sums = [b for n, b in parts if n > widest and children(b)[2:]]
            fitting = [b for n, b in reversed(parts) if n <= widest]
            choices = fitting if self._has_easy_fit(value, room) else long_sums
            if choices := choices or fitting or [b for _, b in parts]:
                self._name(base := choices[0])
                self._reopen(base, value, room)
            elif (shorter := self._halved(value)) == value:
                break  # its names alone are too long
            else:
                value = shorter
        return value

    def _reopen(self, base: Any, value: Product, room: int) -> None:
        """Move the last step of a long sum back into the formula, if that has room for it."""
        last = self._steps[-1]
        if last.is_added and len(self.text(value)) + len(f"( {last.value})") <= room:
            self.text.rename(base, f"{last.target} {self._steps.pop().value}")

    def _halved(self, value: Product) -> Product:
        """A sum or product of mere names, with a step for its longest term or its first half."""
        terms, middle = self._terms(value), len(value.factors) // 2 + 1
        if terms[1:]:
            longest = max(terms, key=lambda term: len(self.text(term)))
            if longest.factors[1:]:
                return bracketed(self._named(t) if t is longest else t for t in terms)
        elif value.factors[2:]:
            first = self._named(Product(value.number, value.factors[:middle]))
            return first * Product(factors=value.factors[middle:])
        return value

    def _named(self, value: Product) -> Product:
        self._assign(name := self._temporary(), value)
        self.text.rename(symbol := sympy.Dummy(), name)
        return alone(symbol)


def _is_polygamma(base: Any) -> bool:
    return isinstance(base, Call) and base.name == "polygamma"


def _derivative(call: Call) -> int:
    return int(call.arguments[0].number)


def packed(steps: Sequence[Step], language: Language, is_tight: bool) -> list[Step]:
    """The steps, with independent neighbours in one assignment: calls, or if tight any steps."""
    result: list[Step] = []
    for step in steps:
        if result and all(s.is_call or is_tight for s in (result[-1], step)):
            last = result[-1]
            both = Step(
                f"{last.target}, {step.target}", f"{last.value}, {step.value}", is_call=True
            )
            is_free = not words(last.target) & words(step.value) and not any(
                s.is_added or s.comment for s in (last, step)
            )
            if is_free and len(both.value) <= language.room(both.target):
                result[-1] = both
                continue
        result.append(step)
    return result
