"""The predicted size of a statistic's expansion."""

from cfgen.statistics.cumulants import cumulant_series, field_of, population_symbol
from cfgen.statistics.definition import MAX_SAMPLE_MOMENT, Definition
from cfgen.system import limits


def predicted_size(definition: Definition, order: int, base_symbols: int | None = None) -> float:
    """log10 of its bytes. ``base_symbols`` counts what a base other than the normal adds."""
    symbols = len(definition.parameters)
    if definition.base:  # only even orders have terms
        return limits.statistic_size(order // 2, symbols)
    size = limits.statistic_size(order, symbols, base_symbols)
    if definition.source.key != "function" or not definition.population.is_open:
        return size
    used = cumulant_series(definition, 0, field_of(definition)).variance.symbols()
    in_variance = [r for r in range(1, 2 * MAX_SAMPLE_MOMENT + 1) if population_symbol(r) in used]
    return max(size, limits.population_size(order, in_variance))
