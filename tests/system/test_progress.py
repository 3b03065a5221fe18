import io
import sys

import pytest

import cfgen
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
