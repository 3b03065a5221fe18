"""Against the exact laws, the error at order M falls at least as fast as n^(-(M+1)/2)."""

from fractions import Fraction
from pathlib import Path

import pytest
from mpmath import mp

import cfgen
import cfgen.statistics
from cfgen.reference.laws import exact_law

DIGITS = 45
SIZES = (10**4, 10**6)  # so that a lost order costs a factor of 10
SLACK = 2
NORMAL_POPULATION = {f"kappa{r}": 0 for r in range(3, 7)}

# The statistic, its parameters at size n, and the highest order to try.
CASES = [
    ("student_t", lambda n: {"df": n}, 8),
    ("chi_square", lambda n: {"df": n}, 8),
    ("gamma", lambda n: {"shape": n}, 8),
    ("noncentral_chi_square", lambda n: {"df": n, "nc": 2 * n}, 6),
    ("fisher_z", lambda n: {"n1": n, "n2": 3 * n}, 6),
    ("f", lambda n: {"n1": 2 * n, "n2": n}, 6),
    ("poisson", lambda n: {"mean": n}, 8),
    ("binomial", lambda n: {"n": n, "p": Fraction(1, 5)}, 6),
    ("studentized_mean", lambda n: {"n": n}, 4),
    ("f_ratio", lambda n: {"n": n, "q": 5}, 8),
    ("wilks", lambda n: {"n": n, "p": 3, "q": 4}, 8),
    ("hotelling", lambda n: {"n": n, "p": 1, "q": 5}, 8),
    ("hotelling", lambda n: {"n": n, "p": 2, "q": 3}, 8),
    ("pillai", lambda n: {"n": n, "p": 1, "q": 5}, 8),
    ("pillai", lambda n: {"n": n // 100, "p": 4, "q": 2}, 8),
    ("beta", lambda n: {"a": n, "b": 3 * n}, 6),
    ("correlation", lambda n: {"n": n, "rho": Fraction(-1, 2)}, 4),
]


class Reference:
    """One point of an exact law, near its upper 2% point."""

    def __init__(self, name, values):
        self.lattice = name in ("poisson", "binomial")
        if name == "studentized_mean":
            law, self.values = exact_law("student_t", values["n"] - 1), values | NORMAL_POPULATION
        else:
            law, self.values = exact_law(name, *values.values()), values
        with mp.workdps(10):
            self.x = law.isf(0.02)
        self.cdf, self.pdf = law.cdf(self.x), law.pdf(self.x)
        df = values.get("p", 1) * values.get("q", 0)
        self.u = (exact_law("chi_square", df) if df else exact_law("normal")).ppf(self.cdf)
        self.smoothed = self.x + (0.5 if self.lattice else 0)
        leading = cfgen.inverse(0, of=name)
        self.scale = self.value(leading, 2) - self.value(leading, 1)

    def value(self, expansion, point):
        used = {symbol.name for symbol in expansion.as_expr().free_symbols}
        values = {k: v for k, v in self.values.items() if k in used or k not in NORMAL_POPULATION}
        return expansion.evaluate(point, values, digits=DIGITS)

    def error(self, kind, expansion):
        if kind == "inverse":
            return (self.value(expansion, self.u) - self.smoothed) / self.scale
        if kind == "normalizing":
            return self.value(expansion, self.smoothed) - self.u
        if kind == "distribution":
            return self.value(expansion, self.x) - self.cdf
        return self.value(expansion, self.x) / self.pdf - 1


@pytest.mark.slow
@pytest.mark.parametrize(("name", "parameters", "top"), CASES, ids=[case[0] for case in CASES])
def test_the_error_falls_at_the_predicted_rate(name, parameters, top):
    with mp.workdps(DIGITS):
        small, large = (Reference(name, parameters(n)) for n in SIZES)
        trials = [("inverse", order) for order in range(top + 1)]
        trials += [("normalizing", top), ("distribution", top)]
        trials += [] if small.lattice else [("density", top)]
        for kind, order in trials:
            expansion = getattr(cfgen, kind)(order, of=name)
            fall = abs(small.error(kind, expansion) / large.error(kind, expansion))
            assert SLACK * fall >= (SIZES[1] / SIZES[0]) ** ((order + 1) / 2), (kind, order)


def test_every_built_in_statistic_has_a_case():
    files = (Path(cfgen.statistics.__file__).parent / "builtin").glob("*.toml")
    assert {path.stem for path in files} == {case[0] for case in CASES}
