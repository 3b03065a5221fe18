"""``cfgen derive``."""

from collections.abc import Iterable

import click

from cfgen.cli import options
from cfgen.derivation.derive import derive as derive_table
from cfgen.emit import plain
from cfgen.laws.base import BaseLaw
from cfgen.statistics.definition import Definition
from cfgen.tables import KINDS


@click.command()
@click.argument("kind", type=click.Choice(KINDS))
@options.order_option
@options.of_option
@options.about_option
@options.full_option
@click.option(
    "--format", type=click.Choice(["text", "json", "latex"]), default="text", show_default=True
)
@options.writes_output
def derive(
    kind: str, order: int, of: Definition | None, about: BaseLaw | None, full: bool, format: str
) -> Iterable[str]:
    """Print one expansion."""
    table = derive_table(kind, order, of, about, not full)
    return plain.as_json(table) if format == "json" else plain.as_text(table)
