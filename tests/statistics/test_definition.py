"""The statistic file as people type it, and its refusals."""

import pickle
import pickletools
import random
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy

import cfgen
from cfgen import Statistic
from cfgen.derivation.derive import derive
from cfgen.statistics.statistic import as_definition, builtin_names

PLAIN = 'size = "n"\nparameters = ["theta"]\ncgf = "-n*log(1 - theta*t/10)"\n'
MEAN = 'cgf = "-n*log(1 - t/n)"\n'
CHI = 'base = "chi_square(3)"\n'


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "mine.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN, "utf-16"),
        (PLAIN.replace("\n", "\r\n"), "utf-8"),
        (PLAIN.replace("-", "\u2212"), "utf-8"),
        (PLAIN.replace("log", "ln").replace("t/10", "t*0.1"), "utf-8"),
        (PLAIN.replace('["theta"]', '"theta"') + "format_version = 1", "utf-8"),
    ],
)
def test_how_a_file_is_typed_makes_no_difference(save, text, encoding):
    expected = cfgen.inverse(2, of=save(PLAIN)).as_expr()
    assert cfgen.inverse(2, of=str(save(text, encoding))).as_expr() == expected


@pytest.mark.parametrize("name", ["lambda", "N", "E", "S", "I", "beta", "gamma", "e", "pi"])
def test_a_parameter_may_have_any_name(name):
    statistic = Statistic(size="n", parameters=name, cumulants=[name, "1/n"])
    assert cfgen.inverse(0, of=statistic).as_expr().subs("u", 0) == sympy.Symbol(name)


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ('cfg = "n*t^2"', "", "unknown key 'cfg'; known"),
        (MEAN + 'transfrom = "x"', "", "did you mean 'transform'"),
        ("", "", "give exactly one of the keys"),
        (MEAN + "cumulants = [0, 1]", "", "found cgf and cumulants"),
        (MEAN + "format_version = 2", "", "upgrade cfgen"),
        (MEAN + "name =", "", "not valid TOML"),
        ('cgf = "n*theta*t^2"', "cgf", "unknown name 'theta'"),
        ('cgf = "n t^2"', "cgf", "write * between factors"),
        ('cgf = "n"', "cgf", "does not depend on t"),
        ('cgf = "n*exp(t)"', "cgf", "is 0 at t = 0"),
        ('cgf = "n*t"', "cgf", "variance is zero"),
        ('cgf = "-n*t^2"', "cgf", "variance is negative"),
        ('cgf = "n*abs(t)"', "cgf", "not smooth at t = 0"),
        ('cgf = "-log(1 - t)"', "cgf", "no normal limit"),
        ('cgf = "n*t^2 + n^4*t^7"', "cgf", "standardized cumulant 7 does not vanish"),
        ('cgf = "2^n*(exp(t) - 1)"', "cgf", "exponentially"),
        ('cgf = "n*t^2*loggamma(t - 1/2)"', "cgf", "not real"),
        ('cgf = "n*t^2*exp(exp(exp(exp(exp(1 + t)))))"', "cgf", "more than 1000 digits"),
        ('cgf = "n*t*loggamma(10^9 + t)"', "cgf", "gamma function is too large"),
        ('parameters = "k"\ncgf = "sum(j, 1, k, n*t^2/j)"', "cgf", "give the limits as numbers"),
        ('cumulants = [0, "n", "n"]', "cumulants", "cumulant 4 is missing"),
        ('cumulants = [0, "n", "n^2", 0]', "cumulants", "no normal limit"),
        ('cumulants = [0, "n", 0, "n^(3/2)"]', "cumulants", "must fall as fast as"),
        ('cumulants = "n/(r - 3)"', "cumulants", "entry 3"),
        ('cumulants = "n*r"\nparameters = "r"', "cumulants", "this formula's index"),
        ("cumulants = [0, true]", "cumulants", "expected a formula or a number"),
        ('moments = "factorial(r)"', "moments", "no normal limit"),
        (MEAN + 'transform = "(x - 1)^3"', "transform", "flat at the mean"),
        (MEAN + 'transform = "log(x - 1)"', "transform", "singular at the mean"),
        (MEAN + 'transform = "sqrt(x - 1)"', "transform", "singular at the mean"),
        (MEAN + 'transform = "asin(x)"', "transform", "singular at the mean"),
        (MEAN + 'transform = "sqrt(x - 2)"', "transform", "negative value"),
        ('function = "m1^2"\npopulation.cgf = "t^2"', "function", "flat at the mean"),
        ('function = "m1"\npopulation.cumulants = [0, 1]', "function", "population's cumulant 4"),
        ('function = "m2"\npopulation.cumulants = [0, -1, "..."]', "function", "is negative"),
        ('function = "m1"\npopulation.cgf = "n*t^2"', "population", "may not depend on the size"),
        (MEAN + "lattice = 0", "lattice", "must be positive"),
        (MEAN + "lattice = 1", "lattice", "small beside the spread"),
        (MEAN + 'lattice = 1\ntransform = "x"', "lattice", "cannot be combined"),
        (MEAN + 'parameters = ["x"]', "parameters", "rename it"),
        (MEAN + 'parameters = ["n"]', "parameters", "named twice"),
        (MEAN + 'ranges.n = "(0, 5)"', "ranges", "no upper end"),
        (MEAN + 'ranges.n = "(n/2, inf)"', "ranges", "its own range"),
        (MEAN + 'ranges.n = "(0, 2^inf)"', "ranges", "unknown name 'inf'"),
        (MEAN + "ranges.n = [0, 1]", "ranges", "expected an interval"),
        (MEAN + 'integers = ["k"]', "integers", "unknown parameter 'k'"),
        (MEAN + "support = [1, 0]", "support", "is not below"),
        (MEAN + 'domain = {size = "n", tails = [0.1], orders = {2 = [nan]}}', "domain", "sizes"),
        (MEAN + 'domain = {size = "n", tails = [0.6], orders = {2 = [9]}}', "domain", "tails"),
        (MEAN + 'domain = {size = "n", tails = [0.1], orders = {2 = [5, 9]}}', "domain", "each"),
        (MEAN + 'domain = {size = "n", tails = [0.1]}', "domain", "give size, tails and orders"),
        (MEAN + 'population.cgf = "t^2"', "population", "goes only with function"),
        (MEAN + 'density = "n"', "density", "does not depend on x"),
        (MEAN + 'density = "x"\nlattice = 1', "lattice", "cannot be combined with density"),
        (MEAN + "centre = 2", "centre", "must agree in the limit with 1"),
        (MEAN + 'centre = "1 + 1/sqrt(n)"', "centre", "to less than the spread"),
        (MEAN + 'spread = "2/sqrt(n)"', "spread", "must agree in the limit with 1/sqrt(n)"),
        (MEAN + "spread = -1", "spread", "must be positive"),
        (MEAN + 'parameters = "a"\ntransform = "a*x"\nspread = "a/sqrt(n)"', "spread", "ranges"),
        (CHI + 'correction = "x"\nspread = 2', "spread", "must agree in the limit with 1"),
        ('mixture = "0"', "mixture", "needs the key base"),
        ('base = "chi_square(n)"\nmixture = "0"', "base", "may not depend on the size"),
        ('base = "gamma(2)"\nmixture = "0"', "base", "needs a chi_square base"),
        (CHI + 'mixture = "G(5)"', "mixture", "must sum to 0"),
        (CHI + 'mixture = "G(4) - G(3)"', "mixture", "must add 0, 2, 4"),
        (CHI + 'mixture = "1/G(3)"', "mixture", "a weight times one G"),
        (CHI + 'correction = "x/n"', "correction", "may not hold n"),
        (CHI + 'cgf = "-2*log(1 - 2*t)"', "cgf", "does not tend to the base law"),
        (CHI + 'cgf = "t/n - 3/2*log(1 - 2*t)"', "cgf", "mixture of chi-square laws"),
    ],
)
def test_a_refusal_names_the_file_the_key_and_the_cause(save, text, key, cause):
    path = save(f'size = "n"\n{text}')
    with pytest.raises(ValueError) as caught:
        cfgen.inverse(2, of=path)
    assert str(caught.value).startswith(f"{path}: {key}")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("of", "message"),
    [("Student_t", "did you mean 'student_t'"), ("no.toml", "cannot be read"), (3, "of must be")],
)
def test_an_unknown_statistic_is_refused(of, message):
    with pytest.raises(ValueError, match=message):
        cfgen.inverse(1, of=of)


def test_ranges_are_read_and_enforced():
    ranges = {"k": "[binomial(3, 2), ∞)", "p": "(0, 1/k]"}
    keys = {"parameters": ["k", "p"], "ranges": ranges, "integers": "k"}
    expansion = cfgen.inverse(0, of=Statistic(size="n", cumulants=["k*p", "1/n"], **keys))
    assert expansion.evaluate(0, {"n": 1, "k": 3, "p": "1/3"}) == 1
    for k, p, message in [(2, 0.1, "k must"), (3.5, 0.1, "an integer"), (4, 0.3, "p must")]:
        with pytest.raises(ValueError, match=message):
            expansion.evaluate(0, {"n": 1, "k": k, "p": p})


@pytest.mark.slow
@pytest.mark.parametrize("name", builtin_names())
def test_a_built_in_is_an_ordinary_immutable_statistic(name):
    statistic = Statistic.load(name)
    assert pickle.loads(pickle.dumps(statistic)) == statistic
    assert repr(statistic).startswith(f"<Statistic {name}(")
    with pytest.raises(AttributeError):
        statistic.name = "other"


def test_a_size_may_be_bounded_by_another():
    variance = "n*(N - n)/(4*(N - 1))"
    drawn = Statistic(size=["n", "N"], ranges={"n": "(0, N)"}, cumulants=["n/2", variance])
    expansion = cfgen.inverse(0, of=drawn)
    assert expansion.evaluate(1, {"n": 20, "N": 100}) == 12
    with pytest.raises(ValueError, match="n must be in"):
        expansion.evaluate(1, {"n": 200, "N": 100})


def test_a_pickle_names_only_the_public_class():
    n, t = sympy.symbols("n t")
    population = {"cumulants": [Fraction(1, 3), Decimal("0.1"), "..."]}
    domain = {"size": n, "tails": [Decimal("0.001")], "orders": {2: [100]}}
    for statistic in [
        Statistic(size=n, cgf=-n * sympy.log(1 - t), support=(0, sympy.oo), domain=domain),
        Statistic(size="n", function="m1", population=population),
        Statistic.load("f"),
    ]:
        data = pickle.dumps(statistic, protocol=2)
        named = [value for code, value, _ in pickletools.genops(data) if code.name == "GLOBAL"]
        assert named == ["cfgen Statistic"]
        assert pickle.loads(data) == statistic


def test_statistics_differ_by_their_companion_keys_as_they_were_given():
    population = {"law": "gamma(2)"}
    first = Statistic(size="n", function="m1", population=population)
    population["law"] = "gamma(3)"
    assert first != Statistic(size="n", function="m1", population=population)
    assert {first} == {Statistic(size="n", function="m1", population=[{"law": "gamma(2)"}])}


@pytest.mark.parametrize(
    ("transform", "image"),
    [(None, "0, oo"), ("log(x)", "-oo, oo"), ("1/(1 + x)", "0, 1"), ("(x - 2)^2", "-oo, oo")],
)
def test_a_densitys_support_is_carried_through_the_transform(transform, image):
    keys = {"cgf": "-n*log(1 - t/n)", "density": "x^(n - 1)*exp(-n*x)", "support": [0, "inf"]}
    subject = derive(
        "inverse", 0, as_definition(Statistic(size="n", transform=transform, **keys))
    ).subject
    assert subject.support == sympy.sympify(image)
    assert subject.density.support == (0, sympy.oo)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["x", "x", "x", "n", "1", "2", "1/2", "0"])
    a, b = (random_formula(rng, depth - 1) for _ in range(2))
    function = rng.choice(["log", "exp", "sqrt", "atan", "loggamma", "abs", "cos", "asin"])
    return rng.choice([f"{function}({a})", f"({a}){rng.choice('+-*/^')}({b})"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_random_transform_is_refused_or_right(seed):
    transform = random_formula(random.Random(seed), 2)
    try:
        statistic = Statistic(size="n", cgf="t/3 + t^2/(2*n)", transform=transform)
        expansion = cfgen.inverse(2, of=statistic)
    except ValueError as error:
        assert str(error).startswith("statistic: transform: ")
        return
    n, x = sympy.symbols("n x")
    function, step = sympy.sympify(transform), sympy.Rational(1, 10**4)
    low, high = sorted(
        function.evalf(40, subs={n: step**-2, x: sympy.Rational(1, 3) + u * step}) for u in (-1, 1)
    )
    assert abs(expansion.evaluate(1, {"n": step**-2}, digits=40) - high) < (high - low) * 1e-8
