"""The source density with a chi-square base law."""

from functools import partial

from cfgen.algebra.asymptotics import Expander
from cfgen.algebra.element import Element
from cfgen.algebra.series import Series
from cfgen.laws.catalogue import BASES
from cfgen.statistics.corrections import (
    RAISE,
    beyond_limit,
    expanded,
    needs_chi_square,
    of_mixture,
    total_weight,
)
from cfgen.statistics.cumulants import growing
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import IN_X


def _density_mixture(definition: Definition, df: Element, order: int, terms: int) -> Series:
    """x**j times the density of chi-square is df (df + 2) ... times that with 2j more degrees."""
    field = df.field
    expander = Expander(field, growing(definition, field), terms)
    logarithm = expander.expand_log(definition.density).map(
        lambda c: c if X in c.symbols() else field.zero  # the constant does not matter
    )
    psi = field.convert(BASES["chi_square"].psi(X, df.as_expr()))
    ratio = beyond_limit(logarithm, order, field.derivation(X)(logarithm[0]) + psi)

    def raised(polynomial: Element) -> Element:
        total, moment, powers = field.zero, field.one, polynomial.powers(X)
        for j in range(max(powers) + 1):
            total += powers.get(j, field.zero) * moment
            moment *= (df + 2 * j) * field.generator(RAISE)
        return total

    mixture = ratio.map(raised)
    return mixture * total_weight(mixture).power(-1) - 1


KIND = SourceKind(
    "density",
    IN_X,
    needs_chi_square,
    with_base=True,
    correction=partial(of_mixture, expanded(_density_mixture)),
)
