"""The null law of Pillai's trace, where it has one or two roots."""

from mpmath import mpf

from cfgen.laws.catalogue.beta import ScaledBeta
from cfgen.laws.quadrature import IntegratedLaw
from cfgen.laws.quantiles import ExactLaw, Number
from cfgen.laws.record import Law
from cfgen.system.threads import mp


def _log_density(x: mpf, n: mpf, q: mpf) -> mpf:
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


def _exact(n: Number, p: Number, q: Number) -> ExactLaw | None:
    n, p, q = map(mp.convert, (n, p, q))
    if p != 1 and (q == 1 or p != 2):  # the roots keep their law when p and q change places
        p, q = q, p
    if p == 1:
        return ScaledBeta(q / 2, (n - q) / 2, n)
    if p == 2 and 1 < q < n - 1:
        return IntegratedLaw(_log_density, lambda n, _: (mp.zero, 2 * n), n, q)
    return None


LAW = Law("pillai", ("n", "p", "q"), _exact, title="Pillai's trace")
