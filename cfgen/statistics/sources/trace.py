"""The source trace: Hotelling's and Pillai's criteria under the null hypothesis.

H and E are independent Wishart matrices in p dimensions, and H has q degrees of freedom. In both
series y stands for 1/(1 - 2t) in the moment generating function, whose limit is y**(p*q/2).
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import sympy

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.element import Element
from cfgen.algebra.formula import FUNCTIONS
from cfgen.algebra.series import Series, total
from cfgen.errors import InputError, located
from cfgen.statistics.corrections import RAISE, about_chi_square, needs_one_size, of_mixture
from cfgen.statistics.definition import Definition
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import KeySyntax


def _pillai_terms(p: Element, q: Element, count: int) -> list[Element]:
    """The factors of N**-j for N*V, j = 0 to ``count``, where V = trace(H/(H + E)).

    N is the degrees of freedom of H + E. Over the roots x_i of H/(H + E), let J_r be N**r times the
    expectation of x_1 ... x_r * exp(t*N*V). Then J_0' = p*J_1, and integration by parts gives

        r (1 - 2t) J_r = r (q - r + 1) J_(r-1) + [r (r - 1) J_r - 2t J_r' + 2t (p - r) J_(r+1)]/N.

    ``row[r]`` is the factor of y**(p*q/2) / N**j in J_r. Each step needs one r fewer, so p may
    stay a symbol.
    """
    field = p.field
    y, derivative = field.generator(RAISE), field.derivation(RAISE)

    def solved(first: Element, sources: list[Element]) -> list[Element]:
        row = [first]
        for r, source in enumerate(sources, 1):
            row.append((q - (r - 1)) * y * row[-1] + source)
        return row

    def source(row: list[Element], r: int) -> Element:
        slope = p * q * y * row[r] + y**2 * derivative(row[r]) * 2
        return y * row[r] * (r - 1) + (y - 1) * ((p - r) * row[r + 1] - slope) / r

    row, terms = solved(field.one, [field.zero] * (count + 1)), [field.one]
    while len(terms) <= count:
        sources = [source(row, r) for r in range(1, len(row) - 1)]
        # J_0' = p*J_1 makes the term p/2 times the integral of sources[0]/y**2, from 1 to y.
        parts = (c * (y ** (k - 1) - 1) / (k - 1) for k, c in sources[0].powers(RAISE).items())
        terms.append(sum(parts, field.zero) * p / 2)
        row = solved(terms[-1], sources)
    return terms


def _pillai(n: Element, p: Element, q: Element, order: int) -> Series:
    """n*trace(H/(H + E)), where H + E has n degrees of freedom."""
    terms = _pillai_terms(p, q, order // 2)
    return Series(n.field, {2 * j: term / n**j for j, term in enumerate(terms)}, order + 1)


def _hotelling(n: Element, p: Element, q: Element, order: int) -> Series:
    """n*trace(H/E), where E has n degrees of freedom.

    The roots of -H/E have the density of Pillai's at N = -m, where m = n - p - 1. So Pillai's
    series there is that of m*trace(H/E). The factor n/m then turns y into y*ratio.
    """
    field = n.field
    y, shift = field.generator(RAISE), (p + 1) / n

    def linear(slope: Element) -> Series:
        return Series(field, {0: field.one, 2: -slope}, order + 1)

    reciprocal = (linear(shift).power(-1) * -(n**-1)).shifted(2).truncated(order + 1)  # 1/N
    ratio = linear(shift) * linear(shift * y).power(-1)
    by_power: dict[int, list[Series]] = {}
    factor = Series(field, {0: field.one}, order + 1)
    for term in _pillai_terms(p, q, order // 2):
        for k, c in term.powers(RAISE).items():
            by_power.setdefault(k, []).append(factor * c)
        factor = (factor * reciprocal).truncated(order + 1)
    result = Series(field, {}, EXACT)
    for k in reversed(range(max(by_power) + 1)):
        result = total([result * (ratio * y), *by_power.get(k, [])])
    return result * (ratio.integral(ratio.power(-1)) * (p * q * Fraction(1, 2))).exp()


_TRACES: dict[str, Callable[[Element, Element, Element, int], Series]] = {
    "hotelling": _hotelling,
    "pillai": _pillai,
}
_SYNTAX = KeySyntax(
    functions={**FUNCTIONS, **{name: (2, sympy.Function(name)) for name in _TRACES}}
)


def _read(definition: Definition) -> Definition:
    call = _SYNTAX.entry(needs_one_size(definition).source, definition.names)
    with located("trace"):
        if str(call.func) not in _TRACES or len(call.atoms(sympy.core.function.AppliedUndef)) > 1:
            raise InputError("expected hotelling(p, q) or pillai(p, q)")
        p, q = call.args
        if call.has(*definition.sizes):
            raise InputError("p and q may not depend on the size")
        if p.is_nonpositive or q.is_nonpositive or (p.is_number and not p.is_Integer):
            raise InputError("p must be a positive whole number, and q positive")
    return about_chi_square(definition, p * q, "trace")


def _mixture(definition: Definition, df: Element, order: int) -> Series:
    call = _SYNTAX.entry(definition.source, definition.names)
    n, p, q = map(df.field.convert, (*definition.sizes, *call.args))
    return _TRACES[str(call.func)](n, p, q, order) - 1


KIND = SourceKind("trace", _SYNTAX, _read, correction=partial(of_mixture, _mixture))
