"""The binomial law."""

from mpmath import mpf

from cfgen.laws.quantiles import LatticeLaw
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint, log_odds_point
from cfgen.system.threads import mp


class _Binomial(LatticeLaw):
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


LAW = Law(
    "binomial",
    ("n", "p"),
    lambda n, p: _Binomial(n, p) if n == int(n) else None,
    title="a binomial variable",
    runtime="binomial",
)
