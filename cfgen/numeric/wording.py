"""What a ``Distribution`` says of itself."""

import numpy as np

from cfgen.numeric.arrays import Array
from cfgen.numeric.evaluator import standardized_cumulants
from cfgen.numeric.recipe import Recipe


def description(recipe: Recipe, order: int | Array) -> str:
    """A line that stays short for any order and any number of laws."""
    orders = np.unique(order).tolist() or [recipe.order]
    span = f"{orders[0]} to {orders[-1]}" if len(orders) > 1 else orders[0]
    notes = [f"order {span}{' (auto)' if recipe.is_auto else ''} about {recipe.about}"]
    if recipe.method == "pade":
        notes.append("Padé")
    if recipe.match_moments:
        notes.append("moments matched")
    if recipe.lattice and (steps := np.unique(recipe.lattice.step)).any():
        notes.append(f"lattice of step {steps[0]:g}" if len(steps) == 1 else "lattices")
    if recipe.source:
        notes.append(f"from {recipe.source}")
    if recipe.shape:
        return f"laws of shape {recipe.shape}; {', '.join(notes)}"
    kappa = recipe.cumulants[:4, None]
    with np.errstate(all="ignore"):
        values = [kappa[0], np.sqrt(kappa[1]), *standardized_cumulants(kappa)]
    names = ("mean", "sd", "skewness", "excess kurtosis")
    moments = (f"{name} {value[0] + 0:.4g}" for name, value in zip(names, values, strict=False))
    return f"{', '.join(moments)}; {', '.join(notes)}"


def outside_message(
    recipe: Recipe, outside: Array, verb: str, ends: tuple[float, float] | None
) -> str:
    """The warning for a grid of results: how many, where, and what to do."""
    if ends is None:
        laws = f"{outside.any(axis=0).sum()} of {outside.shape[1]} laws"
        where = f"in {laws}; see monotone_range()"
    elif np.isnan(ends[0]):
        where = "which is empty: the series does not rise at the median"
    else:
        high = f"1 - {1 - ends[1]:.2g}" if 0.9999 < ends[1] < 1 else f"{ends[1]:.4g}"
        where = f"which runs from probability {ends[0]:.4g} to {high}"
    return (
        f"{np.count_nonzero(outside)} of {outside.size} results {verb} outside the monotone range, "
        f"{where}. Quantiles cross there: do not use them. Try {_remedy(recipe)}."
    )


def _remedy(recipe: Recipe) -> str:
    gamma = 'from_cumulants(law.cumulants, order=0, about="gamma") for a skewed law'
    if recipe.method == "pade":
        return 'another order, or method="series"'
    if recipe.about != "normal":
        return 'a lower order, or about="normal"'
    if recipe.match_moments:
        return f"probabilities within the range, or {gamma}"
    if recipe.order == 2 and not recipe.lattice:
        return "match_moments=True, in from_moments or from_sample"
    if recipe.source:
        return "order=2 with match_moments=True"
    if recipe.order > 2 and not recipe.is_auto:
        return f'order="auto", or {gamma}'
    return f"another order, or {gamma}"
