"""The null law of Hotelling's trace, where it has one or two roots."""

from mpmath import mpf

from cfgen.laws.quantiles import Criterion, ExactLaw, Number
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint, log_odds_point
from cfgen.system.threads import mp


class _Hotelling(Criterion):
    """n·trace(HE⁻¹) where HE⁻¹ has one or two roots that are not zero."""

    def _interior_point(self, x: mpf) -> LawPoint:
        n, p, q = self.parameters
        trace, error_df = x / n, n
        if p != 1 and (q == 1 or p != 2):  # the roots keep their law when p and q change places
            p, q, error_df = q, p, n + q - p
        if p == 1:
            return log_odds_point(q / 2, error_df / 2, trace).scaled(1 / x)
        with mp.extraprec(max(0, -mp.mag(x))):  # the two terms of the cdf cancel as x → 0
            return _two_roots(q, error_df, trace).scaled(1 / n)


def _two_roots(q: mpf, n: mpf, u: mpf) -> LawPoint:
    """Return the law of the sum of two roots at u, in incomplete beta functions of u/(2 + u)."""
    first = log_odds_point(q - 1, n, u / 2)
    second = log_odds_point((q - 1) / 2, (n + 1) / 2, u**2 / (4 + 4 * u))
    factor = mp.sqrt(mp.pi) * mp.gammaprod([(q + n - 1) / 2], [q / 2, n / 2])
    shift = factor * (1 + u) ** ((1 - n) / 2) * second.cdf
    return LawPoint(first.cdf - shift, first.sf + shift, shift * (n - 1) / (2 + 2 * u))


def _exact(n: Number, p: Number, q: Number) -> ExactLaw | None:
    is_known = 1 in (p, q) or (2 in (p, q) and p > 1 and q > 1)
    return _Hotelling(n, p, q) if is_known else None


LAW = Law("hotelling", ("n", "p", "q"), _exact, title="Hotelling's generalized $T_0^2$")
