"""The exact laws of the built-in statistics, in mpmath: the reference for every series.

Each law computes at the current precision, far into both tails and for parameters of any size.
The parameters must lie in the ranges that the statistic's file gives.
"""

from cfgen.laws.catalogue import LAWS
from cfgen.laws.quantiles import ExactLaw, Number


def exact_law(name: str, *parameters: Number) -> ExactLaw | None:
    """Return the law of a built-in statistic, or None if it is not known for these parameters."""
    law = LAWS.get(name)
    return law.exact(*parameters) if law and law.exact else None


def known_law(name: str, *parameters: Number) -> ExactLaw:
    """Return the law as `exact_law` does, but raise ValueError if it is not known."""
    law = exact_law(name, *parameters)
    if law is None:
        raise ValueError(f"the exact law of {name} is not known for the parameters {parameters}")
    return law
