"""The command loads only what it runs."""

import subprocess
import sys
from pathlib import Path

import pytest

from cfgen.cli import cli


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], []])
def test_help_loads_no_mathematics(arguments):
    script = f"import sys, cfgen.cli; cfgen.cli.main({arguments}); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = set(done.stdout.split())
    assert "click" in loaded
    assert not loaded & {"sympy", "numpy", "mpmath", "flint", "jinja2"}


def test_each_summary_starts_its_commands_own_help(cfgen_command):
    lines = cfgen_command("--help").out.partition("Commands:\n")[2].splitlines()
    summaries = dict(line.split(maxsplit=1) for line in lines)
    assert list(summaries) == [command.name for command in cli.commands.values()]
    for name, summary in summaries.items():
        assert cli.commands[name].help.startswith(summary.removesuffix("."))
