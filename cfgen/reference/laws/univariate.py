"""The built-in laws of one variable, in mpmath."""

from mpmath import mpf

from cfgen.reference.laws.inversion import inverted_point
from cfgen.reference.laws.quantiles import (
    ContinuousReference,
    LatticeLaw,
    Number,
    PositiveLaw,
    RealLaw,
)
from cfgen.reference.laws.tails import (
    LawPoint,
    log_gamma_point,
    log_odds_point,
    poisson_mixture_point,
)
from cfgen.system.threads import mp

# Past this many terms of the Poisson mixture, inverting the generating function is quicker.
_MIXTURE_TERMS = 1000


class Normal(RealLaw):
    """The unit normal law."""

    def _point(self, x: mpf) -> LawPoint:
        return LawPoint.from_tail(mp.ncdf(-abs(x)), mp.npdf(x), upper=x > 0)

    def _location(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.one


class StudentT(RealLaw):
    """Student's t, with parameter df."""

    def _point(self, x: mpf) -> LawPoint:
        (df,) = self.parameters
        if not x:
            return LawPoint(mp.mpf(0.5), mp.mpf(0.5), 1 / (mp.sqrt(df) * mp.beta(0.5, df / 2)))
        square = log_odds_point(mp.mpf(0.5), df / 2, x**2 / df)
        return LawPoint.from_tail(square.sf / 2, square.pdf / abs(x), upper=x > 0)

    def _location(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.one


class Gamma(PositiveLaw):
    """The gamma law of scale 1."""

    def _interior_point(self, x: mpf) -> LawPoint:
        return log_gamma_point(self.parameters[0], x).scaled(1 / x)

    def _location(self) -> tuple[mpf, mpf]:
        (shape,) = self.parameters
        return shape, mp.sqrt(shape)


class NoncentralChiSquare(PositiveLaw):
    """The law with parameters df and nc."""

    def _interior_point(self, x: mpf) -> LawPoint:
        df, nc = self.parameters
        if not nc:
            return log_gamma_point(df / 2, x / 2).scaled(1 / x)
        if max(mp.sqrt(nc * x), nc, 10 * mp.sqrt(df)) < 2 * _MIXTURE_TERMS:
            return poisson_mixture_point(df / 2, nc / 2, x / 2).scaled(0.5)
        return inverted_point(
            lambda s: mp.exp(nc * s / (1 - 2 * s) - df / 2 * mp.log(1 - 2 * s)),
            (-mp.inf, mp.mpf(0.5)),
            x,
            upper=x > df + nc,
        )

    def _location(self) -> tuple[mpf, mpf]:
        df, nc = self.parameters
        return df + nc, mp.sqrt(2 * df + 4 * nc)


class ScaledF(PositiveLaw):
    """A multiple of F, with parameters n1, n2 and the factor."""

    def _interior_point(self, x: mpf) -> LawPoint:
        n1, n2, scale = self.parameters
        return log_odds_point(n1 / 2, n2 / 2, n1 * x / (n2 * scale)).scaled(1 / x)

    def _location(self) -> tuple[mpf, mpf]:
        n1, n2, scale = self.parameters
        return scale, scale * mp.sqrt(2 / n1 + 2 / n2)


class FisherZ(RealLaw):
    """Half the logarithm of F."""

    def __init__(self, n1: Number, n2: Number) -> None:
        super().__init__(n1, n2)
        self.symmetric = n1 == n2

    def _point(self, x: mpf) -> LawPoint:
        n1, n2 = self.parameters
        return log_odds_point(n1 / 2, n2 / 2, n1 * mp.exp(2 * x) / n2).scaled(2)

    def _location(self) -> tuple[mpf, mpf]:
        n1, n2 = self.parameters
        return mp.zero, mp.sqrt((1 / n1 + 1 / n2) / 2)


class ScaledBeta(ContinuousReference):
    """A multiple of a beta variable, with parameters a, b and the factor."""

    @property
    def support(self) -> tuple[mpf, mpf]:
        """From 0 to the factor."""
        return mp.zero, self.parameters[2]

    def _point(self, x: mpf) -> LawPoint:
        a, b, scale = self.parameters
        if 0 < x < scale:
            return log_odds_point(a, b, x / (scale - x)).scaled(scale / (x * (scale - x)))
        near, far = (b, a) if x else (a, b)
        density = mp.inf if near < 1 else far / scale if near == 1 else mp.zero
        return LawPoint.from_tail(mp.zero, density, upper=x > 0)

    def _location(self) -> tuple[mpf, mpf]:
        a, b, scale = self.parameters
        return scale * a / (a + b), scale * mp.sqrt(a * b / (a + b + 1)) / (a + b)


class Poisson(LatticeLaw):
    """The Poisson law, with its mean as parameter."""

    @property
    def support(self) -> tuple[mpf, mpf]:
        return mp.zero, mp.inf if self.parameters[0] else mp.zero

    def _integer_point(self, k: mpf) -> LawPoint:
        (mean,) = self.parameters
        if not mean:
            return LawPoint(mp.one, mp.zero, mp.one)
        return log_gamma_point(k + 1, mean).scaled(-1 / mean)

    def _location(self) -> tuple[mpf, mpf]:
        (mean,) = self.parameters
        return mean, mp.sqrt(mean)


class Binomial(LatticeLaw):
    """The binomial law, with parameters n and p."""

    @property
    def support(self) -> tuple[mpf, mpf]:
        n, p = self.parameters
        return n if p == 1 else mp.zero, n if p else mp.zero

    def _integer_point(self, k: mpf) -> LawPoint:
        n, p = self.parameters
        if k == self.support[1]:
            return LawPoint(mp.one, mp.zero, p**k)
        if p == 1:
            return LawPoint(mp.zero, mp.one, mp.zero)
        return log_odds_point(k + 1, n - k, p / (1 - p)).scaled(-1 / ((n - k) * p))

    def _location(self) -> tuple[mpf, mpf]:
        n, p = self.parameters
        return n * p, mp.sqrt(n * p * (1 - p))
