"""The ``cfgen`` command. Exit status: 0 done, 1 a check failed, 2 bad input, 70 a bug."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout, suppress
from importlib import import_module
from typing import Any

import click

from cfgen.errors import InputError
from cfgen.system.files import tracking_inputs

_BAD_INPUT, _FAULT, _INTERRUPTED = 2, 70, 130
# Each command's module, function and summary. The summaries let --help load no command.
_COMMANDS = {
    "derive": ("derive", "derive", "Print one expansion."),
    "generate": ("generate", "generate", "Write a self-contained evaluator."),
    "list": ("commands", "list_statistics", "Describe the built-in statistics."),
    "measure": ("measure", "measure", "Find where a series meets a tolerance."),
    "regenerate": ("regenerate", "regenerate", "Build every output listed under [tool.cfgen]."),
    "table": ("table", "table", "Typeset a table."),
    "verify": ("commands", "verify", "Derive afresh what five papers print, and compare."),
}


class _LazyCommands(Mapping[str, click.Command]):
    """The commands, each imported on first use, since all of them load SymPy."""

    def __getitem__(self, name: str) -> click.Command:
        module, function, _ = _COMMANDS[name]
        return getattr(import_module(f"{__name__}.{module}"), function)

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


class _Group(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (*_, summary) in _COMMANDS.items()])

    def invoke(self, context: click.Context) -> Any:
        """Run a command. A reader that has seen enough, such as ``head``, is no error."""
        from cfgen.system.threads import exclusive  # it loads mpmath

        try:
            status = exclusive(super().invoke)(context)
            sys.stdout.flush()
            return status
        except BrokenPipeError:  # click would exit with the status of a failed check
            _discard_output()
            return 0


@click.group(
    "cfgen",
    cls=_Group,
    commands=_LazyCommands(),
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
    with warnings.catch_warnings(record=True) as caught, tracking_inputs():
        for category in UserWarning, RuntimeWarning:
            warnings.simplefilter("always", category)
        try:
            status, message = _run(arguments)
        except Exception as error:
            if arguments is not None or sys.flags.dev_mode:  # a programmer wants the traceback
                raise
            status, message = _FAULT, _fault_message(error)
    messages = [f"warning: {warning.message}" for warning in caught] + [message]
    with suppress(OSError):
        for text in filter(None, dict.fromkeys(messages)):
            click.echo(f"cfgen: {text}", err=True)
    return status


def _run(arguments: list[str] | None) -> tuple[int, str]:
    """The exit status, and what there is to say about it."""
    try:
        with redirect_stdout(sys.stdout or _ClosedOutput()):
            status = cli.main(arguments, prog_name="cfgen", standalone_mode=False)
        return status or 0, ""
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return _BAD_INPUT, ""
    except click.ClickException as error:
        return _BAD_INPUT, error.format_message()
    except InputError as error:
        return _BAD_INPUT, str(error)
    except MemoryError:
        return _BAD_INPUT, "out of memory; choose a lower order"
    except UnicodeEncodeError:
        return _BAD_INPUT, "an argument is not valid text; use UTF-8"
    except click.Abort:
        return _INTERRUPTED, ""
    except OSError as error:
        if error.filename:
            return _BAD_INPUT, f"{error.filename}: {error.strerror}"
        _discard_output()
        return _BAD_INPUT, f"the output cannot be written: {error.strerror}"


class _ClosedOutput(io.StringIO):
    """A stand-in for a closed standard output, so that only a command that prints fails."""

    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, "standard output is closed")


def _discard_output() -> None:
    """Keep Python from trying standard output again, and complaining, as it exits."""
    with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _fault_message(error: Exception) -> str:
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return (
        f"internal error ({cause:.200}); please report it with the input, and with the traceback "
        "that PYTHONDEVMODE=1 shows"
    )
