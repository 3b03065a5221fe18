"""What defines an array of laws, and the arithmetic on it."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cfgen.errors import InputError
from cfgen.numeric.arrays.inputs import shape_of_all
from cfgen.numeric.arrays.validity import Failure
from cfgen.numeric.lattice import Lattice
from cfgen.numeric.matched.bases import matched_count
from cfgen.runtime.arrays import Array


def _plain(value: Any) -> Any:
    """An array as a dict of its shape and items, and a pair of arrays as a list of two such."""
    if isinstance(value, tuple):
        return [_plain(np.asarray(part)) for part in value]
    if isinstance(value, np.ndarray):
        return {"shape": value.shape, "items": value.ravel().tolist()}
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_restored, value))
    return np.reshape(value["items"], value["shape"]) if isinstance(value, dict) else value


@dataclass(frozen=True, eq=False)
class Recipe:
    """The laws' cumulants, one to a row, and the options that say how to compute with them.

    With ``is_auto``, ``order`` is the highest that may be chosen. ``source`` names the estimator
    of cumulants that came from a sample. Stored pickles name this class and its fields.
    """

    cumulants: Array
    order: int
    is_auto: bool = False
    about: str = "normal"
    method: str = "series"
    match_moments: bool = False
    lattice: Lattice | None = None
    source: str = ""
    support: tuple[Array, Array] | None = None  # its ends, which broadcast against the laws

    def as_data(self) -> dict[str, Any]:
        """The fields, in Python's own types."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Recipe":
        """The inverse of ``as_data``."""
        values = {name: _restored(value) for name, value in data.items()}
        values["lattice"] = values["lattice"] and Lattice(*values["lattice"])
        return cls(**values)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of laws."""
        return self.cumulants.shape[1:]

    def at_order(self, order: int) -> "Recipe":
        """The same laws at a fixed order, with only the cumulants that it needs."""
        return replace(
            self,
            cumulants=self.cumulants[: max(order, matched_count(self.about)) + 2],
            order=order,
            is_auto=False,
            match_moments=self.match_moments and order == 2,
        )

    def taken(self, places: Array) -> "Recipe":
        """The laws at these flat places, in the shape of ``places``."""

        def pick(pair: tuple[Array, Array]) -> tuple[Array, Array]:
            first, second = (np.broadcast_to(array, self.shape).flat[places] for array in pair)
            return np.asarray(first), np.asarray(second)

        return replace(
            self,
            cumulants=self.cumulants.reshape(len(self.cumulants), -1)[:, places],
            lattice=self.lattice and Lattice(*pick(self.lattice)),
            support=self.support and pick(self.support),
        )

    def out_of_scale(self, varies: Array) -> Failure:
        """The laws whose cumulants overflowed or underflowed, of those that are no constants."""
        variance, count = self.cumulants[1], len(self.cumulants)
        most = 10 ** (600 / count)

        def reason(law: int) -> str:
            size = "small" if variance.flat[law] < 1 else "large"
            return (
                f"the variance is so {size} that cumulant {count} does not fit a float; "
                "change the unit, or lower the order"
            )

        return Failure(varies & ~((1 / most <= variance) & (variance <= most)), reason)

    def _rows(self, name: str, shape: tuple[int, ...]) -> Array:
        """The cumulants, broadcast against something of another shape."""
        full = shape_of_all({"the laws": self.shape, name: shape})
        padded = np.expand_dims(self.cumulants, tuple(range(1, 1 + len(full) - len(self.shape))))
        return np.broadcast_to(padded, (len(padded), *full))

    def shifted(self, c: Array) -> "Recipe":
        """X + c."""
        cumulants = self._rows("the shift", c.shape).copy()
        cumulants[0] += c
        lattice = self.lattice and self.lattice._replace(origin=self.lattice.origin + c)
        support = self.support and (self.support[0] + c, self.support[1] + c)
        return replace(self, cumulants=cumulants, lattice=lattice, support=support)

    def _support_times(self, c: Array) -> tuple[Array, Array] | None:
        if not self.support:
            return None
        ends = [np.where(c == 0, 0, end * c) for end in self.support]
        return np.minimum(*ends), np.maximum(*ends)

    def scaled(self, c: Array) -> "Recipe":
        """c*X."""
        fraction, exponent = np.frexp(c)  # a power of c itself may overflow
        numbered = enumerate(self._rows("the factor", c.shape), 1)
        rows = np.array([np.ldexp(row * fraction**r, r * exponent) for r, row in numbered])
        lattice = self.lattice and Lattice(self.lattice.origin * c, self.lattice.step * abs(c))
        return replace(self, cumulants=rows, lattice=lattice, support=self._support_times(c))

    def repeated(self, n: Array) -> "Recipe":
        """The sum of n independent copies of X."""
        lattice = self.lattice and self.lattice._replace(origin=self.lattice.origin * n)
        rows = self._rows("n", n.shape) * n
        return replace(self, cumulants=rows, lattice=lattice, support=self._support_times(n))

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
        lattice = support = None
        if self.support and other.support:
            support = self.support[0] + other.support[0], self.support[1] + other.support[1]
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
            support=support,
        )

    def _lattice_beside(self, other: "Recipe") -> Lattice:
        """This law's lattice in a sum. A constant lies on a lattice of any step."""
        origin, step = self.lattice or (0.0, 0.0)
        is_constant, others = self.cumulants[1] == 0, other.lattice.step if other.lattice else 0.0
        return Lattice(
            np.where(is_constant, self.cumulants[0], origin), np.where(is_constant, others, step)
        )
