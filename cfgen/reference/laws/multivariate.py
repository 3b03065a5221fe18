"""The laws of Pearson's r and of the multivariate tests under the null, in mpmath."""

from mpmath import mpf

from cfgen.reference.laws.inversion import inverted_point
from cfgen.reference.laws.quadrature import IntegratedLaw
from cfgen.reference.laws.quantiles import (
    Criterion,
    Number,
    ReferenceLaw,
)
from cfgen.reference.laws.tails import (
    LawPoint,
    log_odds_point,
)
from cfgen.reference.laws.univariate import ScaledBeta
from cfgen.system.threads import mp

_LARGE = 40  # from this size on, the hypergeometric series converges quickly everywhere
# Up to this many factors, a product is quicker than a ratio of gamma functions.
_PRODUCT_FACTORS = 40


def _hypergeometric(c: mpf, z: mpf) -> mpf:
    """2F1(1/2, 1/2; c; z), for 0 <= z < 1."""
    if c < _LARGE:
        return mp.hyp2f1(0.5, 0.5, c, z)
    total, term, k = mp.one, mp.one, 0
    while term > mp.eps:
        term *= z * (k + 0.5) ** 2 / ((c + k) * (k + 1))
        total, k = total + term, k + 1
    return total


def _correlation_log_density(r: mpf, n: mpf, rho: mpf) -> mpf:
    powers = (n - 4) / 2 * mp.log((1 - r) * (1 + r)) + (1.5 - n) * mp.log(1 - rho * r)
    return powers + mp.log(_hypergeometric(n - 0.5, (1 + rho * r) / 2))


def _rising(a: mpf, count: mpf) -> mpf:
    """Return Γ(a + count)/Γ(a), for complex a too."""
    if mp.isint(count) and count <= _PRODUCT_FACTORS:
        return mp.fprod(a + k for k in range(int(count)))
    return mp.exp(mp.loggamma(a + count) - mp.loggamma(a))


class Wilks(Criterion):
    """-n log Λ, where Λ is the product of beta((m - i)/2, q/2) variables for i < p."""

    def _interior_point(self, x: mpf) -> LawPoint:
        n, p, q = self.parameters
        m = n + (p - q + 1) / 2  # Hill and Davis (27)
        # By the duplication formula, two neighbouring factors are one squared beta variable.
        factors = [(m - i, q, 2 * n) for i in range(1, int(p), 2)]
        if p % 2:
            factors.append(((m - p + 1) / 2, q / 2, n))

        def denominator(s: mpf) -> mpf:
            return mp.fprod(_rising(a - rate * s, b) for a, b, rate in factors)

        numerator = denominator(mp.zero)
        mean = mp.fsum(rate * (mp.digamma(a + b) - mp.digamma(a)) for a, b, rate in factors)
        poles = -mp.inf, (m - p + 1) / (2 * n)
        with mp.extraprec(max(0, -mp.mag(x))):  # the saddle point recedes as 1/x
            return inverted_point(lambda s: numerator / denominator(s), poles, x, upper=x > mean)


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


def hotelling(n: Number, p: Number, q: Number) -> ReferenceLaw | None:
    """The law of Hotelling's trace, which is known where it has one or two roots."""
    is_known = 1 in (p, q) or (2 in (p, q) and p > 1 and q > 1)
    return _Hotelling(n, p, q) if is_known else None


def _pillai_log_density(x: mpf, n: mpf, q: mpf) -> mpf:
    """For two roots, whose sum v and product w have the density w**a * (1 - v + w)**b."""
    v, a, b = x / n, (q - 3) / 2, (n - q - 3) / 2
    if v > 1:  # replace each root by 1 less itself
        v, a, b = 2 - v, b, a
    w, last = v**2 / 4, (1 - v / 2) ** 2
    return (a + 1) * mp.log(w) + b * mp.log(last) + mp.log(_integral(a, b, w / last))


def _integral(a: mpf, b: mpf, z: mpf) -> mpf:
    """Of (1 - s)**a * (1 - s*z)**b, for s from 0 to 1."""
    if b * z < 2 * mp.prec:
        return mp.hyp2f1(-b, 1, a + 2, z) / (a + 1)
    end = mp.prec / (b * z)  # the series would cancel, and the integrand is negligible past here
    return end * mp.quad(lambda t: (1 - end * t) ** a * (1 - end * t * z) ** b, [0, 1])


def pillai(n: Number, p: Number, q: Number) -> ReferenceLaw | None:
    """The law of Pillai's trace, which is known where it has one or two roots."""
    n, p, q = map(mp.convert, (n, p, q))
    if p != 1 and (q == 1 or p != 2):  # the roots keep their law when p and q change places
        p, q = q, p
    if p == 1:
        return ScaledBeta(q / 2, (n - q) / 2, n)
    if p == 2 and 1 < q < n - 1:
        return IntegratedLaw(_pillai_log_density, lambda n, _: (mp.zero, 2 * n), n, q)
    return None


def correlation(n: Number, rho: Number) -> ReferenceLaw:
    """The law of Pearson's r in a sample of normal pairs."""
    return IntegratedLaw(_correlation_log_density, lambda *_: (-mp.one, mp.one), n, rho)
