"""Exact ways to bring an abbreviation, ``symbol = meaning``, into an element."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import gcd, prod
from typing import NamedTuple

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.tidy.factoring import Factorer, natural_key

_MOST_CHAINS = 8


class Solution(NamedTuple):
    """An abbreviation solved for one of its letters: ``letter**degree = value``."""

    letter: sympy.Expr
    degree: int
    value: Element


def in_powers(polynomial: Element, symbol: sympy.Symbol, meaning: Element) -> Iterator[Element]:
    """The polynomial in powers of a meaning that is a polynomial, by repeated division.

    Powers of the meaning times one of its letters are tried too: with q = 1 - p, they turn
    6p^2 - 6p + 1 into 1 - 6pq.
    """
    field = polynomial.field
    if meaning.denominator or not meaning.generators() or meaning.as_expr().is_Function:
        return  # the name of a function call replaces it factor by factor
    short = field.generator(symbol)
    for letter in [field.one, *map(field.generator, meaning.generators())]:
        divisor, rest, total, k = (meaning * letter).numerator, polynomial.numerator, field.zero, 0
        while not rest.is_zero():
            rest, remainder = divmod(rest, divisor)
            total += Element(field, remainder) * (short * letter) ** k
            k += 1
        is_whole = all(c.q == 1 for c in total.numerator.coeffs())
        if k > 1 and is_whole and len(total.numerator) <= len(polynomial.numerator):
            yield total


def eliminations(
    factorer: Factorer, meanings: Mapping[sympy.Symbol, Element]
) -> list[Sequence[Solution]]:
    """Ways to solve some of the abbreviations in turn, each for one letter.

    Those that solve the most come first, and so do letters that few abbreviations hold.
    """
    shared = Counter(letter for meaning in meanings.values() for letter in meaning.symbols())
    chains: list[Sequence[Solution]] = [()]
    for symbol, meaning in meanings.items():
        longer = [
            (*chain, solution)
            for chain in chains
            for solution in sorted(
                _solutions(symbol, substituted(factorer, meaning, chain)),
                key=lambda solution: (shared[solution.letter], solution.degree),
            )
            if solution.letter not in meanings
        ]
        chains = [*longer, *chains][:_MOST_CHAINS]
    return list(filter(None, chains))


def _solutions(symbol: sympy.Symbol, meaning: Element) -> Iterator[Solution]:
    field = meaning.field
    short = field.generator(symbol)
    equation = Element(field, (meaning.reduced() - short).numerator)
    for letter in sorted(equation.generators(), key=natural_key):
        parts = {k: c for (k,), c in equation.coefficients([letter]).items()}
        degree = gcd(*parts)
        if letter != symbol and letter.is_Symbol and set(parts) == {0, degree}:
            yield Solution(letter, degree, (-parts[0] / parts[degree]).reduced())


def substituted(factorer: Factorer, element: Element, chain: Sequence[Solution]) -> Element:
    """The element with each solution's letter replaced, but for odd powers and inside functions."""
    field = element.field
    for letter, degree, value in chain:
        content, powers = factorer.powers(element)
        factors = []
        for base, exponent in powers:
            if base.numerator == field.generator(letter).numerator and exponent % degree == 0:
                base, exponent = base**degree, exponent / degree  # a factor such as sigma^2
            terms = (
                c * value ** (k // degree) * field.generator(letter) ** (k % degree)
                for (k,), c in base.coefficients([letter]).items()
            )
            factors.append(field.power(sum(terms, field.zero), exponent))
        element = prod(factors, start=field.constant(content))
    return element
