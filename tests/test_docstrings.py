"""Every public name has an example that runs, and a signature that a user can read."""

import doctest
import inspect
import re

import pytest

import cfgen
from cfgen import classical


def public():
    for name in cfgen.__all__:
        value = getattr(cfgen, name)
        if value is classical:
            yield from ((f"classical.{n}", getattr(classical, n)) for n in classical.__all__)
            continue
        yield name, value
        if inspect.isclass(value) and not issubclass(value, Warning):
            members = (member for member in dir(value) if not member.startswith("_"))
            yield from ((f"{name}.{member}", getattr(value, member)) for member in members)


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    home = classical if name.startswith("classical.") else cfgen
    names = {"cfgen": cfgen} | {n: getattr(home, n) for n in home.__all__}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    report, flags = [], doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.DocTestRunner(optionflags=flags).run(test, out=report.append)
    assert result.attempted and not result.failed, "".join(report)


def test_signatures_name_nothing_private():
    functions = {name: value for name, value in PUBLIC.items() if inspect.isroutine(value)}
    signatures = {name: str(inspect.signature(value)) for name, value in functions.items()}
    unreadable = r"(?<![\w.])_\w|numpy\._"
    assert {name: text for name, text in signatures.items() if re.search(unreadable, text)} == {}
