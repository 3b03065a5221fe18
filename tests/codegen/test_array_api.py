"""``--language array_api``, in NumPy, array-api-strict and JAX."""

import importlib.util
import subprocess
import sys
from math import factorial

import array_api_strict as strict
import numpy as np
import pytest
from scipy import special

import cfgen

needs_jax = pytest.mark.skipif(not importlib.util.find_spec("jax"), reason="needs JAX")
Z = [-6.0, -1.5, 0.0, 0.3, 2.3, 6.0]
LOG_GAMMAS = 'size = "n"\nparameters = "z"\ncgf = "n*(loggamma(z + t) - loggamma(z))"'
FALLING = 'size = "n"\nparameters = "lambda"\ncgf = "-n*log(1 - lambda*t/n)"\ntransform = "exp(-x)"'
CASES = [
    ("student_t", {"df": 20}),
    ("f", {"n1": 30, "n2": 70}),
    ("binomial", {"n": 80, "p": 0.3}),
    (LOG_GAMMAS, {"n": 40, "z": 2.5}),
    (FALLING, {"n": 60, "lambda": -0.5}),
]


@pytest.fixture(scope="module")
def any_cumulants(generate):
    return generate(12, "--language", "array_api")


def module_of(generate, of):
    flags = ("--language", "array_api")
    return generate(4, *flags, toml=of) if "=" in of else generate(4, *flags, "--of", of)


def series(kind, module, of, points, values):
    expansion = kind(module.ORDER, of=module.__file__[:-2] + "toml" if "=" in of else of)
    return [float(expansion.evaluate(point, values)) for point in points]


def gamma_cumulants(shape):
    return [float(shape * factorial(r)) for r in range(14)]


@pytest.mark.slow
@pytest.mark.parametrize(("of", "values"), CASES)
@pytest.mark.parametrize("xp", [np, strict], ids=["numpy", "strict"])
def test_a_statistic_equals_its_series(generate, of, values, xp):
    module = module_of(generate, of)
    x = series(cfgen.inverse, module, of, Z, values)
    z = series(cfgen.normalizing, module, of, x, values)
    arrays = [xp.full(len(Z), float(value)) for value in values.values()]
    for parameters in (values.values(), arrays):
        assert np.asarray(module.inverse(xp.asarray(Z), *parameters)) == pytest.approx(x, 1e-13)
        assert np.asarray(module.normalize(xp.asarray(x), *parameters)) == pytest.approx(z, 1e-11)


@pytest.mark.parametrize(
    ("shape", "order", "bound"), [(1, 4, 1e-12), (10, 12, 1e-6), (1, 12, 1e-2)]
)
def test_rounding_is_as_the_docs_state(any_cumulants, shape, order, bound):
    from cfgen.generated import cornish_fisher

    z, cumulants = np.linspace(-6, 6, 49), gamma_cumulants(shape)
    found = any_cumulants.inverse(strict.asarray(z), strict.asarray(cumulants), order)
    exact = cornish_fisher.inverse(z, cumulants, order)
    assert np.max(abs(np.asarray(found) - exact) / np.maximum(1, abs(exact))) < bound


def test_the_order_follows_the_cumulants_given(any_cumulants):
    assert any_cumulants.inverse(2.0, [1.0, 4.0, 8.0]) == 6
    assert any_cumulants.normalize(5.0, [1.0, 4.0]) == 2
    for cumulants, order in [([1.0], None), ([0.0, 1.0, 0.0], 2), (gamma_cumulants(1), 13)]:
        with pytest.raises(ValueError, match="order"):
            any_cumulants.inverse(0.0, cumulants, order)


def test_the_modules_pass_the_linter(generate, any_cumulants):
    only = generate(2, "--language", "array_api", "--of", "student_t", "--only", "inverse")
    assert not hasattr(only, "normalize") and not hasattr(only, "_NORMALIZING")
    files = [m.__file__ for m in (any_cumulants, only, module_of(generate, LOG_GAMMAS))]
    command = [sys.executable, "-m", "ruff", "check", "--config", "pyproject.toml", *files]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cfgen.__path__[-1])
    assert done.returncode == 0, done.stdout


@pytest.fixture
def jax():
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


@pytest.mark.slow
@needs_jax
def test_jit_and_grad_give_the_exact_quantiles_slope(generate, jax):
    gamma = generate(16, "--language", "array_api", "--of", "gamma")
    z, h = special.ndtri(0.99), 1e-3
    value, slope = jax.jit(jax.value_and_grad(gamma.inverse, argnums=1))(z, 30.0)
    below, at, above = special.gammaincinv([30 - h, 30, 30 + h], 0.99)
    assert value == pytest.approx(at, 1e-12)
    assert slope == pytest.approx((above - below) / (2 * h), 1e-8)


@pytest.mark.slow
@needs_jax
def test_special_functions_can_be_differentiated(generate, jax):
    module, h = module_of(generate, LOG_GAMMAS), 1e-5
    slope = jax.jit(jax.grad(module.inverse, argnums=2))(1.0, 40.0, 2.5)
    above, below = (module.inverse(1.0, 40.0, 2.5 + step) for step in (h, -h))
    assert slope == pytest.approx((above - below) / (2 * h), 1e-7)


@pytest.mark.slow
@needs_jax
def test_risk_contributions_add_up_to_the_quantile(any_cumulants, jax):
    parts = np.array([gamma_cumulants(shape)[:6] for shape in (5, 20)] + [[0, 1, 0, 0, 0, 0]])

    def quantile(weights):  # of a weighted sum of independent variables
        return any_cumulants.inverse(2.3, [weights**r @ parts[:, r - 1] for r in range(1, 7)])

    weights = jax.numpy.array([0.5, 0.0, 2.0])
    assert weights @ jax.jit(jax.grad(quantile))(weights) == pytest.approx(float(quantile(weights)))
