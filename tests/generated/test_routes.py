"""Which route answers. A later route hides a broken one from every test of accuracy."""

from collections import Counter
from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cfgen.runtime.exact.continuous import ContinuousLaw
from cfgen.runtime.exact.discrete import DiscreteLaw

FEW, MANY, HUGE = 200, 20_000, 140_000
NONCENTRAL = "noncentral_chi_square"
SMALL_LAWS = [
    *[("student_t", (df,)) for df in (0.2, 5)],
    ("chi_square", (5,)),
    ("gamma", (0.1,)),
    ("f", (5, 8)),
    ("f_ratio", (8, 5)),
    ("fisher_z", (5, 8)),
    ("beta", (2, 5)),
    (NONCENTRAL, (5, 2)),
]
LARGE_LAWS = [
    *[("student_t", (df,)) for df in (100, 1e13, np.inf)],
    ("chi_square", (100,)),
    ("gamma", (1e25,)),
    ("f", (100, 200)),
    ("fisher_z", (100, 100)),
    ("beta", (50, 5000)),
    (NONCENTRAL, (100, 100)),
]
SCIPY_FORMULAS = [("student_t", (1,)), ("student_t", (4,)), ("f", (2, 7)), ("beta", (3, 1))]
CLOSED_FORMS = [
    *[("f", (n, n)) for n in (1, 2)],
    *[("beta", (a, a)) for a in (0.5, 1)],
    *[(name, (2, 2)) for name in ("f_ratio", "fisher_z")],
    ("student_t", (2,)),
]
STEEP_LAWS = [("gamma", (0.01,)), ("student_t", (0.05,)), ("beta", (0.02, 5)), ("f", (0.2, 0.2))]


def module(name):
    return import_module(f"cfgen.generated.{name}")


def probabilities(count):
    """They reach tails of 1e-3, and the last block of a huge call is a short one."""
    return np.linspace(0.001, 0.999, count)


@pytest.fixture
def answers(monkeypatch):
    """Counts the points that each route answers, but not those that it gives to another route."""
    counts, depth = Counter(), [0]

    def counting(name, route):
        def call(*arguments):
            depth[0] += 1
            result = route(*arguments)
            depth[0] -= 1
            counts[name.partition("_")[2]] += (not depth[0]) * np.count_nonzero(~np.isnan(result))
            return result

        return call

    for law in (ContinuousLaw, DiscreteLaw):
        for name in dir(law):
            kind, _, rest = name.partition("_")
            if kind in ("quantile", "tail", "density", "mass") and rest not in ("", "routes"):
                monkeypatch.setattr(law, name, counting(name, getattr(law, name)))

    def of(function, *arguments):
        counts.clear()
        function(*arguments)
        return dict(+counts)

    return of


def cases(laws, *rest):
    return [(*law, *rest) for law in laws]


@pytest.mark.parametrize(
    ("name", "values", "count", "route"),
    [
        *cases(SMALL_LAWS, FEW, "by_shortcut"),
        *cases([*SMALL_LAWS, *STEEP_LAWS], MANY, "by_table"),
        *cases(LARGE_LAWS, MANY, "by_series"),
        *cases(SCIPY_FORMULAS, MANY, "by_shortcut"),
        *cases([*LARGE_LAWS, *SCIPY_FORMULAS, ("student_t", (20,))], HUGE, "by_table"),
        *cases(CLOSED_FORMS, FEW, "by_closed_form"),
        ("correlation", (10, 0.5), FEW, "by_table"),
        ("poisson", (3,), FEW, "by_jumps"),
        ("poisson", (100,), FEW, "by_series"),
        ("binomial", (20, 0.3), FEW, "by_jumps"),
        ("binomial", (1000, 0.3), FEW, "by_series"),
    ],
)
def test_the_quantiles_of_one_law(answers, name, values, count, route):
    for quantile in (module(name).ppf, module(name).isf):
        assert answers(quantile, probabilities(count), *values) == {route: count}


@pytest.mark.parametrize(
    ("name", "values", "count", "route"),
    [
        *cases(SMALL_LAWS, FEW, "by_shortcut"),
        ("student_t", (100,), FEW, "by_series"),
        (NONCENTRAL, (100, 100), FEW, "by_series"),
        (NONCENTRAL, (50, 10), FEW, "by_shortcut"),
        ("f", (100, 200), MANY, "by_shortcut"),
        ("f", (2000, 5000), 1000, "by_shortcut"),
        ("f", (2000, 5000), MANY, "by_series"),
        ("fisher_z", (100, 200), FEW, "by_series"),
        *[(name, (100, 200), 70_000, "by_fit") for name in ("f", "fisher_z", "beta")],
        ("correlation", (10, 0.5), 10, "by_mesh"),
        ("poisson", (3,), FEW, "by_search"),
        ("poisson", (100,), FEW, "by_series"),
    ],
)
def test_the_quantiles_of_an_array_of_laws(answers, name, values, count, route):
    values = values[0] * np.linspace(1, 1.5, count), *values[1:]
    assert answers(module(name).ppf, probabilities(count), *values) == {route: count}


def test_what_the_table_leaves(answers):
    q = np.append(probabilities(HUGE), [0, 1, 1e-12, 1e-200, np.nan])
    expected = {"by_table": HUGE, "at_end": 2, "by_series": 1, "by_mesh": 1}
    assert answers(module("chi_square").ppf, q, 100) == expected


@pytest.mark.parametrize(("name", "values"), SMALL_LAWS)
def test_plain_floats_need_no_route_for_arrays(answers, name, values):
    has_routine = name in ("student_t", "chi_square", "gamma", "f")
    assert answers(module(name).ppf, 0.9, *values) == ({} if has_routine else {"by_shortcut": 1})


@pytest.mark.parametrize(
    ("name", "values", "count", "tail_route", "density_route"),
    [
        *cases([*SMALL_LAWS, ("poisson", (3,))], FEW, "by_shortcut", "by_shortcut"),
        ("binomial", (20, 0.3), 10, "by_shortcut", "by_shortcut"),
        ("chi_square", (100,), MANY, "by_central_series", "by_shortcut"),
        ("f", (1e9, 1e9), FEW, "by_series", "by_series"),
        ("correlation", (10, 0.5), FEW, "by_mesh", "by_mesh"),
        ("correlation", (1e26, 0), FEW, "of_narrow_law", "of_narrow_law"),
        ("binomial", (10**12, 0.3), FEW, "from_smaller", "by_series"),
    ],
)
def test_tails_and_densities(answers, name, values, count, tail_route, density_route):
    law = module(name)
    x = law.ppf(probabilities(count), *values)
    assert set(answers(law.cdf, x, *values)) == set(answers(law.sf, x, *values)) == {tail_route}
    assert set(answers(law.pdf, x, *values)) == {density_route}


@pytest.mark.parametrize(
    ("name", "values"), [*SMALL_LAWS, *LARGE_LAWS, *SCIPY_FORMULAS, *CLOSED_FORMS, *STEEP_LAWS]
)
def test_every_cell_of_a_huge_call_agrees_with_the_mesh_or_the_series(name, values):
    law, tails = module(name)._EXACT, 0.5 * 2 ** -np.random.default_rng(1).uniform(0, 26, 3000)
    q = np.concatenate([tails, 1 - tails, 0.5 - tails, 0.5 + tails, [0.5, 1e-300]])
    other = law.quantile_by_series if (name, values) in LARGE_LAWS else law.quantile_by_mesh
    for upper, quantile in enumerate([module(name).ppf, module(name).isf]):
        with np.errstate(all="ignore"):
            expected = other(q, tuple(map(np.float64, values)), bool(upper))
        found = quantile(np.resize(q, HUGE), *values)[: len(q)]
        served = ~np.isnan(expected)
        assert served[:-1].all()
        atol = 1e-14 if (name, values) == ("fisher_z", (5, 8)) else 1e-320  # it crosses zero
        assert_allclose(found[served], expected[served], rtol=1e-13, atol=atol)


@pytest.mark.parametrize(("name", "values"), CLOSED_FORMS)
def test_a_closed_form_at_the_ends(name, values):
    law = module(name)
    low, high = law.ppf([0, 1], *(value + 1 for value in values))
    assert_array_equal(law.ppf([0, -0.0, 1, np.nan], *values), [low, low, high, np.nan])
    assert_array_equal(law.isf([0, -0.0, 1, np.nan], *values), [high, high, low, np.nan])


def test_a_result_does_not_depend_on_earlier_calls():
    f, q, sizes = module("f"), probabilities(FEW), np.linspace(61, 603, FEW)
    before = f.ppf(q, 77, 91), f.ppf(q, 7, 9), f.ppf(q, sizes, 91)
    f.ppf(probabilities(HUGE), 77, 91)
    f.ppf(probabilities(HUGE), 7, 9)
    f.ppf(0.3, np.resize(sizes, HUGE), 91)
    assert_array_equal((f.ppf(q, 77, 91), f.ppf(q, 7, 9), f.ppf(q, sizes, 91)), before)


def test_a_call_is_as_large_as_its_arguments_broadcast(answers):
    q, sizes = special.ndtr(np.linspace(-4, 4, 300))[:, None], np.linspace(60, 600, 300)
    assert answers(module("f").ppf, q, sizes, 100) == {"by_fit": 90_000}
