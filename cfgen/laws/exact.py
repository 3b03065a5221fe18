"""The exact laws of the built-in statistics, in mpmath: the reference for every series.

Each law computes at the caller's ``mpmath.mp`` precision, far into both tails and for
parameters of any size.
"""

from collections.abc import Callable

from mpmath import mp, mpf

from cfgen.laws.multivariate import hotelling, wilks
from cfgen.laws.quantiles import ExactLaw, LatticeLaw, Number, PositiveLaw, RealLaw
from cfgen.laws.tails import (
    Point,
    inverted_point,
    log_gamma_point,
    log_odds_point,
    poisson_mixture_point,
)

__all__ = ["ExactLaw", "exact_law", "known_law"]

# Past this many terms of the Poisson mixture, inverting the generating function is quicker.
_MIXTURE_TERMS = 1000


class _Normal(RealLaw):
    def _point(self, x: mpf) -> Point:
        return Point.from_tail(mp.ncdf(-abs(x)), mp.npdf(x), upper=x > 0)

    def _location(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.one


class _StudentT(_Normal):
    def _point(self, x: mpf) -> Point:
        (df,) = self.parameters
        if not x:
            return Point(mp.mpf(0.5), mp.mpf(0.5), 1 / (mp.sqrt(df) * mp.beta(0.5, df / 2)))
        square = log_odds_point(mp.mpf(0.5), df / 2, x**2 / df)
        return Point.from_tail(square.sf / 2, square.pdf / abs(x), upper=x > 0)


class _Gamma(PositiveLaw):
    def _interior_point(self, x: mpf) -> Point:
        return log_gamma_point(self.parameters[0], x).scaled(1 / x)

    def _location(self) -> tuple[mpf, mpf]:
        (shape,) = self.parameters
        return shape, mp.sqrt(shape)


class _NoncentralChiSquare(PositiveLaw):
    def _interior_point(self, x: mpf) -> Point:
        df, nc = self.parameters
        if not nc:
            return log_gamma_point(df / 2, x / 2).scaled(1 / x)
        if max(mp.sqrt(nc * x), nc, 10 * mp.sqrt(df)) < 2 * _MIXTURE_TERMS:
            return poisson_mixture_point(df / 2, nc / 2, x / 2).scaled(0.5)
        return inverted_point(
            lambda s: mp.exp(nc * s / (1 - 2 * s) - df / 2 * mp.log(1 - 2 * s)),
            mp.mpf(0.5),
            x,
            upper=x > df + nc,
        )

    def _location(self) -> tuple[mpf, mpf]:
        df, nc = self.parameters
        return df + nc, mp.sqrt(2 * df + 4 * nc)


class _FisherZ(RealLaw):
    def __init__(self, n1: Number, n2: Number) -> None:
        super().__init__(n1, n2)
        self.symmetric = n1 == n2

    def _point(self, x: mpf) -> Point:
        n1, n2 = self.parameters
        return log_odds_point(n1 / 2, n2 / 2, n1 * mp.exp(2 * x) / n2).scaled(2)

    def _location(self) -> tuple[mpf, mpf]:
        n1, n2 = self.parameters
        return mp.zero, mp.sqrt((1 / n1 + 1 / n2) / 2)


class _ScaledF(PositiveLaw):
    """A multiple of F(n1, n2)."""

    def _interior_point(self, x: mpf) -> Point:
        n1, n2, scale = self.parameters
        return log_odds_point(n1 / 2, n2 / 2, n1 * x / (n2 * scale)).scaled(1 / x)

    def _location(self) -> tuple[mpf, mpf]:
        n1, n2, scale = self.parameters
        return scale, scale * mp.sqrt(2 / n1 + 2 / n2)


class _Poisson(LatticeLaw):
    @property
    def support(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.inf if self.parameters[0] else mp.zero

    def _integer_point(self, k: mpf) -> Point:
        (mean,) = self.parameters
        if not mean:
            return Point(mp.one, mp.zero, mp.one)
        return log_gamma_point(k + 1, mean).scaled(-1 / mean)

    def _location(self) -> tuple[mpf, mpf]:
        (mean,) = self.parameters
        return mean, mp.sqrt(mean)


class _Binomial(LatticeLaw):
    @property
    def support(self) -> tuple[mpf, mpf]:
        n, p = self.parameters
        return n if p == 1 else mp.zero, n if p else mp.zero

    def _integer_point(self, k: mpf) -> Point:
        n, p = self.parameters
        if k == self.support[1]:
            return Point(mp.one, mp.zero, p**k)
        if p == 1:
            return Point(mp.zero, mp.one, mp.zero)
        return log_odds_point(k + 1, n - k, p / (1 - p)).scaled(-1 / ((n - k) * p))

    def _location(self) -> tuple[mpf, mpf]:
        n, p = self.parameters
        return n * p, mp.sqrt(n * p * (1 - p))


def _binomial(n: Number, p: Number) -> ExactLaw | None:
    if p > 1:
        raise ValueError(f"binomial needs p between 0 and 1, not {p}")
    return _Binomial(n, p) if n == int(n) else None


# For each law: its parameters, those among them that may be zero, and its constructor.
_LAWS: dict[str, tuple[tuple[str, ...], tuple[str, ...], Callable[..., ExactLaw | None]]] = {
    "normal": ((), (), _Normal),
    "student_t": (("df",), (), _StudentT),
    "chi_square": (("df",), (), lambda df: _NoncentralChiSquare(df, 0)),
    "gamma": (("shape",), (), _Gamma),
    "noncentral_chi_square": (("df", "nc"), ("nc",), _NoncentralChiSquare),
    "fisher_z": (("n1", "n2"), (), _FisherZ),
    "f": (("n1", "n2"), (), lambda n1, n2: _ScaledF(n1, n2, 1)),
    "f_ratio": (("n", "q"), (), lambda n, q: _ScaledF(q, n, q)),
    "poisson": (("mean",), ("mean",), _Poisson),
    "binomial": (("n", "p"), ("n", "p"), _binomial),
    "wilks": (("n", "p", "q"), (), wilks),
    "hotelling": (("n", "p", "q"), (), hotelling),
}


def exact_law(name: str, *parameters: Number) -> ExactLaw | None:
    """Return the law of a built-in statistic, or None if it is not known for these parameters.

    Raises:
        ValueError: A parameter is missing or outside its range.
    """
    if name not in _LAWS:
        return None
    names, may_vanish, build = _LAWS[name]
    if len(parameters) != len(names):
        raise ValueError(f"{name} takes the parameters ({', '.join(names)})")
    for label, value in zip(names, parameters, strict=True):
        if not (0 < mp.convert(value) < mp.inf or (value == 0 and label in may_vanish)):
            bound = "non-negative" if label in may_vanish else "positive"
            raise ValueError(f"{name} needs a finite, {bound} {label}, not {value}")
    return build(*parameters)


def known_law(name: str, *parameters: Number) -> ExactLaw:
    """Return the law as `exact_law` does, but raise ValueError if it is not known."""
    law = exact_law(name, *parameters)
    if law is None:
        raise ValueError(f"the exact law of {name} is not known for the parameters {parameters}")
    return law
