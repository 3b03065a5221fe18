import importlib
import io
import sys
import threading

import pytest

import cfgen
from cfgen.cli import main
from cfgen.derivation.derive import derive as derive_table
from cfgen.system import progress


@pytest.mark.parametrize("is_terminal", [True, False])
@pytest.mark.parametrize("kind", [cfgen.inverse, cfgen.normalizing])
@pytest.mark.parametrize(("of", "unit"), [(None, "polynomials"), ("gamma", "adjustments")])
def test_the_bar_shows_on_a_terminal_only(monkeypatch, capsys, is_terminal, kind, of, unit):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY", 0)
    kind(4, of=of)
    assert unit in stream.getvalue() if is_terminal else not stream.getvalue()
    assert not capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("line", ["derive inverse --order 1", "derive inverse --order 1 -o x"])
def test_a_clock_runs_during_any_slow_work_and_is_wiped(monkeypatch, tmp_path, line):
    screen, ticked = io.StringIO(), threading.Event()

    def write(text):
        if "working" in text and threading.current_thread() is not threading.main_thread():
            ticked.set()
        return io.StringIO.write(screen, text)

    def slow(*arguments):
        assert ticked.wait(60)
        return derive_table(*arguments)

    screen.isatty, screen.write = lambda: True, write
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(progress, "DELAY", 0.01)
    monkeypatch.setattr(importlib.import_module("cfgen.cli.derive"), "derive_table", slow)
    assert main(line.split()) == 0
    *_, wiped, result = screen.getvalue().split("\r")
    assert wiped.isspace() and "working" not in result
    assert "adjustment 1" in (result or (tmp_path / "x").read_text())
