"""``cfgen table``."""

import click


@click.group()
def table() -> None:
    """Typeset a table."""
