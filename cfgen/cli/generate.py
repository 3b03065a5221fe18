"""``cfgen generate``."""

import re
import shlex
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import click

from cfgen.cli import options
from cfgen.codegen.backends import BACK_ENDS
from cfgen.codegen.backends.plain import LANGUAGES
from cfgen.codegen.driver import back_end_of, evaluator
from cfgen.laws.base import BaseLaw, name_and_arguments
from cfgen.rendering.wording import base_name
from cfgen.statistics.definition import Definition
from cfgen.tables import Base


@click.command()
@options.series_order_option
@options.of_option
@options.about_option
@click.option(
    "--language",
    default="python",
    show_default=True,
    help=f"{', '.join(BACK_ENDS | LANGUAGES)}, or your own.",
)
@click.option("--plain", is_flag=True, help="Just the formula, with no checks. R is always plain.")
@click.option("--only", metavar="LIST", help="Write just these functions, as in ppf,isf.")
@click.option(
    "--templates",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Templates that override the shipped ones, or add a language.",
)
@options.shipped_option()
@options.writes_output
def generate(
    order: int | None,
    of: Definition | None,
    about: BaseLaw | None,
    language: str,
    plain: bool,
    only: str | None,
    templates: Path | None,
    shipped: bool,
) -> Iterable[str]:
    """Write a self-contained evaluator."""
    output = options.destination()
    functions = None if only is None else [name.strip() for name in only.split(",")]
    flags = {
        "--order": (of is None or bool(of.sizes)) and str(order),
        "--of": of and (of.name if of.is_builtin else _portable(Path(of.place), options.folder())),
        "--about": about and base_name(Base(*name_and_arguments(about))),
        "--language": language != "python" and language,
        "--only": functions and ",".join(functions),
        "--templates": templates and _portable(templates),
        "-o": output and back_end_of(language).uses_name and _portable(output),
    }
    words = [word for flag in flags.items() if flag[1] for word in map(str, flag)]
    return evaluator(
        partial(options.table_of, order=order, of=of, about=about),
        language,
        command=_command(["--plain"] * plain + words),
        only=functions,
        name=output.stem if output else None,
        folder=options.folder() / templates if templates else None,
        is_shipped=shipped,
        is_plain=plain,
    )


def _portable(path: Path, project: Path = Path()) -> str:
    """A path inside the project as it was given, and any other by its last part alone."""
    if path.is_relative_to(project):
        path = path.relative_to(project)
    return path.name if path.is_absolute() or ".." in path.parts else path.as_posix()


def _command(words: list[str]) -> str:
    """The command as one line of a comment."""
    line = shlex.join(["cfgen", "generate", *words])
    line = "".join(character if character.isprintable() else "?" for character in line)
    # Python would take "coding=..." in a file's name for the encoding. A shell ignores the quotes.
    return re.sub(r"coding(?=[:=])", "coding''", line)
