"""A statistic's cumulants as series in epsilon = n**(-1/2), and the orders that they must have."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import sympy

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.series import ImpreciseError, Series
from cfgen.errors import InputError
from cfgen.statistics.definition import Definition
from cfgen.tables import Parameter

SymbolSeries = Mapping[sympy.Symbol, Mapping[int, Element]]

NO_NORMAL_LIMIT = "the variable has no normal limit as the size grows"
NOT_A_CGF = "a cumulant generating function is 0 at t = 0, and this one is not"
SPREAD = sympy.Dummy("spread")  # a variable measured in units of the statistic's spread


@dataclass(frozen=True)
class Cumulants:
    """Cumulants 1, 2, ... on the variable's own scale. Its spread is of order epsilon**scale."""

    series: tuple[Series, ...]
    scale: int

    @property
    def mean(self) -> dict[int, Element]:
        """The terms of the leading mean: those that are not small beside the spread."""
        return {k: term for k, term in self.series[0].terms.items() if k <= self.scale}

    @property
    def variance(self) -> Element:
        """The leading variance."""
        return self.series[1].leading()

    def centred(self, r: int) -> Series:
        """What is left of cumulant r without the leading mean, relative to the spread."""
        series = self.series[r - 1]
        if r == 1:
            series -= Series(series.field, self.mean, EXACT)
        return series.shifted(-r * self.scale)


def field_of(definition: Definition) -> Field:
    """A field that knows the ranges of the statistic's parameters."""
    return field_over(definition.parameters)


def field_over(parameters: Iterable[Parameter]) -> Field:
    """A field that knows the ranges of these parameters."""
    return Field(
        {
            p.symbol: (
                p.low if p.low.is_number else sympy.S.Zero if p.is_size else -sympy.oo,
                p.high if p.high.is_number else sympy.oo,
            )
            for p in parameters
        }
    )


def growing(definition: Definition, field: Field) -> SymbolSeries:
    """The series of the sizes."""
    return {size: {-2: field.generator(size)} for size in definition.sizes}


@contextmanager
def reported_as(kind: type[InputError], message: str) -> Iterator[None]:
    """Replace an error of the algebra with a message that says what it means for the statistic."""
    try:
        yield
    except kind:
        raise InputError(message) from None


def scale_of(variance: Series) -> int:
    """The power of epsilon that is the order of the spread."""
    if not variance.terms:
        raise ImpreciseError("the variance is zero")
    if variance.valuation % 2:
        raise InputError("the variance must grow or fall as a whole power of the size")
    if variance.field.sign(variance.leading()) < 0:
        raise InputError("the variance is negative")
    return variance.valuation // 2


def check_grade(r: int, power: int) -> None:
    """Refuse a standardized cumulant r of order epsilon**power, if that is too large."""
    if r > 2 and power <= 0:
        raise InputError(f"{NO_NORMAL_LIMIT}: standardized cumulant {r} does not vanish")
    if r > 2 and power < r - 2:
        raise InputError(f"standardized cumulant {r} must fall as fast as n^(1 - {r}/2)")


@contextmanager
def blaming_variance(variance: Series, sizes: SymbolSeries) -> Iterator[None]:
    """Explain an error in the cumulants' orders, if the variance holds a term such as log(n).

    Such a term counts as of order 1, so the orders say nothing of the limit.
    """
    try:
        yield
    except InputError:
        logs = (log for g in variance.leading().generators() for log in g.atoms(sympy.log))
        if not (slow := [log for log in logs if log.args[0] in sizes]):
            raise
        raise InputError(
            f"its variance goes with {slow[0]}, and not as a power of the size; it may have a "
            "normal limit, but it has no series in powers of the size"
        ) from None


def graded(series: list[Series], order: int, sizes: SymbolSeries) -> Cumulants:
    """Check the orders of the cumulants, Hill and Davis (53), and keep what is needed."""
    scale = scale_of(series[1])
    for r, cumulant in enumerate(series[2:], 3):
        if cumulant.terms:
            with blaming_variance(series[1], sizes):
                check_grade(r, cumulant.valuation - r * scale)
    kept = (s.truncated(r * scale + order + 1) for r, s in enumerate(series[: order + 2], 1))
    return Cumulants(tuple(kept), scale)


def precise(series: list[Series], scale: int, order: int) -> list[Series]:
    """The cumulants, if they hold every term that the order needs."""
    if any(s.precision <= r * scale + order for r, s in enumerate(series, 1)):
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    return series
