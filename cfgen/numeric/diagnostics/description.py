"""What a ``Distribution`` says of itself."""

import numpy as np

from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array
from cfgen.runtime.partitions import standardized_cumulants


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
    if recipe.support:
        low, high = (np.unique(end) + 0 for end in recipe.support)
        is_shared = len(low) == len(high) == 1
        notes.append(f"support {low[0]:g} to {high[0]:g}" if is_shared else "supports")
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
