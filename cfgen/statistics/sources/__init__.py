"""The ways to describe a statistic. To add one, write its module and list its record here."""

from collections.abc import Container

from cfgen.statistics.sources import (
    box,
    cgf,
    chi_square_density,
    chi_square_function,
    correction,
    estimator,
    function,
    laplace,
    lists,
    mixture,
    trace,
)
from cfgen.statistics.sources.kind import SourceKind

KINDS: tuple[SourceKind, ...] = (
    cgf.KIND,
    lists.CUMULANTS,
    lists.MOMENTS,
    function.KIND,
    chi_square_function.KIND,
    estimator.LOGLIKELIHOOD,
    estimator.EQUATION,
    laplace.KIND,
    trace.KIND,
    box.KIND,
    correction.KIND,
    mixture.KIND,
    chi_square_density.KIND,
)


def kind_of(key: str, keys: Container[str]) -> SourceKind:
    """The record of a source's key. Of two, the other keys choose: with a base law, or without."""
    kinds = [kind for kind in KINDS if kind.key == key]
    return next((kind for kind in kinds if kind.with_base == ("base" in keys)), kinds[0])
