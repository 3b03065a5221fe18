"""The null law of Wilks's criterion."""

from mpmath import mpf

from cfgen.laws.inversion import inverted_point
from cfgen.laws.quantiles import Criterion
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint
from cfgen.system.threads import mp

# Up to this many factors, a product is quicker than a ratio of gamma functions.
_PRODUCT_FACTORS = 40


def _rising(a: mpf, count: mpf) -> mpf:
    """Return Γ(a + count)/Γ(a), for complex a too."""
    if mp.isint(count) and count <= _PRODUCT_FACTORS:
        return mp.fprod(a + k for k in range(int(count)))
    return mp.exp(mp.loggamma(a + count) - mp.loggamma(a))


class _Wilks(Criterion):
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


LAW = Law(
    "wilks",
    ("n", "p", "q"),
    lambda n, p, q: _Wilks(n, p, q) if p == int(p) else None,
    title=r"Wilks's $-n\log\Lambda$",
    notation="Hill and Davis",
)
