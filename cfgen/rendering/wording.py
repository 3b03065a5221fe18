"""What every output says about its table, in plain text that each language then escapes."""

from collections.abc import Sequence

from cfgen.laws.record import VARIABLE
from cfgen.tables import Base, Subject, Table

_KINDS = {
    "inverse": "Inverse (quantile) expansion",
    "normalizing": "Normalizing expansion",
    "distribution": "Edgeworth expansion of the distribution function",
    "density": "Edgeworth expansion of the density",
}

CONVENTIONS = (
    "Order M keeps adjustments 1 to M: the terms through n^(-M/2), which need the cumulants "
    "through number M + 2. Skewness and kurtosis make order 2, and order 0 is the base law.",
    "A sequence of cumulants starts with the mean and the variance, and is on the variable's own "
    "scale: never moments, and never standardized.",
    "Probabilities follow SciPy: ppf and cdf are the lower tail, isf and sf the upper.",
)
ON_LATTICE = "x is the smooth variable: the quantile is the lattice point nearest to it."


def listed(items: Sequence[str]) -> str:
    """The items as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def base_name(base: Base) -> str:
    """The base law with its parameters, such as ``chi_square(df)``."""
    arguments = ", ".join(str(argument.subs(VARIABLE, "x")) for argument in base.arguments)
    return f"{base.name}({arguments})" if arguments else base.name


def base_scale_notes(base: Base) -> list[str]:
    """The sentence that says how the base law is shifted and scaled, if it is."""
    if base.mean == 0 and base.deviation == 1:
        return []
    return [
        f"The base law is that of (B - m)/s, where B is {base_name(base)}, "
        f"m = {base.mean} and s = {base.deviation}."
    ]


def summary(subject: Subject, base: Base, order: int | None) -> str:
    """What an evaluator is of. One with no order has only an exact law."""
    about = "the normal" if base.name == "normal" else base_name(base)
    description = subject.description and f" {subject.description.removesuffix('.')}."
    name = subject.name or "any cumulants"
    if order is None:
        return f"The law {name}, from its density.{description}"
    return f"Cornish-Fisher expansions of {name} about {about}, through order {order}.{description}"


def title(table: Table) -> str:
    """One line that says which expansion this is."""
    subject = f" of {table.subject.name}" if table.subject else ""
    scope = "" if table.standardized else ", full"
    return (
        f"{_KINDS[table.kind]}{subject} about {base_name(table.base)}, order {table.order}{scope}"
    )
