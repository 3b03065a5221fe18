"""``cfgen generate``, ``verify`` and ``list``."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import click

from cfgen.cli import options
from cfgen.derivation.derive import derive as derive_table
from cfgen.emit.code import evaluator
from cfgen.laws.base import BaseLaw
from cfgen.statistics.definition import Definition
from cfgen.statistics.statistic import as_definition, builtin_names


@click.command()
@options.order_option
@options.of_option
@options.about_option
@click.option("--language", default="python", show_default=True, help="python, c, or your own.")
@click.option(
    "--templates",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Templates that override the shipped ones, or add a language.",
)
@options.writes_output
def generate(
    order: int, of: Definition | None, about: BaseLaw | None, language: str, templates: Path | None
) -> Iterable[str]:
    """Write a self-contained evaluator."""
    folder = options.folder() / templates if templates else None
    output = options.destination()
    derive = partial(derive_table, order=order, statistic=of, about=about)
    return evaluator(derive, language, folder, output.stem if output else None)


@click.command()
def verify() -> int:
    """Derive afresh what five papers print, and compare."""
    from cfgen import papers

    report = papers.verify()
    click.echo(report.text().rstrip())
    return 0 if report.passed else 1


@click.command("list")
def list_statistics() -> None:
    """Describe the built-in statistics."""
    statistics = map(as_definition, builtin_names())
    formatter = click.HelpFormatter()
    formatter.write_dl(
        [(f"{s.name}({', '.join(s.names)})", s.description) for s in statistics], col_max=32
    )
    click.echo(formatter.getvalue().rstrip())
