"""A law's tails from its moment generating function, by integration through the saddle point."""

from collections.abc import Callable
from itertools import count

from mpmath import mpf
from scipy.optimize import brentq

from cfgen.reference.laws.tails import LawPoint
from cfgen.system.threads import mp

Function = Callable[[mpf], mpf]

_MOST_NODES = 50_000
_FARTHEST = 3000  # of the saddle point, in the logarithm of its distance from 0 or from the pole
_BEND = 0.5  # the slope of the contour's arms. Below 1, a normal law's integrand still falls.
_GUARD_BITS = 60
_REACH = 2**16  # in reciprocal standard deviations: a pole farther out than this is not sought
_PROBES = (1, 2, 3, 4, 5)  # the points of the contour at which its direction is chosen


def _saddle(exponent: Function, pole: mpf, scale: mpf) -> tuple[mpf, mpf]:
    """Return the minimum of a convex exponent in (0, pole), and its width."""

    def differences(y: float) -> tuple[mpf, mpf, mpf, mpf]:
        s = scale * mp.exp(y) if mp.isinf(pole) else pole / (1 + mp.exp(-y))
        h = min(s, pole - s) / 4096
        return s, h, exponent(s - h), exponent(s + h)

    def slope(y: float) -> float:
        _, _, left, right = differences(y)
        return float(mp.asinh(right - left))

    near, far = 0.0, -1.0 if slope(0) > 0 else 1.0
    while slope(far) * far < 0:
        near, far = far, 1.5 * far + (1 if far > 0 else -1)
        if abs(far) > _FARTHEST:
            raise ArithmeticError("the generating function has no saddle point there")
    s, h, left, right = differences(brentq(slope, near, far, xtol=1e-10))
    return s, h / mp.sqrt(left + right - 2 * exponent(s))


def _trapezoids(node: Callable[[mpf], tuple[mpf, mpf]], step: mpf, end: mpf) -> tuple[mpf, mpf]:
    """Integrate two functions from 0 to ``end``, and divide by pi.

    Both are analytic, and even about each end, so halving the step doubles the right digits.
    """
    tail, pdf = (value.real / 2 for value in node(mp.zero))
    negligible, settled = abs(tail) * mp.eps * 2**20, mp.sqrt(mp.eps) * 2**10
    stride, previous = 1, mp.inf
    while True:
        for k in count(1, stride):
            if k > _MOST_NODES:
                raise ArithmeticError("the integral of the generating function does not settle")
            if k * step > end - step / 2 and (stride > 1 or k * step > end + step / 2):
                break
            tail_term, pdf_term = node(k * step)
            weight = 0.5 if k * step > end - step / 2 else 1
            tail, pdf = tail + weight * tail_term.real, pdf + weight * pdf_term.real
            if abs(tail_term) < negligible:
                break
        if abs(tail * step - previous) < settled * abs(tail * step):
            return tail * step / mp.pi, pdf * step / mp.pi
        step, stride, previous = step / 2, 2, tail * step


def inverted_point(
    mgf: Function, poles: tuple[mpf, mpf], x: mpf, *, upper: bool, lattice: mpf = 0
) -> LawPoint:
    """Return a law at x from its moment generating function, which is finite between ``poles``.

    The contour passes through the saddle point, so that nothing cancels however small the tail is.
    It is a hyperbola that opens to the side where the integrand falls, which presumes that every
    singularity is real. On a lattice it is one period of a straight line, and x must lie half way
    between two of the law's values.
    """
    if not upper:
        mirrored = -poles[1], -poles[0]
        point = inverted_point(lambda s: mgf(-s), mirrored, -x, upper=True, lattice=lattice)
        return point.scaled(-1)

    def kernel(s: mpf) -> mpf:
        return 2 * mp.sinh(s * lattice / 2) / lattice if lattice else s

    with mp.extraprec(max(0, mp.mag(x))):
        saddle, width = _saddle(
            lambda s: mp.log(abs(mgf(s) / kernel(s))) - s * x, poles[1], 1 / (abs(x) or mp.one)
        )

        def node(s: mpf, speed: mpf) -> tuple[mpf, mpf]:
            value = mgf(s) * mp.exp(-s * x) * speed
            return value / kernel(s), value

        def on_hyperbola(t: mpf, bend: float) -> tuple[mpf, mpf]:
            cosh, sinh = width * mp.cosh(t), width * mp.sinh(t)
            s = mp.mpc(saddle + bend * (cosh - width), sinh)
            return node(s, mp.mpc(cosh, -bend * sinh))

        if lattice:
            end = mp.pi / lattice
            step = end / mp.ceil(2 * end / width + 2)
            tail, pdf = _trapezoids(lambda t: node(mp.mpc(saddle, t), 1), step, end)
        else:
            bend = min(
                (_BEND, 0, -_BEND),
                key=lambda b: mp.fprod(abs(on_hyperbola(mp.mpf(t), b)[0]) for t in _PROBES),
            )
            tail, pdf = _trapezoids(lambda t: on_hyperbola(t, bend), mp.mpf(0.25), mp.inf)
        return LawPoint.from_tail(tail, pdf, upper=True)


class InvertedLaw:
    """The law of any cumulant generating function. ``lattice`` is the step of a discrete one."""

    def __init__(self, cgf: Function, lattice: mpf = 0) -> None:
        self._cgf, self._lattice = cgf, lattice
        with mp.extraprec(4 * _GUARD_BITS):
            h = mp.ldexp(1, -2 * _GUARD_BITS)
            with mp.extraprec(4 * _GUARD_BITS):
                right, left = cgf(h).real, cgf(-h).real
            self.mean, self.deviation = (right - left) / (2 * h), mp.sqrt(right + left) / h
            self._poles = self._pole(-1), self._pole(1)

    def point(self, x: mpf) -> LawPoint:
        """Return the law at x, which on a lattice lies half way between two values."""
        with mp.extraprec(_GUARD_BITS + 2 * max(0, mp.mag(self.mean / self.deviation))):
            return inverted_point(
                lambda s: mp.exp(self._cgf(s)),
                self._poles,
                x,
                upper=x > self.mean,
                lattice=self._lattice,
            )

    def _pole(self, side: int) -> mpf:
        """Return the last point on one side of 0 up to which the cgf is real and convex."""

        def is_inside(s: mpf, inner: mpf) -> bool:  # by convexity, cgf(s)/|s| rises outward
            try:
                value = self._cgf(s)
            except (ZeroDivisionError, ValueError):
                return False
            before = self._cgf(inner).real / abs(inner)
            return not value.imag and before < value.real / abs(s) < mp.inf

        inner = side / (self.deviation * _REACH)
        while is_inside(outer := 2 * inner, inner):
            inner = outer
            if abs(inner) * self.deviation > _REACH:
                return side * mp.inf
        for _ in range(_GUARD_BITS):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if is_inside(middle, inner) else (inner, middle)
        return inner
