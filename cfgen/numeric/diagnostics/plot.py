"""The picture of one law: its quantiles by order, its error band and its monotone range."""

from dataclasses import replace

import numpy as np
from scipy import special

from cfgen.numeric.model import Model
from cfgen.numeric.recipe import Recipe

try:
    from matplotlib import colormaps, pyplot
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plot needs matplotlib: pip install 'cornish-fisher[plot]'") from error

_TICKS = (0.0001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.9999)
_EDGE = 4.0  # the largest normal deviate drawn
_NAMED = 6  # lower orders in the legend


def draw(recipe: Recipe, ax: Axes | None) -> Axes:
    """Probabilities are on a normal scale, so a normal law is a straight line."""
    ax = ax or pyplot.subplots(layout="constrained")[1]
    z = np.linspace(-_EDGE, _EDGE, 401)[:, None]
    with np.errstate(all="ignore"):
        model = Model(recipe)
        x, error = model.quantile(z)[:, 0], model.error(z)[:, 0]
        low, high = model.curve.branch()[:, 0]
        plain = replace(recipe, match_moments=False)
        orders = range(recipe.order + recipe.match_moments)
        lower = [Model(plain.at_order(m)).quantile(z)[:, 0] for m in orders]
    q = special.ndtr(z[:, 0])
    ax.set_xscale("function", functions=(_probit, special.ndtr))
    named = np.linspace(0, len(lower) - 1, _NAMED).round()
    for m, curve in enumerate(lower):
        colour = colormaps["viridis"](0.85 - 0.7 * m / max(1, len(lower) - 1))
        ax.plot(q, curve, color=colour, linewidth=1, label=f"{'' if m in named else '_'}order {m}")
    label = f"order {recipe.order}{', moments matched' if recipe.match_moments else ''}"
    ax.plot(q, x, color="black", linewidth=1.8, label=label)
    ax.fill_between(q, x - error, x + error, color="0.5", alpha=0.25, lw=0, label="error estimate")
    spans = [(-_EDGE, _EDGE)] if np.isnan(low) else [(-_EDGE, low), (high, _EDGE)]
    for i, span in enumerate(span for span in spans if span[0] < span[1]):
        label = f"{'_' if i else ''}outside the monotone range"
        ax.axvspan(*special.ndtr(span), color="tab:red", alpha=0.12, lw=0, label=label)
    # A series can run far away beyond a turn, so the view is of what lies between the turns.
    shown = np.concatenate([*lower[:1], x[~((z[:, 0] < low) | (z[:, 0] > high))]])
    if (shown := shown[np.isfinite(shown)]).size and (margin := 0.1 * np.ptp(shown)):
        ax.set_ylim(shown.min() - margin, shown.max() + margin)
    ax.set_xticks(_TICKS, list(map(str, _TICKS)))
    ax.set(xlim=(q[0], q[-1]), xlabel="probability", ylabel="quantile")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _probit(q: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(q, 1e-15, 1 - 1e-15))
