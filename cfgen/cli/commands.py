"""``cfgen verify`` and ``list``."""

import click

from cfgen.statistics.statistic import as_definition, builtin_names
from cfgen.system.progress import working


@click.command()
def verify() -> int:
    """Derive afresh what five papers print, and compare."""
    from cfgen import papers

    with working():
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
