"""``cfgen derive``."""

from collections.abc import Iterable
from typing import Any

import click

from cfgen.cli import options, typesetting
from cfgen.derivation.derive import derive as derive_table
from cfgen.laws.base import BaseLaw
from cfgen.statistics.definition import Definition
from cfgen.tables import KINDS
from cfgen.typeset import plain
from cfgen.typeset.latex.equations import DEFAULT_WIDTH, equation
from cfgen.typeset.notations import in_paper_notation


@click.command()
@click.argument("kind", type=click.Choice(KINDS))
@options.order_option
@options.of_option
@options.about_option
@options.full_option
@click.option(
    "--format", type=click.Choice(["text", "json", "latex"]), default="text", show_default=True
)
@click.option(
    "--width",
    type=int,
    default=DEFAULT_WIDTH,
    show_default=True,
    help="Characters in a line of LaTeX: 44 fit a journal's column, and 60 a page.",
)
@typesetting.formula_options
@typesetting.document_options
@options.writes_output
def derive(
    kind: str,
    order: int,
    of: Definition | None,
    about: BaseLaw | None,
    full: bool,
    format: str,
    paper_notation: bool,
    **latex: Any,
) -> Iterable[str]:
    """Print one expansion."""
    if format != "latex":
        typesetting.refuse_given(["paper_notation", *latex], "is for --format latex")
    table = derive_table(kind, order, of, about, not full)
    if format == "latex":
        table, definitions = in_paper_notation(table) if paper_notation else (table, [])
        return equation(table, definitions=definitions, **latex)
    return plain.as_json(table) if format == "json" else plain.as_text(table)
