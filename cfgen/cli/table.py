"""``cfgen table``."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

import click

from cfgen.cli import options, typesetting
from cfgen.derivation.derive import derive as derive_table
from cfgen.errors import InputError, unknown
from cfgen.laws.base import NORMAL, BaseLaw
from cfgen.reference.percentage_points import CLASSICAL
from cfgen.reference.percentage_points import points as compute_points
from cfgen.reference.point_rows import Simulation, warn_of_marks
from cfgen.statistics.definition import Definition
from cfgen.statistics.statistic import cumulant_coefficients
from cfgen.tables import KINDS, Table
from cfgen.typeset.latex.document import Wrapping
from cfgen.typeset.latex.partitions import partition_table
from cfgen.typeset.latex.point_table import points_table
from cfgen.typeset.latex.statistics import cumulant_table, statistic_table
from cfgen.typeset.notations import hermite_products, in_paper_notation
from cfgen.typeset.plain_points import as_csv, as_markdown

_COLUMNS = ("lambda", "h", *KINDS)


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def _columns(text: str | None, has_statistic: bool) -> list[str]:
    default = "inverse" if has_statistic else "lambda,normalizing,inverse"
    columns = list(dict.fromkeys(_items(default if text is None else text)))
    known = KINDS if has_statistic else _COLUMNS
    for column in columns:
        if column not in known:
            raise unknown("column for a statistic" if has_statistic else "column", column, known)
    if columns == ["lambda"]:
        raise InputError("--columns needs a polynomial as well as lambda, such as inverse")
    return columns


def _partition_tables(
    columns: Sequence[str], order: int, about: BaseLaw | None, standardized: bool
) -> list[Table]:
    tables: list[Table] = []
    derive = cache(lambda kind: derive_table(kind, order, None, about, standardized))
    for column in (column for column in columns if column != "lambda"):
        tables += hermite_products(derive("normalizing")) if column == "h" else [derive(column)]
    return tables


def _simulation(of: Definition | None, count: int | None, seed: int) -> Simulation | None:
    if count is None:
        typesetting.refuse_given(["seed"], "needs --simulate")
        return None
    if not of:
        raise InputError("--simulate needs a statistic: add --of")
    from cfgen.simulation import Simulator  # it loads scipy.stats, which takes a second

    return Simulation(count, seed, partial(Simulator(of).simulate, count=count, random_state=seed))


@click.group()
def table() -> None:
    """Typeset a table."""


@table.command()
@options.order_option
@options.of_option
@options.about_option
@options.full_option
@click.option(
    "--layout",
    type=click.Choice(["terms", "compact", "cumulants"]),
    default="terms",
    show_default=True,
    help="Polynomials in full, only their coefficients, or a statistic's cumulant coefficients.",
)
@click.option(
    "--columns",
    metavar="LIST",
    help=f"Some of {', '.join(_COLUMNS)}.  "
    "[default: lambda,normalizing,inverse; with --of, inverse]",
)
@typesetting.formula_options
@typesetting.document_options
@options.writes_output
def polynomials(
    order: int,
    of: Definition | None,
    about: BaseLaw | None,
    full: bool,
    layout: str,
    columns: str | None,
    basis: str,
    paper_notation: bool,
    symbols: dict[str, str],
    **wrapping: Any,
) -> Iterable[str]:
    """Hill and Davis's polynomials, or a statistic's terms, in LaTeX."""
    style: dict[str, Any] = {"symbols": symbols, "wrapping": Wrapping(**wrapping)}
    if layout == "cumulants":
        unused = ["about", "full", "columns", "basis", "paper_notation"]
        typesetting.refuse_given(unused, "does not go with --layout cumulants")
        if not of:
            raise InputError("--layout cumulants needs a statistic: add --of")
        coefficients = cumulant_coefficients(of, order)
        return cumulant_table(derive_table("density", order, of), coefficients, **style)
    if order == 0:
        raise InputError("order 0 is the base law, and has no polynomials; choose 1 or more")
    chosen, is_compact = _columns(columns, bool(of)), layout == "compact"
    if is_compact and (of or (about and about != NORMAL)):
        raise InputError(
            "--layout compact is for any cumulants about the normal: no --of or --about"
        )
    if not of:
        typesetting.refuse_given(["paper_notation"], "needs a statistic: add --of")
        tables = _partition_tables(chosen, order, about, not full)
        has_lambda = "lambda" in chosen
        return partition_table(
            tables, has_lambda=has_lambda, is_compact=is_compact, basis=basis, **style
        )
    tables = [derive_table(kind, order, of, about, not full) for kind in chosen]
    pairs = [in_paper_notation(table) if paper_notation else (table, []) for table in tables]
    return statistic_table([t for t, _ in pairs], definitions=pairs[0][1], basis=basis, **style)


@table.command()
@options.series_order_option
@options.of_option
@options.about_option
@options.full_option
@click.option(
    "--at",
    multiple=True,
    metavar="NAME=LIST",
    callback=typesetting.assignments,
    help="A parameter's values, as in df=10,20,30. Give it once for each parameter.",
)
@click.option("--probabilities", default="0.9,0.95,0.99", show_default=True, metavar="LIST")
@click.option("--upper", is_flag=True, help="The probabilities are of the upper tail.")
@click.option("--totals", is_flag=True, help="A row for each order up to M.")
@click.option(
    "--classical", metavar="LIST", help=f"For fisher_z and f: some of {', '.join(CLASSICAL)}."
)
@click.option("--errors", is_flag=True, help="Add the series' estimated error.")
@click.option(
    "--simulate",
    type=click.IntRange(min=1),
    metavar="COUNT",
    help="Add the points of so many simulated samples, and the probabilities attained.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N")
@click.option(
    "--layout",
    type=click.Choice(["long", "wide"]),
    default="long",
    show_default=True,
    help="A row for each probability, or a column.",
)
@click.option("--decimals", type=int, default=4, show_default=True)
@click.option(
    "--format", type=click.Choice(["latex", "markdown", "csv"]), default="latex", show_default=True
)
@typesetting.document_options
@options.writes_output
def points(
    order: int | None,
    of: Definition | None,
    about: BaseLaw | None,
    full: bool,
    at: dict[str, str],
    probabilities: str,
    upper: bool,
    totals: bool,
    classical: str | None,
    errors: bool,
    simulate: int | None,
    seed: int,
    layout: str,
    decimals: int,
    format: str,
    symbols: dict[str, str],
    **choices: Any,
) -> Iterable[str]:
    """Percentage points, beside the exact ones where those are known."""
    if format != "latex":
        unused = [
            "symbols",
            "caption_latex",
            "label",
            "standalone",
            *["caption"] * (format == "csv"),
        ]
        typesetting.refuse_given(unused, f"does not go with --format {format}")
    wrapping = Wrapping(**choices)
    simulation = _simulation(of, simulate, seed)
    if of and not of.sizes:
        typesetting.refuse_given(
            ["totals", "errors"], f"needs a series, and {of.place} has no size"
        )
    computed = compute_points(
        options.table_of("inverse", order, of, about, not full),
        {name: _items(values) for name, values in at.items()},
        _items(probabilities),
        upper=upper,
        totals=totals,
        classical=[] if classical is None else _items(classical),
        decimals=decimals,
        errors=errors,
        simulation=simulation,
    )
    is_wide = layout == "wide"
    if format == "latex":
        text = points_table(computed, symbols=symbols, wrapping=wrapping, is_wide=is_wide)
    elif format == "markdown":
        text = as_markdown(computed, wrapping.caption, is_wide)
    else:
        text = as_csv(computed, is_wide)
    warn_of_marks(computed, is_wide)
    return text
