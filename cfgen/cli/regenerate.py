"""``cfgen regenerate``: run the commands that ``[tool.cfgen]`` lists."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click

from cfgen.cli import cli
from cfgen.cli.config import read_commands
from cfgen.cli.options import Project
from cfgen.cli.project import Outputs
from cfgen.errors import InputError, located
from cfgen.system.progress import working
from cfgen.system.workers import in_parallel

_WRITERS = ("derive", "generate", "table")


@click.command()
@click.option("--check", is_flag=True, help="Write nothing, and fail if any output is stale.")
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    default="pyproject.toml",
    show_default=True,
    metavar="FILE",
    help="The file that holds [tool.cfgen]. Paths start from its folder.",
)
def regenerate(check: bool, config: Path) -> int:
    """Build every output listed under [tool.cfgen]."""
    builders: dict[str, Callable[[], Iterable[str]]] = {
        name: partial(_run, Project(config.parent, Path(name)), command, f"{config}: {name}")
        for name, command in read_commands(config).items()
    }
    with working(), in_parallel(builders) as started:
        changes = Outputs(config).update(started, dry_run=check)
    for name, change in changes.items():
        click.echo(f"{name}: {change.stale if check else change.done}", err=True)
    if check and changes:
        click.echo("Run `cfgen regenerate` to bring them up to date.", err=True)
        return 1
    click.echo(f"{len(builders)} output(s) up to date.", err=True)
    return 0


def _run(project: Project, command: list[str], place: str) -> Iterable[str]:
    with located(place):
        words = command[1:] if command[:1] == ["cfgen"] else list(command)
        if not words or words[0] not in _WRITERS:
            raise InputError(f"the command must start with {', '.join(_WRITERS)}")
        try:
            with cli.make_context("cfgen", words, obj=project, help_option_names=[]) as context:
                yield from cli.invoke(context)
        except click.exceptions.NoArgsIsHelpError:
            raise InputError("the command is incomplete") from None
        except click.ClickException as error:
            raise InputError(error.format_message()) from None
