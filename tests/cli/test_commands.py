"""Exit statuses, streams and files of the command."""

import os
import stat
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from cfgen.cli import commands, main
from cfgen.statistics.statistic import builtin_names
from cfgen.system.writing import write_atomically

ROOT = Path(__file__).parents[2]


def shell(*arguments, **environment):
    command = [sys.executable, "-m", "cfgen", *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, cwd=ROOT, env=os.environ | environment, stdout=pipe, stderr=pipe
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("derive inverse", "--order"),
        ("derive quantile --order 2", "quantile"),
        ("derive inverse --order -1", "0 or more"),
        ("derive inverse --order 2.5", "2.5"),
        ("derive inverse --order 200", "CFGEN_MEMORY_GB"),
        ("generate --order 1000000000000", "GB of memory"),
        ("derive inverse --order 2 --of student", "did you mean 'student_t'"),
        ("derive inverse --order 2 --of absent.toml", "absent.toml: cannot be read"),
        ("derive inverse --order 2 --about cauchy", "unknown base law"),
        ("derive inverse --order 2 --of gamma --full", "--full"),
        ("derive inverse --order 2 -o .", "directory"),
        ("derive inverse --order 2 -o file/x", "cannot be written"),
        ("generate --order 2 --language fortran", "unknown language 'fortran'"),
        ("generate --order 2 --language c --about gamma", "needs a series of polynomials"),
        ("generate --order 2 --about generic", "named base law"),
        ("generate --order 2 --about f(3,4)", "lacks the moments"),
        ("generate --order 2 --about gamma(kappa3)", "kappa3 names a cumulant"),
        ("regenerate", "pyproject.toml: cannot be read"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_gets_one_message(cfgen_command, command, cause):
    Path("file").touch()
    result = cfgen_command(*command.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err and result.err.count("\n") == 1


def test_list_describes_every_built_in(cfgen_command):
    result = cfgen_command("list")
    assert result.status == 0
    assert all(f"\n{name}(" in f"\n{result.out}" for name in builtin_names())
    assert "noncentral_chi_square(df, nc)" in result.out


def test_help(cfgen_command):
    assert cfgen_command("--help").status == cfgen_command("table", "points", "-h").status == 0
    assert "regenerate" in cfgen_command().err


def test_a_file_holds_what_standard_output_would(cfgen_command):
    command = "derive", "inverse", "--order", 3
    assert cfgen_command(*command, "-o", "new/folder/x.txt") == (0, "", "")
    assert Path("new/folder/x.txt").read_text() == cfgen_command(*command, "-o", "-").out


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    def pieces():
        yield "half"
        raise KeyboardInterrupt

    (path := tmp_path / "x").write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, pieces())
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("x", "whole")]


def test_a_write_follows_a_link_and_keeps_the_mode(tmp_path):
    (target := tmp_path / "target").touch(0o640)
    (link := tmp_path / "link").symlink_to(target)
    write_atomically(link, ["new"])
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.slow
def test_a_closed_pipe_is_quiet():
    with shell("derive", "inverse", "--order", 22) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.slow
def test_the_bytes_depend_on_no_hash_seed_and_no_locale(tmp_path):
    path = tmp_path / "own.toml"
    text = 'name = "χ²"\nsize = ["a", "b"]\nparameters = ["c"]\ncumulants = "a*c^r + b"'
    path.write_text(text, encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    runs = [
        shell("generate", "--order", 4, "--of", path, PYTHONHASHSEED=seed, **more)
        for seed, more in [("1", {}), ("2", ascii_only)]
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second and "χ²" in first.decode() and str(tmp_path) not in first.decode()


def test_each_warning_is_one_line_and_shows_once(cfgen_command, monkeypatch):
    def warning_names():
        for text in "Beware", "Beware", "Take care":
            warnings.warn(text, stacklevel=1)
        return ["gamma"]

    monkeypatch.setattr(commands, "builtin_names", warning_names)
    result = cfgen_command("list")
    assert (result.status, result.err) == (0, "cfgen: warning: Beware\ncfgen: warning: Take care\n")


def test_a_bug_gets_one_message_and_a_status_of_its_own(monkeypatch, capsys):
    monkeypatch.setattr(commands, "builtin_names", lambda: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["cfgen", "list"])
    assert main() == 70
    assert capsys.readouterr().err.startswith("cfgen: internal error (ZeroDivisionError")
