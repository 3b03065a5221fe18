"""``cfgen measure``."""

import tomllib
from pathlib import Path

import pytest
from mpmath import mp

import cfgen
from cfgen.reference.laws import known_law


def measured(cfgen_command, *flags, toml=None):
    if toml:
        Path("own.toml").write_text(toml)
    result = cfgen_command("measure", *flags, *(["--of", "own.toml"] if toml else []))
    assert result.status == 0, result.err
    return result.out, tomllib.loads(result.out)["domain"]


def worst_error(order, df, tail):
    series, law = cfgen.inverse(order, of="chi_square"), known_law("chi_square", df)
    with mp.workdps(30):
        u = series.base_quantile(tail, {"df": df})
        points = [(u, law.ppf(tail)), (-u, law.isf(tail))]
        return max(abs(series.evaluate(u, {"df": df}) / x - 1) for u, x in points)


@pytest.mark.slow
def test_each_size_is_enough_and_not_much_more(cfgen_command):
    _, domain = measured(cfgen_command, "--of", "chi_square", "--order", 12, "--tolerance", 1e-9)
    assert domain["size"] == "df" and len(domain["tails"]) == 7
    for tail, size in list(zip(domain["tails"], domain["orders"]["12"], strict=True))[:3]:
        assert worst_error(12, size, tail) < 1e-9 < worst_error(12, 0.75 * size, tail)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["student_t", "poisson"])
def test_it_reproduces_a_built_ins_domain(cfgen_command, name):
    stored = Path(cfgen.__file__).parent / "statistics" / "builtin" / f"{name}.toml"
    stored = tomllib.loads(stored.read_text())["domain"]
    _, domain = measured(cfgen_command, "--of", name, "--order", 16)
    assert domain["tails"] == stored["tails"]
    assert all(map(int.__le__, domain["orders"]["16"], stored["orders"]["16"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "toml"),
    [
        ("poisson", 'cgf = "n*(exp(t) - 1)"\nlattice = 1'),
        ("chi_square", 'cgf = "-n/2*log(1 + t)"\ntransform = "-2*x"'),
        ("chi_square", 'density = "x^(n/2 - 1)*exp(-x/2)"'),
    ],
)
def test_a_users_file_gets_the_built_ins_answer(cfgen_command, monkeypatch, name, toml):
    monkeypatch.setattr("cfgen.reference.domains.TAILS", (1e-3,))
    flags, toml = ("--order", 8, "--tolerance", 1e-7), f'size = "n"\nsupport = [0, inf]\n{toml}\n'
    text, own = measured(cfgen_command, *flags, toml=toml)
    assert own["orders"] == measured(cfgen_command, *flags, "--of", name)[1]["orders"]
    Path("own.toml").write_text(toml + text)
    assert "DOMAIN" in cfgen_command("generate", "--order", 8, "--of", "own.toml").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Missing option '--of'"),
        ("--of binomial", "--at p="),
        ("--of binomial --at p=2", "p must be in [0, 1]"),
        ("--of binomial --at p=0.5 --at m=1", "unknown parameter 'm'"),
        ("--of gamma --at shape=x", "--at shape"),
        ("--of gamma --tolerance 0", "--tolerance must be"),
        ("--of gamma --tolerance 1e-40", "raise the order or the tolerance"),
        ("--of wilks", "own base law"),
        ("--of studentized_mean", "give it a density or a cgf"),
    ],
)
def test_what_cannot_be_measured_is_refused(cfgen_command, flags, cause):
    result = cfgen_command("measure", "--order", 1, *flags.split())
    assert result.status == 2 and cause in result.err
