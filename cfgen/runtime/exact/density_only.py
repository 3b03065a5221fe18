"""The law of a density with no size."""

from typing import Any

import numpy as np

from cfgen.runtime.arrays import Array, Values
from cfgen.runtime.exact.charted import unserved
from cfgen.runtime.exact.mesh_law import MeshLaw
from cfgen.runtime.exact.routes import Route


class DensityOnlyLaw(MeshLaw):
    """It also gives ``LawCalls`` the ends of its support."""

    def quantile_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a call with so many points."""
        return [*super().quantile_routes(values, size), self._too_narrow]

    def tail_routes(self, values: Values, size: int) -> list[Route]:
        """The routes for a block with so many points."""
        return [*super().tail_routes(values, size), self._too_narrow]

    def density_routes(self) -> list[Route]:
        """The routes for any call."""
        return [*super().density_routes(), self._too_narrow]

    def _too_narrow(self, x: Array, values: Values, *_: bool) -> Array:
        """The last route. A law with a series would take its results from that."""
        raise unserved("it is too narrow for floats to resolve", self.density.charts[0], values)

    def at_ends(self, x: Array, is_low: Any, is_high: Any, values: Values) -> Array:
        """Quantiles, with the ends of the support where asked."""
        low, high = self._support(*values)
        return np.where(is_low, low, np.where(is_high, high, x))

    def unless_constant(self, x: Array, points: Array, values: Values) -> Array:
        """A law with a density is never constant."""
        return x
