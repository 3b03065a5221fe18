"""What defines an array of laws, and the arithmetic on it."""

from dataclasses import dataclass, replace

import numpy as np

from cfgen.errors import InputError
from cfgen.numeric.arrays import Array, common_shape, which
from cfgen.numeric.lattice import Lattice

# For each base law, how many cumulants after the variance it shares with the variable.
MATCHED = {"normal": 0, "gamma": 1, "f": 2, "fisher_z": 2}


@dataclass(frozen=True, eq=False)
class Recipe:
    """The laws' own cumulants, by rows, and how quantiles are made of them.

    With ``is_auto``, ``order`` is the highest that may be chosen. ``source`` names the estimator
    of cumulants that came from a sample.
    """

    cumulants: Array
    order: int
    is_auto: bool = False
    about: str = "normal"
    method: str = "series"
    match_moments: bool = False
    lattice: Lattice | None = None
    source: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of laws."""
        return self.cumulants.shape[1:]

    def at_order(self, order: int) -> "Recipe":
        """The same laws at a fixed order, with only the cumulants that it needs."""
        return replace(
            self,
            cumulants=self.cumulants[: max(order, MATCHED[self.about]) + 2],
            order=order,
            is_auto=False,
            match_moments=self.match_moments and order == 2,
        )

    def checked(self) -> "Recipe":
        """The same, unless computing the cumulants at this scale overflowed or underflowed."""
        variance, count = self.cumulants[1], len(self.cumulants)
        most = 10 ** (600 / count)
        is_extreme = (variance > 0) & ((variance > most) | (variance < 1 / most))
        if (is_extreme := is_extreme & np.isfinite(variance)).any():
            law, place = which(is_extreme, self.shape)
            raise InputError(
                f"at a variance of {variance.flat[law]:.4g}{place}, cumulant {count} does not fit "
                "a float; change the unit, or lower the order"
            )
        return self

    def _rows(self, name: str, shape: tuple[int, ...]) -> Array:
        """The cumulants, broadcast against something of another shape."""
        full = common_shape({"the laws": self.shape, name: shape})
        padded = np.expand_dims(self.cumulants, tuple(range(1, 1 + len(full) - len(self.shape))))
        return np.broadcast_to(padded, (len(padded), *full))

    def shifted(self, c: Array) -> "Recipe":
        """X + c."""
        cumulants = self._rows("the shift", c.shape).copy()
        cumulants[0] += c
        lattice = self.lattice and self.lattice._replace(origin=self.lattice.origin + c)
        return replace(self, cumulants=cumulants, lattice=lattice)

    def scaled(self, c: Array) -> "Recipe":
        """c*X."""
        rows = [row * c**r for r, row in enumerate(self._rows("the factor", c.shape), 1)]
        lattice = self.lattice and Lattice(self.lattice.origin * c, self.lattice.step * abs(c))
        return replace(self, cumulants=np.array(rows), lattice=lattice).checked()

    def divided(self, c: Array) -> "Recipe":
        """X/c."""
        if not c.all():
            raise InputError("cannot divide a law by zero")
        return self.scaled(1 / c)

    def repeated(self, n: Array) -> "Recipe":
        """The sum of n independent copies of X."""
        lattice = self.lattice and self.lattice._replace(origin=self.lattice.origin * n)
        return replace(self, cumulants=self._rows("n", n.shape) * n, lattice=lattice)

    def plus(self, other: "Recipe") -> "Recipe":
        """X + Y, for independent X and Y. A cumulant is known only if both have it."""
        for option in ("about", "method"):
            if (ours := getattr(self, option)) != (theirs := getattr(other, option)):
                raise InputError(
                    f"cannot add a law with {option}={ours!r} to one with {option}={theirs!r}; "
                    "build both alike"
                )
        first, second = self._rows("the other", other.shape), other._rows("the other", self.shape)
        count, order = min(len(first), len(second)), min(self.order, other.order)
        match_moments = (self.match_moments or other.match_moments) and order == 2
        lattice = None
        if self.lattice or other.lattice:
            lattice = self._lattice_beside(other).plus(other._lattice_beside(self))
        return replace(
            self,
            cumulants=first[:count] + second[:count],
            order=order,
            is_auto=self.is_auto or other.is_auto,
            match_moments=match_moments,
            lattice=lattice if lattice and lattice.step.any() else None,
            source=self.source if self.source == other.source else "",
        )

    def _lattice_beside(self, other: "Recipe") -> Lattice:
        """This law's lattice in a sum. A constant lies on a lattice of any step."""
        origin, step = self.lattice or (0.0, 0.0)
        is_constant, others = self.cumulants[1] == 0, other.lattice.step if other.lattice else 0.0
        return Lattice(
            np.where(is_constant, self.cumulants[0], origin), np.where(is_constant, others, step)
        )
