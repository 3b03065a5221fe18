"""The exact laws of the built-in statistics, in mpmath: the reference for every series.

Each law computes at the current precision, far into both tails and for parameters of any size.
The parameters must lie in the ranges that the statistic's file gives.
"""

from collections.abc import Callable

from cfgen.reference.laws import multivariate, univariate
from cfgen.reference.laws.quantiles import Number, ReferenceLaw

# Each takes the parameters, and gives None where the law is not known.
EXACT_LAWS: dict[str, Callable[..., ReferenceLaw | None]] = {
    "beta": lambda a, b: univariate.ScaledBeta(a, b, 1),
    "binomial": lambda n, p: univariate.Binomial(n, p) if n == int(n) else None,
    "chi_square": lambda df: univariate.NoncentralChiSquare(df, 0),
    "correlation": multivariate.correlation,
    "f": lambda n1, n2: univariate.ScaledF(n1, n2, 1),
    "f_ratio": lambda n, q: univariate.ScaledF(q, n, q),
    "fisher_z": univariate.FisherZ,
    "gamma": univariate.Gamma,
    "hotelling": multivariate.hotelling,
    "noncentral_chi_square": univariate.NoncentralChiSquare,
    "normal": univariate.Normal,
    "pillai": multivariate.pillai,
    "poisson": univariate.Poisson,
    "student_t": univariate.StudentT,
    "wilks": lambda n, p, q: multivariate.Wilks(n, p, q) if p == int(p) else None,
}


def exact_law(name: str, *parameters: Number) -> ReferenceLaw | None:
    """Return the law of a built-in statistic, or None if it is not known for these parameters."""
    return EXACT_LAWS[name](*parameters) if name in EXACT_LAWS else None


def known_law(name: str, *parameters: Number) -> ReferenceLaw:
    """Return the law as `exact_law` does, but raise ValueError if it is not known."""
    law = exact_law(name, *parameters)
    if law is None:
        raise ValueError(f"the exact law of {name} is not known for the parameters {parameters}")
    return law
