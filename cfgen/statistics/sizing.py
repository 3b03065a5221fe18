"""The predicted size of a statistic's expansion."""

from cfgen.statistics.definition import Definition
from cfgen.statistics.sources import kind_of
from cfgen.system import limits


def predicted_size(definition: Definition, order: int, base_symbols: int | None = None) -> float:
    """log10 of its bytes. ``base_symbols`` counts what a base other than the normal adds."""
    symbols = len(definition.parameters)
    if definition.base:  # only even orders have terms
        size = limits.statistic_size(order // 2, symbols)
    else:
        size = limits.statistic_size(order, symbols, base_symbols)
    own = kind_of(definition.source.key, definition.keys).size
    return max(size, own(definition, order)) if own else size
