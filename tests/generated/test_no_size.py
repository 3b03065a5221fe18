"""A density with no size is an exact law, and has no series."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cfgen
from tests.codegen.test_inliner import assert_is_tidy

Q = np.array([1e-9, 0.1, 0.5, 0.9])
CAUCHY = 'density = "1/(1 + x^2)"'
TRUNCATED = """
parameters = ["a", "b"]
ranges = { b = "(a, inf)" }
density = "exp(-x^2/2)"
support = ["a", "b"]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("toml", "parameters", "law"),
    [
        (CAUCHY, {}, stats.cauchy()),
        (TRUNCATED, {"a": -1, "b": 2}, stats.truncnorm(-1, 2)),
        (TRUNCATED, {"a": 1, "b": np.inf}, stats.truncnorm(1, np.inf)),
        (TRUNCATED, {"a": -np.inf, "b": 0.5}, stats.truncnorm(-np.inf, 0.5)),
        ('density = "exp(-x^2/2)"\ntransform = "exp(x)"', {}, stats.lognorm(1)),
    ],
)
def test_its_module_gives_the_law(generate, toml, parameters, law):
    module, x = generate(None, toml=toml), law.ppf(Q[1:])
    assert module.__all__ == ["Law", "cdf", "isf", "pdf", "ppf", "sf"]
    assert_allclose(module.ppf(Q, *parameters.values()), law.ppf(Q), rtol=1e-12, atol=1e-15)
    assert_allclose(module.isf(Q[1:], **parameters), law.isf(Q[1:]), rtol=1e-12, atol=1e-15)
    assert module.ppf([0, 1], **parameters).tolist() == list(law.support())
    for name in "cdf", "sf", "pdf":
        assert_allclose(getattr(module, name)(x, **parameters), getattr(law, name)(x), rtol=1e-11)
    assert_allclose(stats.make_distribution(module.Law())(**parameters).icdf(0.1), x[0])


def test_its_module_holds_no_series(generate):
    module = generate(None, toml=CAUCHY)
    assert_is_tidy(module)
    assert not re.search(r"ORDER|Rows|class \w*Series|Base", Path(module.__file__).read_text())
    with pytest.raises(TypeError):
        module.ppf(0.5, order=2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("derive inverse --order 2", "has no size, and so no series"),
        ("table polynomials --order 2", "has no size, and so no series"),
        ("generate --about gamma", "has no size, and so no series"),
        ("generate --language array_api", "a density with no size has none"),
        ("generate --plain", "a density with no size has none"),
        ("generate --only inverse", "it needs a series"),
    ],
)
def test_a_series_is_refused(cfgen_command, line, message):
    Path("law.toml").write_text(CAUCHY)
    result = cfgen_command(*line.split(), "--of", "law.toml")
    assert result.status == 2 and message in result.err


def test_a_series_still_needs_its_order_and_its_size(cfgen_command):
    assert "Missing option '--order'" in cfgen_command("generate", "--of", "gamma").err
    with pytest.raises(ValueError, match="size: missing"):
        cfgen.Statistic(cgf="t^2/2", density="exp(-x^2/2)")
    with pytest.raises(ValueError, match="centre: is for a series"):
        cfgen.Statistic(density="exp(-x^2/2)", centre=0)
    with pytest.raises(ValueError, match="no series"):
        cfgen.Statistic(density="exp(-x^2/2)").cumulant_coefficients(2)


@pytest.mark.parametrize("density", ["1/(n + x^2)", "exp(-n*abs(x))", "exp(-max(x, -n*x))"])
def test_a_size_without_a_normal_limit_is_told_to_go(density):
    with pytest.raises(ValueError, match="leave the size out"):
        cfgen.inverse(2, of=cfgen.Statistic(size="n", density=density))
