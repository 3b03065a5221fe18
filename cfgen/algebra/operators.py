"""The operators r*psi + D and r*psi - D of Hill and Davis (1968), for any psi."""

from collections.abc import Callable
from typing import Any

from sympy import ZZ, ring

# A member of any ring that has a derivative: a SymPy polynomial or expression, or a field Element.
Function = Any


class Operators:
    """The functions that a base law's ``psi`` generates. ``derivative`` is the paper's D."""

    def __init__(self, psi: Function, derivative: Callable[[Function], Function]) -> None:
        self.psi = psi
        self.derivative = derivative
        self.zero: Function = psi * 0
        self.one: Function = psi**0
        self._c = [self.one]
        self._psi_m = [self.one]

    def plus(self, r: int, f: Function) -> Function:
        """(r*psi + D) f."""
        return r * self.psi * f + self.derivative(f)

    def minus(self, r: int, f: Function) -> Function:
        """(r*psi - D) f."""
        return r * self.psi * f - self.derivative(f)

    def c(self, r: int) -> Function:
        """c_r, (8)."""
        while len(self._c) < r:
            self._c.append(self.plus(len(self._c), self._c[-1]))
        return self._c[r - 1]

    def psi_m(self, m: int) -> Function:
        """psi_m, (37). About the normal it is h_m, Hermite's polynomial of degree m - 1, (48)."""
        while len(self._psi_m) < m:
            self._psi_m.append(self.minus(1, self._psi_m[-1]))
        return self._psi_m[m - 1]

    def chain(self, r: int, f: Function) -> Function:
        """D_(r) f, (24). The rightmost factor acts first."""
        for k in range(r - 1, 0, -1):
            f = self.minus(k, f)
        return f


def normal_operators() -> Operators:
    """The operators of the unit normal, (13), on SymPy's integer polynomials in x."""
    _, x = ring("x", ZZ)
    return Operators(x, lambda f: f.diff(x))
