"""What the commands that write an output share.

Such a command returns its text in pieces. From a shell the text goes to ``-o`` or standard
output; ``regenerate`` runs the same command and takes the text itself.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial, wraps
from itertools import chain
from pathlib import Path
from typing import Any

import click

from cfgen.derivation.derive import derive, law_table
from cfgen.errors import InputError
from cfgen.laws.base import BaseLaw, as_base_law
from cfgen.statistics.definition import Definition
from cfgen.statistics.statistic import as_definition
from cfgen.system.progress import is_terminal, working
from cfgen.system.writing import check_writable, collected, install
from cfgen.tables import Table


@dataclass(frozen=True)
class Project:
    """The context in which ``regenerate`` runs a command. Paths start from ``folder``."""

    folder: Path
    output: Path


def folder() -> Path:
    """Where the running command's relative paths start."""
    project = click.get_current_context().find_object(Project)
    return project.folder if project else Path()


def destination() -> Path | None:
    """The file that the running command's text goes to, if any."""
    context = click.get_current_context()
    project = context.find_object(Project)
    output = project.output if project else context.params["output"]
    return None if str(output) == "-" else output


def writes_output(build: Callable[..., Iterable[str]]) -> Callable[..., Iterable[str] | None]:
    """Give a command the option ``-o``, and deliver the text that it returns."""

    @click.option(
        "-o",
        "--output",
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help="The file to write, whole or not at all.  [default: standard output]",
    )
    @wraps(build)
    def command(output: Path | None, **options: Any) -> Iterable[str] | None:
        if click.get_current_context().find_object(Project):
            if output:
                raise InputError("leave out -o: the key is the file's path")
            return build(**options)
        if path := destination():
            _to_file(path, partial(build, **options))
        else:
            _to_standard_output(partial(build, **options))
        return None

    return command


def _to_file(path: Path, build: Callable[[], Iterable[str]]) -> None:
    check_writable(path)  # before the work, which may be long
    with ExitStack() as stack:
        with working():
            text = stack.enter_context(collected(build()))
        install(path, text)


def _to_standard_output(build: Callable[[], Iterable[str]]) -> None:
    """Write the text as it comes. The clock stops first, if the text may reach the terminal."""
    with working():
        pieces = iter(build())
        first = next(pieces, "")
        if not is_terminal(sys.stdout):
            sys.stdout.writelines(chain([first], pieces))
            return
    sys.stdout.writelines(chain([first], pieces))


def _shipped(context: click.Context, _: click.Parameter, is_shipped: bool) -> bool:
    if is_shipped:
        context.with_resource(warnings.catch_warnings())
        warnings.filterwarnings("ignore", ".*the law is discrete")
    return is_shipped


@working()
def _statistic(_: click.Context, __: click.Parameter, value: str | None) -> Definition | None:
    return None if value is None else as_definition(value, folder())


@working()
def _base_law(_: click.Context, __: click.Parameter, value: str | None) -> BaseLaw | None:
    return None if value is None else as_base_law(value)


def table_of(
    kind: str,
    order: int | None,
    of: Definition | None,
    about: BaseLaw | None,
    standardized: bool = True,
) -> Table:
    """The table for a command that also takes a density with no size, which needs no order."""
    if of and not (of.sizes or about) and standardized:
        return law_table(of)
    if of:
        of.check_has_series()
    if order is None:
        raise click.MissingParameter(param_type="option", param_hint="'--order'")
    return derive(kind, order, of, about, standardized)


_order = partial(click.option, "--order", type=int, metavar="M")
order_option = _order(required=True, help="Keep the terms through n^(-M/2).")
series_order_option = _order(
    help="Keep the terms through n^(-M/2).  [required, except for a density with no size]"
)
_of = partial(click.option, "--of", metavar="S", callback=_statistic)
of_option = _of(help="A built-in statistic or a statistic file.  [default: any cumulants]")
required_of_option = _of(required=True, help="A built-in statistic or a statistic file.")
about_option = click.option(
    "--about",
    metavar="B",
    callback=_base_law,
    help="The base law, such as gamma or 'chi_square(df)'.  [default: normal, or the statistic's]",
)
# Internal, for the files in generated/. A module then imports the runtime. A display does not warn
# of a discrete law, which the pages that show it already state.
shipped_option = partial(click.option, "--shipped", is_flag=True, hidden=True, callback=_shipped)
full_option = click.option(
    "--full", is_flag=True, help="Keep the differences of the mean and variance as well."
)
