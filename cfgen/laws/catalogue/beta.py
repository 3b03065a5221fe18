"""The beta law."""

from mpmath import mpf

from cfgen.laws.quantiles import ContinuousLaw
from cfgen.laws.record import Law
from cfgen.laws.tails import LawPoint, log_odds_point
from cfgen.system.threads import mp


class ScaledBeta(ContinuousLaw):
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


LAW = Law(
    "beta", ("a", "b"), lambda a, b: ScaledBeta(a, b, 1), title="a beta variable", runtime="beta"
)
