"""Draw docs/images/error.png: ``python -m benchmarks.error_plot``."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from mpmath import mp

from cfgen.generated import chi_square, student_t
from cfgen.reference.laws import known_law

TAILS = (0.3, 0.05, 1e-3)
DFS = (5, 10, 20, 60, 200, 1000)


def errors(module, name: str, df: int, orders: range) -> list[float]:
    """At each order, the largest relative error over both tails."""
    law = known_law(name, df)
    points = [(f, q, getattr(law, f)(mp.mpf(q))) for f in ("ppf", "isf") for q in TAILS]
    return [
        float(max(abs(getattr(module, f)(q, df, order) / x - 1) for f, q, x in points))
        for order in orders
    ]


def main() -> None:
    """Draw one panel for each law, and one line for each df."""
    figure = Figure(figsize=(8, 3.3), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    laws = [(student_t, "student_t", "Student's t"), (chi_square, "chi_square", "χ²")]
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(DFS)))
    for axes, (module, name, title) in zip(panels, laws, strict=True):
        orders = range(0, module.ORDER + 1, 2)
        for df, colour in zip(DFS, colours, strict=True):
            with mp.workdps(30):
                axes.semilogy(orders, errors(module, name, df, orders), ".-", c=colour, label=df)
        axes.axhline(1e-13, c="grey", lw=0.8, ls="--")
        axes.set(title=title, xlabel="Order", xticks=orders[::2], ylim=(3e-17, 10))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Largest relative error, tails to 0.001")
    figure.legend(*panels[0].get_legend_handles_labels(), title="df", loc="outside right center")
    figure.savefig(Path(__file__).parents[1] / "docs/images/error.png", dpi=100)


if __name__ == "__main__":
    main()
