"""``cfgen derive``."""

from collections.abc import Iterable
from typing import Any

import click

from cfgen.cli import options, typesetting
from cfgen.derivation.derive import derive as derive_table
from cfgen.derivation.remainder import remainder_of
from cfgen.laws.base import BaseLaw
from cfgen.statistics.definition import Definition
from cfgen.tables import KINDS
from cfgen.typeset import plain
from cfgen.typeset.forms import FORMS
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
@click.option(
    "--form",
    type=click.Choice(FORMS),
    help="Each term written out, or a general formula with a list of cumulant coefficients.  "
    "[default: for LaTeX auto, the shorter; for text, terms]",
)
@click.option(
    "--let",
    multiple=True,
    metavar="NAME=FORMULA",
    callback=typesetting.assignments,
    help="An abbreviation, as in q=1-p. Repeatable.",
)
@typesetting.formula_options
@typesetting.document_options
@options.shipped_option(expose_value=False)
@options.writes_output
def derive(
    kind: str,
    order: int,
    of: Definition | None,
    about: BaseLaw | None,
    full: bool,
    format: str,
    form: str | None,
    let: dict[str, str],
    paper_notation: bool,
    **latex: Any,
) -> Iterable[str]:
    """Print one expansion."""
    if format != "latex":
        typesetting.refuse_given(["paper_notation", *latex], "is for --format latex")
    if format == "json":
        typesetting.refuse_given(["form", "let"], "does not go with --format json")
    table = derive_table(kind, order, of, about, not full)
    if format == "latex":
        remainder = remainder_of(table, of, about)
        table, definitions = in_paper_notation(table) if paper_notation else (table, [])
        return equation(
            table, remainder, form=form or "auto", let=let, definitions=definitions, **latex
        )
    return plain.as_json(table) if format == "json" else plain.as_text(table, form or "terms", let)
