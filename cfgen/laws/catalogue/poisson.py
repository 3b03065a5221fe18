"""The Poisson law."""

from mpmath import mpf

from cfgen.laws.quantiles import LatticeLaw
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint, log_gamma_point
from cfgen.system.threads import mp


class _Poisson(LatticeLaw):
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


LAW = Law("poisson", ("mean",), _Poisson, title="a Poisson variable", runtime="poisson")
