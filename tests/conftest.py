"""Fixtures for the command and for generated modules, and the rule that CI skips nothing."""

import importlib.util
import os
from itertools import count
from typing import NamedTuple

import pytest

from cfgen.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cfgen_command(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        return Result(main(list(map(str, arguments))), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def generate(tmp_path_factory):
    """Generate a Python module and import it. ``toml`` is the text of a statistic file."""
    folder, numbers = tmp_path_factory.mktemp("modules"), count()

    def build(order, *arguments, toml=None):
        path = folder / f"module{next(numbers)}.py"
        if toml:
            path.with_suffix(".toml").write_text(toml, encoding="utf-8")
            arguments += ("--of", str(path.with_suffix(".toml")))
        arguments += () if order is None else ("--order", str(order))
        assert main(["generate", *arguments, "-o", str(path)]) == 0
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return build


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CFGEN_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"no test may be skipped: {report.longrepr}"
    return report
