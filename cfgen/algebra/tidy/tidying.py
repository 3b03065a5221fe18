"""A coefficient written as a person would write it.

It is collected by sample size, with each part over its own factored denominator. Roots and signs
are cancelled, 1 - rho^2 is left whole, and abbreviations are used wherever they shorten it. Each
step offers exact alternatives, and the shortest wins.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from math import floor, prod

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.tidy.by_size import collected_by_size
from cfgen.algebra.tidy.factoring import Factorer, natural_key
from cfgen.algebra.tidy.products import (
    ONE,
    Product,
    Sum,
    bracketed,
    is_integer,
    led_by_plus,
    multiplied,
    ordered,
    plus_first,
    power,
    shortest,
    signed,
    summands,
)
from cfgen.algebra.tidy.rewriting import Solution, eliminations, in_powers, substituted

_MOST_MERGED = 24  # terms of a factor that may be part of a binomial

Abbreviations = Mapping[sympy.Expr, Element]  # of symbols, or of their roots


def tidied(element: Element, sizes: Sequence[sympy.Symbol] = ()) -> sympy.Expr:
    """The element as a short expression. With several ``sizes``, it is collected by them."""
    return Tidier(Factorer(element.field, sizes)).written(element).as_expr()


class Tidier:
    """Writes the elements of one field.

    ``abbreviations`` stand for factors and for parts of sums. Those that are also in
    ``substitutes`` may take the place of a parameter altogether.
    """

    def __init__(
        self,
        factorer: Factorer,
        abbreviations: Abbreviations | None = None,
        substitutes: Abbreviations | None = None,
    ) -> None:
        self.factorer, self.field = factorer, factorer.field
        self.abbreviations, self.substitutes = dict(abbreviations or {}), dict(substitutes or {})
        for symbol, meaning in self.abbreviations.items():
            if (
                symbol.is_Symbol
                and symbol not in self.field.bounds
                and self.field.sign(meaning) > 0
            ):
                is_share = self.field.sign(self.field.one - meaning) > 0
                self.field.bounds[symbol] = (sympy.S.Zero, sympy.S.One if is_share else sympy.oo)
        # A later abbreviation may be built on an earlier one, so it is tried first.
        self._patterns = {s: factorer.factored(m) for s, m in reversed(self.abbreviations.items())}
        self._positive = {
            symbol
            for symbol, pattern in self._patterns.items()
            if pattern.number > 0
            and all(e.denominator > 1 or factorer.is_positive(b) for b, e in pattern.factors)
        }
        for name in ("_whole", "_polished", "_tidy_base"):  # the same parts recur in every trial
            setattr(self, name, cache(getattr(self, name)))

    def extended(self, abbreviations: Abbreviations) -> "Tidier":
        """A tidier that has these abbreviations too."""
        return Tidier(self.factorer, {**self.abbreviations, **abbreviations}, self.substitutes)

    def written(self, element: Element) -> Product:
        """The shortest layout that is found, with no minus sign in front if it can be avoided."""
        return signed(self.laid_out(element))

    def laid_out(self, element: Element) -> Product:
        """The shortest layout that is found."""
        variants = (
            tidier._whole(self.factorer.factored(substituted(self.factorer, element, chain)))
            for chain, tidier in [((), self), *self._eliminations]
        )
        # An abbreviation of several sizes may serve better than collecting by them.
        return shortest([*variants, *([self.factors(element)] if self._eliminations else [])])

    def factors(self, element: Element) -> Product:
        """The element as a plain product, whose sign stays in its number."""
        return self._polished(self.factorer.factored(element))

    @cached_property
    def _eliminations(self) -> list[tuple[Sequence[Solution], "Tidier"]]:
        """Each way to replace parameters, with a tidier for the abbreviations that are left."""
        several = {s: m for s, m in self.substitutes.items() if len(m.symbols()) > 1}
        found = []
        for chain in eliminations(self.factorer, several):
            meanings = (
                (s, substituted(self.factorer, m, chain)) for s, m in self.abbreviations.items()
            )
            left = {s: m for s, m in meanings if m.symbols().isdisjoint(s.free_symbols)}
            # A replaced letter comes back for a product: with w = n/v, v*w is n.
            left |= {s: m for s, degree, m in chain if degree == len(m.numerator) == 1}
            found.append((chain, Tidier(self.factorer, left)))
        return found

    def _abbreviated(self, product: Product, finish: Callable[[Product], Product]) -> Product:
        """The finished product, with the power of each abbreviation that makes it shortest."""
        for symbol, pattern in self._patterns.items():
            exponents = _exponents(product, pattern, symbol in self._positive)
            trials = [product * (power(symbol) * pattern**-1) ** k for k in exponents]
            if trials:
                product = min([*trials, product], key=lambda p: round(finish(p).length, 6))
        return finish(product)

    def _whole(self, product: Product) -> Product:
        return self._abbreviated(product, self._by_size)

    def _polished(self, product: Product) -> Product:
        return self._abbreviated(product, self._finished)

    def _finished(self, product: Product) -> Product:
        product = self._with_binomials(product)
        powers = (_raised(self._tidy_base(base), exponent) for base, exponent in product.factors)
        product = _with_plain_roots(multiplied([Product(product.number), *powers]))
        fixed, varying = self.factorer.parted(product)
        return ordered(self._with_sorted_letters(fixed)) * ordered(varying)

    def _with_sorted_letters(self, product: Product) -> Product:
        """The product with its letters first: the sizes, and then the rest alphabetically."""
        letters = [f for f in product.factors if isinstance(f[0], sympy.Symbol)]
        letters.sort(key=lambda f: (f[0] not in self.factorer.sizes, natural_key(f[0])))
        return Product(
            product.number, (*letters, *(f for f in product.factors if f not in letters))
        )

    def _tidy_base(self, base: Sum | sympy.Expr) -> Product:
        if not isinstance(base, Sum):
            return self._tidy_call(base) if base.is_Function else Product(ONE, ((base, ONE),))
        forms, varies = [base.terms], self.factorer.varies
        if (polynomial := self.factorer.polynomials.get(base)) is not None:
            for symbol, meaning in self.abbreviations.items():
                rewritten = in_powers(polynomial, symbol, meaning) if symbol.is_Symbol else ()
                forms += [summands(self.factorer.factored(p)) for p in rewritten]
            # With N = m + n, collecting by d shows that 2m^2 + 4mn + 2n^2 + mnd is 2N^2 + mnd.
            for meaning in (m for m in self.substitutes.values() if len(m.symbols()) > 1):
                others = set(polynomial.generators()) - set(meaning.generators())
                if fixed := [g for g in sorted(others, key=natural_key) if not varies(g)]:
                    forms.append(tuple(self.factorer.collected(polynomial, fixed, False)[::-1]))
        return shortest(
            bracketed(_with_one_logarithm(led_by_plus(list(map(self._polished, terms)))))
            for terms in forms
        )

    def _tidy_call(self, call: sympy.Expr) -> Product:
        """A function call, with its arguments in the abbreviations that do not hold the call."""
        usable = {s: m for s, m in self.abbreviations.items() if not m.as_expr().has(call)}
        if usable and not self.factorer.varies(call):
            tidier = Tidier(
                self.factorer, usable, {s: usable[s] for s in self.substitutes if s in usable}
            )
            arguments = [tidier.written(self.field.convert(a)).as_expr() for a in call.args]
            if any(argument.has(*usable) for argument in arguments):
                call = call.func(*arguments, evaluate=False)
        return power(call)

    def _with_binomials(self, product: Product) -> Product:
        """Factors whose product has only two terms, such as 1 - rho^2, multiplied together."""
        known, groups = self.factorer.polynomials, defaultdict(list)
        for base, exponent in product.factors:
            if base in known and len(known[base].numerator) <= _MOST_MERGED:
                groups[exponent].append(base)
        for exponent, bases in groups.items():
            for group in [bases, *combinations(bases, 2)] if len(bases) > 1 else []:
                whole = prod((known[base] for base in group), start=self.field.one)
                if len(whole.numerator) == 2 and all(b in dict(product.factors) for b in group):
                    terms = plus_first(self.factorer.expanded(whole))
                    known[Sum(terms)] = whole
                    parts = Product(ONE, tuple((base, -exponent) for base in group))
                    product *= parts * bracketed(terms, exponent)
        return product

    def _by_size(self, product: Product) -> Product:
        return collected_by_size(product, self.factorer, self._finished)


def _exponents(product: Product, pattern: Product, has_roots: bool) -> list[Fraction]:
    """The powers of a pattern that would remove one of its bases from the product."""
    present = dict(product.factors)
    sums = [base for base, _ in pattern.factors if isinstance(base, Sum)]
    longest = max(sums, key=lambda base: bracketed(base.terms).length, default=None)
    needed = [longest] if longest else [base for base, _ in pattern.factors if not is_integer(base)]
    if not all(base in present for base in needed):
        return []
    ratios = {present[b] / e for b, e in pattern.factors if b in present and not is_integer(b)}
    whole = {Fraction(int(ratio)) for ratio in ratios}
    return sorted((ratios | whole if has_roots else whole) - {0}, key=lambda k: (abs(k), k))


def _raised(base: Product, exponent: Fraction) -> Product:
    """A power of a tidied base. Brackets round a single term go, unless a root needs them."""
    terms = summands(base)
    if len(terms) > 1:
        return bracketed(terms, exponent)
    term = signed(terms[0]) if exponent.denominator > 1 else terms[0]
    return (
        term**exponent
        if exponent.denominator == 1 or term.is_one_base
        else bracketed([term], exponent)
    )


def _with_plain_roots(product: Product) -> Product:
    """Roots of numbers at their simplest: sqrt(2)/2 is 1/sqrt(2), sqrt(2)*sqrt(3) is sqrt(6)."""
    number = product.number
    radicands: dict[Fraction, int] = defaultdict(lambda: 1)  # by exponent
    for base, exponent in product.factors:
        if is_integer(base):
            radicand, whole = int(base.as_expr()), floor(exponent)
            whole += (number * Fraction(radicand) ** whole).denominator % radicand == 0
            number *= Fraction(radicand) ** whole
            radicands[exponent - whole] *= radicand
    roots = ((sympy.Integer(radicand), e) for e, radicand in radicands.items() if e)
    return Product(number, (*roots, *(f for f in product.factors if not is_integer(f[0]))))


def _with_one_logarithm(terms: list[Product]) -> list[Product]:
    """The terms, with c log(a) - c log(b) written as c log(a/b)."""
    logarithms = {
        term: base.args[0]
        for term in terms
        for base, exponent in term.factors[:1]
        if isinstance(base, sympy.log) and len(term.factors) == exponent == 1
    }
    if len(logarithms) < 2 or len({abs(term.number) for term in logarithms}) > 1:
        return terms
    number = max(abs(term.number) for term in logarithms)
    argument = sympy.Mul(*(a ** int(term.number / number) for term, a in logarithms.items()))
    merged = Product(number) * power(sympy.log(argument, evaluate=False))
    return list(plus_first([merged, *(term for term in terms if term not in logarithms)]))
