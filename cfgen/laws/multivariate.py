"""The exact null laws of Wilks's and Hotelling's criteria."""

from mpmath import mp, mpf

from cfgen.laws.quantiles import ExactLaw, Number, PositiveLaw
from cfgen.laws.tails import Point, inverted_point, log_odds_point

# Up to this many factors, a product is quicker than a ratio of gamma functions.
_PRODUCT_FACTORS = 40


def _rising(a: mpf, count: mpf) -> mpf:
    """Return Γ(a + count)/Γ(a), for complex a too."""
    if mp.isint(count) and count <= _PRODUCT_FACTORS:
        return mp.fprod(a + k for k in range(int(count)))
    return mp.exp(mp.loggamma(a + count) - mp.loggamma(a))


class _Criterion(PositiveLaw):
    """A criterion with parameters n, p and q, which tends to χ² on pq degrees of freedom."""

    def _location(self) -> tuple[mpf, mpf]:
        _, p, q = self.parameters
        return p * q, mp.sqrt(2 * p * q)


class _Wilks(_Criterion):
    """-n log Λ, where Λ is the product of beta((m - i)/2, q/2) variables for i < p."""

    def _interior_point(self, x: mpf) -> Point:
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
        pole = (m - p + 1) / (2 * n)
        with mp.extraprec(max(0, -mp.mag(x))):  # the saddle point recedes as 1/x
            return inverted_point(lambda s: numerator / denominator(s), pole, x, upper=x > mean)


class _Hotelling(_Criterion):
    """n·trace(HE⁻¹) where HE⁻¹ has one or two roots that are not zero."""

    def _interior_point(self, x: mpf) -> Point:
        n, p, q = self.parameters
        trace, error_df = x / n, n
        if p != 1 and (q == 1 or p != 2):  # the roots keep their law when p and q change places
            p, q, error_df = q, p, n + q - p
        if p == 1:
            return log_odds_point(q / 2, error_df / 2, trace).scaled(1 / x)
        with mp.extraprec(max(0, -mp.mag(x))):  # the two terms of the cdf cancel as x → 0
            return _two_roots(q, error_df, trace).scaled(1 / n)


def _two_roots(q: mpf, n: mpf, u: mpf) -> Point:
    """Return the law of the sum of two roots at u, in incomplete beta functions of u/(2 + u)."""
    first = log_odds_point(q - 1, n, u / 2)
    second = log_odds_point((q - 1) / 2, (n + 1) / 2, u**2 / (4 + 4 * u))
    factor = mp.sqrt(mp.pi) * mp.gammaprod([(q + n - 1) / 2], [q / 2, n / 2])
    shift = factor * (1 + u) ** ((1 - n) / 2) * second.cdf
    return Point(first.cdf - shift, first.sf + shift, shift * (n - 1) / (2 + 2 * u))


def wilks(n: Number, p: Number, q: Number) -> ExactLaw | None:
    """Return the law of -n log Λ, or None for a fractional dimension p."""
    if 2 * mp.convert(n) <= mp.convert(p) + q - 3:
        raise ValueError(f"wilks needs n > (p + q - 3)/2, not n = {n} with p = {p} and q = {q}")
    return _Wilks(n, p, q) if p == int(p) else None


def hotelling(n: Number, p: Number, q: Number) -> ExactLaw | None:
    """Return the law of n·trace(HE⁻¹), or None unless p or q is 1 or 2."""
    if mp.convert(n) <= mp.convert(p) - 1:
        raise ValueError(f"hotelling needs n > p - 1, not n = {n} with p = {p}")
    known = 1 in (p, q) or (2 in (p, q) and p > 1 and q > 1)
    return _Hotelling(n, p, q) if known else None
