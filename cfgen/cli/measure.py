"""``cfgen measure``."""

from collections.abc import Iterable

import click
import sympy

from cfgen.cli import options, typesetting
from cfgen.derivation.derive import derive
from cfgen.errors import InputError, located
from cfgen.reference.domains import TAIL_FACTOR, least_sizes
from cfgen.reference.exact import reference_of
from cfgen.reference.numbers import exact_number
from cfgen.rendering.environment import render
from cfgen.statistics.definition import Definition

_TOLERANCES = 1e-50, 0.1


@click.command()
@options.order_option
@options.required_of_option
@click.option(
    "--tolerance", type=float, default=1e-13, show_default=True, help="Of quantiles, relative."
)
@click.option(
    "--at",
    multiple=True,
    metavar="NAME=LIST",
    callback=typesetting.assignments,
    help="A parameter's values to try; for several sizes, their proportions. Repeatable.",
)
@options.writes_output
def measure(order: int, of: Definition, tolerance: float, at: dict[str, str]) -> Iterable[str]:
    """Find where a series meets a tolerance, and print the [domain] table."""
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        raise InputError("--tolerance must be from {:g} to {:g}".format(*_TOLERANCES))
    values = {}
    for name, items in at.items():
        with located(f"--at {name}"):
            values[name] = [exact_number(item) for item in items.split(",")]
    table = derive("inverse", order, of)
    size = of.domain[0].size if of.domain else sympy.Min(*of.sizes)
    with located(of.place):
        sizes = least_sizes(table, reference_of(of, table), size, values, tolerance)
    return render(
        "text/domain.toml.j2",
        tolerance=f"{tolerance:g}",
        tail_tolerance=f"{tolerance * TAIL_FACTOR:g}",
        at=[f"{name} = {', '.join(map(str, numbers))}" for name, numbers in values.items()],
        size=" ".join(str(of.keys["domain"]["size"]).split()) if of.domain else _least_of(of.sizes),
        order=order,
        tails=[f"{tail:.0e}".replace("e-0", "e-") for tail in sizes],
        sizes=sizes.values(),
    )


def _least_of(sizes: list[sympy.Symbol]) -> str:
    return f"min({sizes[0]}, {_least_of(sizes[1:])})" if sizes[1:] else str(sizes[0])
