"""The quantile series about the normal, for any cumulants, from the engine's table."""

import json
from functools import cache
from importlib.resources import files

from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import PartitionSeries


@cache
def _shipped() -> PartitionSeries:
    """The series in generated/inverse.json, which needs no SymPy."""
    text = (files("cfgen.generated") / "inverse.json").read_text("utf-8")
    table: dict[tuple[int, ...], tuple[int, ...]] = {(): (0, 1)}
    for term in json.loads(text)["terms"]:
        above, below = term["content"]
        powers = {power: above * factor // below for factor, (power,) in term["monomials"]}
        table[tuple(term["partition"])] = tuple(powers.get(k, 0) for k in range(max(powers) + 1))
    return PartitionSeries(table)


@cache
def series_through(order: int) -> PartitionSeries:
    """The shipped series if it reaches the order, or else one from the engine."""
    if order <= _shipped().order:
        return _shipped()
    from cfgen.codegen.program import partition_rows  # these load SymPy
    from cfgen.derivation.derive import derive
    from cfgen.system.threads import exclusive

    rows = exclusive(lambda: list(partition_rows(derive("inverse", order))))()
    return PartitionSeries({row.parts: row.coefficients for row in rows})


def adjustments(kappa: Array) -> Array:
    """The standardized quantile's terms, indexed by adjustment, power of z and law."""
    return series_through(len(kappa) - 2).adjustments(kappa)
