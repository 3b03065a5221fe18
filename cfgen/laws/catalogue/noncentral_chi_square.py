"""The noncentral chi-square law."""

from mpmath import mpf

from cfgen.laws.inversion import inverted_point
from cfgen.laws.quantiles import PositiveLaw
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint, log_gamma_point, poisson_mixture_point
from cfgen.system.threads import mp

# Past this many terms of the Poisson mixture, inverting the generating function is quicker.
_MIXTURE_TERMS = 1000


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


LAW = Law(
    "noncentral_chi_square",
    ("df", "nc"),
    NoncentralChiSquare,
    title=r"noncentral $\chi^2$",
    runtime="noncentral_chi_square",
)
