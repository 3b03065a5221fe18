"""Refusals that have to name the true cause."""

import pytest

import cfgen


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"cgf": "loggamma(n + exp(t)) - loggamma(exp(t)) - loggamma(n + 1)", "lattice": 1},
            r"cgf: its variance goes with log\(n\), and not as a power",
        ),
        ({"cumulants": "log(n + 1)/2"}, r"cumulants: its variance goes with log\(n\)"),
        ({"cgf": "-log(1 - t/n)"}, "cgf: the variable has no normal limit[^;]*$"),
        ({"cgf": "-log(1 - t)"}, "cgf: the variable has no normal limit[^;]*$"),
        (
            {"cgf": "log(beta(n - 2*n*t, k)/beta(n, k))", "parameters": "k"},
            r'cgf: .*; give base = "chi_square\(2\*k\)"',
        ),
        ({"cgf": "n*t^2", "format_version": "1"}, "format_version is '1'.* without quotes$"),
        ({"cgf": "n*t^2", "format_version": 0}, "format_version is 0.* write format_version = 1$"),
    ],
)
def test_the_message(keys, message):
    with pytest.raises(ValueError, match=f"^statistic: {message}"):
        cfgen.inverse(2, of=cfgen.Statistic(size="n", **keys))
