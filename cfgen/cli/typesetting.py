"""The options that the commands with LaTeX output share."""

from collections.abc import Callable, Iterable
from typing import Any

import click
from click.core import ParameterSource

from cfgen.errors import InputError
from cfgen.typeset.grouping import BASES


def assignments(_: click.Context, option: click.Parameter, values: Iterable[str]) -> dict[str, str]:
    """The values of a repeated option NAME=VALUE, by name."""
    found: dict[str, str] = {}
    for value in values:
        name, sign, text = (part.strip() for part in value.partition("="))
        if not (name and sign and text):
            raise InputError(f"{option.opts[0]}: expected {option.metavar}, not {value!r}")
        if name in found:
            raise InputError(f"{option.opts[0]}: {name} is given twice")
        found[name] = text
    return found


def refuse_given(names: Iterable[str], reason: str) -> None:
    """Refuse those of the running command's options that were given and would do nothing."""
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(str(option.name))
        if option.name in names and source is not ParameterSource.DEFAULT:
            raise InputError(f"{option.opts[0]} {reason}")


def _together(*decorators: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


document_options = _together(
    click.option(
        "--symbol",
        "symbols",
        multiple=True,
        metavar="NAME=LATEX",
        callback=assignments,
        help=r"Your own symbol for a name, as in 'u=z_\alpha'. Repeatable.",
    ),
    click.option("--caption", metavar="TEXT", help="The caption, as plain text."),
    click.option("--caption-latex", metavar="TEXT", help="The caption, in LaTeX."),
    click.option("--label", metavar="KEY", help=r"The key for \ref."),
    click.option("--standalone", is_flag=True, help=r"A whole document, not a file to \input."),
)
formula_options = _together(
    click.option("--basis", type=click.Choice(BASES), default=BASES[0], show_default=True),
    click.option(
        "--paper-notation",
        is_flag=True,
        help="Wishart's sigma and delta for fisher_z and f; Hill and Davis's gammas for wilks.",
    ),
)
