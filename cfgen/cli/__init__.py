"""The ``cfgen`` command. Exit status: 0 done, 1 a check failed, 2 bad input."""

import io
import os
import sys

import click

from cfgen.cli.commands import list_statistics, verify
from cfgen.cli.derive import derive
from cfgen.cli.generate import generate
from cfgen.cli.regenerate import regenerate
from cfgen.cli.table import table
from cfgen.errors import InputError

_INTERRUPTED = 130


@click.group(
    "cfgen",
    commands=[derive, generate, table, regenerate, verify, list_statistics],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="cornish-fisher", prog_name="cfgen")
def cli() -> None:
    """Derive Cornish-Fisher expansions exactly, and emit them as code and tables."""


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    sys.set_int_max_str_digits(0)  # coefficients are printed in full
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # as in a file, whatever the locale
    try:
        status = cli.main(arguments, prog_name="cfgen", standalone_mode=False)
        sys.stdout.flush()
        return status or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        click.echo(f"cfgen: {error.format_message()}", err=True)
    except InputError as error:
        click.echo(f"cfgen: {error}", err=True)
    except MemoryError:
        click.echo("cfgen: out of memory; choose a lower order", err=True)
    except click.Abort:
        return _INTERRUPTED
    except OSError as error:  # standard output is closed or full
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        click.echo(f"cfgen: {error}", err=True)
    return 2
