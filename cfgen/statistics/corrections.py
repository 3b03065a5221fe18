"""What the sources with their own base law share on the way to z of Hill and Davis (11)."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from cfgen.algebra.asymptotics import with_enough_terms
from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import POSITIVE, Field
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.laws import base
from cfgen.statistics.cumulants import reported_as
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.syntax import KeySyntax

# Its j-th power stands for the chi-square law with 2j more degrees of freedom. In a moment
# generating function that is the factor 1/(1 - 2t).
RAISE = sympy.Dummy("raise")

Mixture = Callable[[Definition, Element, int], Series]  # from the base's degrees and the order


def needs_one_size(definition: Definition) -> Definition:
    """Refuse several sizes."""
    if len(definition.sizes) != 1:
        raise InputError(f"{definition.source.key}: needs exactly one size")
    return definition


def chi_square_df(definition: Definition) -> sympy.Expr | None:
    """The degrees of freedom of the statistic's own base law, or None if that is not chi-square."""
    assert definition.base is not None
    name, arguments = base.name_and_arguments(definition.base)
    return arguments[0] if name == "chi_square" else None


def needs_chi_square(definition: Definition) -> Definition:
    """Refuse any other base law."""
    if chi_square_df(definition) is None:
        raise InputError(f"base: {definition.source.key} needs a chi_square base")
    return definition


def about_chi_square(definition: Definition, df: sympy.Expr, cause: str) -> Definition:
    """The definition with the base law that ``cause``, a key or its value, implies."""
    for key in ("transform", "lattice"):
        if key in definition.keys:
            raise InputError(f"{key}: cannot be combined with {cause}")
    support = definition.support if "support" in definition.keys else POSITIVE
    return replace(definition, base=base.BaseLaw.chi_square(df), support=support)


def of_mixture(
    mixture: Mixture, definition: Definition, order: int, field: Field, variable: sympy.Symbol
) -> Series:
    """z, from a mixture of chi-square laws: a series of polynomials in RAISE."""
    field.bounds[RAISE] = field.bounds[X] = POSITIVE
    df = field.convert(chi_square_df(definition))
    series, x = mixture(definition, df, order), field.generator(variable)
    return series.map(lambda weights: as_correction(weights, df, x))


def expanded(route: Callable[[Definition, Element, int, int], Series]) -> Mixture:
    """The mixture that ``route`` finds, once its last argument allows it enough terms."""

    def mixture(definition: Definition, df: Element, order: int) -> Series:
        with reported_as(NotPolynomialError, "it does not expand as a mixture of chi-square laws"):
            return with_enough_terms(order + 4, lambda terms: route(definition, df, order, terms))

    return mixture


def listed_series(
    syntax: KeySyntax,
    definition: Definition,
    order: int,
    field: Field,
    read: Callable[[sympy.Expr], Element],
) -> Series:
    """The series whose r-th entry is the coefficient of n**-r."""
    count, [size] = len(definition.source.formulas), definition.sizes
    if order > 2 * count:
        raise InputError(
            f"the distribution function is known only through {size}^(-{count}), so the highest "
            f"order is {2 * count}, not {order}"
        )
    terms = {}
    for r in range(1, count + 1):
        entry = syntax.entry(definition.source, definition.names, r)
        if entry.has(size):
            raise InputError(
                f"entry {r} is the coefficient of {size}^(-{r}) and may not hold {size}"
            )
        terms[2 * r] = read(entry) / field.generator(size) ** r
    return Series(field, terms, order + 1)


def as_correction(weights: Element, df: Element, x: Element) -> Element:
    """A term of z, from the mixture's weights as a polynomial in RAISE.

    G(df + 2j) - G(df + 2j - 2) = -2 phi x**j / (df (df + 2) ... (df + 2j - 2)).
    """
    powers = weights.powers(RAISE)
    total, ratio = df.field.zero, df.field.one
    for j in range(1, max(powers) + 1):
        ratio = ratio * x / (df + (2 * j - 2))
        tail = sum((weight for k, weight in powers.items() if k >= j), df.field.zero)
        total -= (tail * ratio).reduced() * 2
    return total


def beyond_limit(logarithm: Series, order: int, mismatch: Element) -> Series:
    """exp of the terms that vanish as the size grows. ``mismatch`` is zero for the right limit."""
    if logarithm.precision <= order:
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    if logarithm.valuation < 0 or mismatch.reduced():
        raise InputError("the variable does not tend to the base law as the size grows")
    return (logarithm - logarithm[0]).truncated(order + 1).exp()


def total_weight(mixture: Series) -> Series:
    """The sum of a mixture's weights."""
    return mixture.map(lambda c: sum(c.powers(RAISE).values(), mixture.field.zero))
