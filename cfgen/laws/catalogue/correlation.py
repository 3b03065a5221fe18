"""The law of Pearson's r in a sample of normal pairs."""

from functools import partial

from mpmath import mpf

from cfgen.laws.quadrature import IntegratedLaw
from cfgen.laws.record import Law
from cfgen.system.threads import mp

_LARGE = 40  # from this size on, the hypergeometric series converges quickly everywhere


def _hypergeometric(c: mpf, z: mpf) -> mpf:
    """2F1(1/2, 1/2; c; z), for 0 <= z < 1."""
    if c < _LARGE:
        return mp.hyp2f1(0.5, 0.5, c, z)
    total, term, k = mp.one, mp.one, 0
    while term > mp.eps:
        term *= z * (k + 0.5) ** 2 / ((c + k) * (k + 1))
        total, k = total + term, k + 1
    return total


def _log_density(r: mpf, n: mpf, rho: mpf) -> mpf:
    powers = (n - 4) / 2 * mp.log((1 - r) * (1 + r)) + (1.5 - n) * mp.log(1 - rho * r)
    return powers + mp.log(_hypergeometric(n - 0.5, (1 + rho * r) / 2))


LAW = Law(
    "correlation",
    ("n", "rho"),
    partial(IntegratedLaw, _log_density, lambda *_: (-mp.one, mp.one)),
    title="Pearson's $r$",
    symbol="r",
    runtime="correlation",
)
