"""Continuous laws of scipy.stats, each stated by its density."""

from typing import NamedTuple


class Stated(NamedTuple):
    """The shapes are in SciPy's order. A positive one is declared to be positive."""

    density: str
    support: str = "-inf, inf"
    shapes: str = ""
    breaks: str = ""  # points at which the density is not smooth, for the tests' quadrature
    digits: int = 40  # that mpmath needs for the formula in the far tails

    @property
    def values(self):
        pairs = (pair.split("=") for pair in self.shapes.split())
        return {name: float(value) for name, value in pairs}

    @property
    def toml(self):
        ranges = ", ".join(f'{name} = "(0, inf)"' for name, v in self.values.items() if v > 0)
        ends = ", ".join(f'"{end}"' for end in self.support.split(", "))
        keys = f"parameters = {list(self.values)}\nranges = {{{ranges}}}\n" * bool(self.shapes)
        return f'{keys}density = "{self.density}"\nsupport = [{ends}]'


LINE, POSITIVE, UNIT = "-inf, inf", "0, inf", "0, 1"
LAWS = {
    "alpha": Stated("exp(-(a - 1/x)^2/2)/x^2", POSITIVE, "a=3.57"),
    "anglit": Stated("cos(2*x)", "-pi/4, pi/4"),
    "arcsine": Stated("1/sqrt(x*(1 - x))", UNIT),
    "argus": Stated("x*sqrt(1 - x^2)*exp(-c^2*(1 - x^2)/2)", UNIT, "c=1"),
    "beta": Stated("x^(a - 1)*(1 - x)^(b - 1)", UNIT, "a=2.31 b=0.627"),
    "betaprime": Stated("x^(a - 1)*(1 + x)^(-a - b)", POSITIVE, "a=5 b=6"),
    "bradford": Stated("1/(1 + c*x)", UNIT, "c=0.299"),
    "burr": Stated("x^(-c - 1)*(1 + x^(-c))^(-d - 1)", POSITIVE, "c=10.5 d=4.3"),
    "burr12": Stated("x^(c - 1)*(1 + x^c)^(-d - 1)", POSITIVE, "c=10 d=4"),
    "cauchy": Stated("1/(1 + x^2)"),
    "chi": Stated("x^(k - 1)*exp(-x^2/2)", POSITIVE, "k=78"),
    "cosine": Stated("1 + cos(x)", "-pi, pi", digits=80),
    "crystalball": Stated(
        "where(x > -b, exp(-x^2/2), (m/b)^m*exp(-b^2/2)*(m/b - b - x)^(-m))", LINE, "b=2 m=3", "-b"
    ),
    "dgamma": Stated("abs(x)^(a - 1)*exp(-abs(x))", LINE, "a=1.1", "0"),
    "dweibull": Stated("abs(x)^(c - 1)*exp(-abs(x)^c)", LINE, "c=2.07", "0"),
    "expon": Stated("exp(-x)", POSITIVE),
    "exponnorm": Stated("exp(-x/K)*erfc((1/K - x)/sqrt(2))", LINE, "K=1.5"),
    "exponpow": Stated("x^(b - 1)*exp(1 + x^b - exp(x^b))", POSITIVE, "b=2.7"),
    "exponweib": Stated(
        "(1 - exp(-x^c))^(a - 1)*exp(-x^c)*x^(c - 1)", POSITIVE, "a=2.89 c=1.95", digits=80
    ),
    "fatiguelife": Stated("(x + 1)/x^(3/2)*exp(-(x - 1)^2/(2*x*c^2))", POSITIVE, "c=29"),
    "fisk": Stated("x^(c - 1)/(1 + x^c)^2", POSITIVE, "c=3.09"),
    "foldcauchy": Stated("1/(1 + (x - c)^2) + 1/(1 + (x + c)^2)", POSITIVE, "c=4.72"),
    "foldnorm": Stated("cosh(c*x)*exp(-(x^2 + c^2)/2)", POSITIVE, "c=1.95"),
    "genexpon": Stated(
        "(a + b*(1 - exp(-c*x)))*exp(-a*x - b*x + b/c*(1 - exp(-c*x)))",
        POSITIVE,
        "a=9.13 b=16.2 c=3.28",
    ),
    "genextreme": Stated("exp(-(1 - c*x)^(1/c))*(1 - c*x)^(1/c - 1)", "1/c, inf", "c=-0.1"),
    "gengamma": Stated("x^(c*a - 1)*exp(-x^c)", POSITIVE, "a=4.42 c=-3.12"),
    "genhalflogistic": Stated("(1 - c*x)^(1/c - 1)/(1 + (1 - c*x)^(1/c))^2", "0, 1/c", "c=0.773"),
    "genhyperbolic": Stated(
        "exp(b*x)*besselk(p - 1/2, a*sqrt(1 + x^2))/sqrt(1 + x^2)^(1/2 - p)",
        LINE,
        "p=0.8 a=1.5 b=-0.5",
        digits=20,
    ),
    "geninvgauss": Stated("x^(p - 1)*exp(-b*(x + 1/x)/2)", POSITIVE, "p=2.3 b=1.5"),
    "genlogistic": Stated("exp(-x)/(1 + exp(-x))^(c + 1)", LINE, "c=0.412"),
    "gennorm": Stated("exp(-abs(x)^b)", LINE, "b=1.3", "0"),
    "genpareto": Stated("(1 + c*x)^(-1 - 1/c)", POSITIVE, "c=0.1"),
    "gibrat": Stated("exp(-log(x)^2/2)/x", POSITIVE),
    "gompertz": Stated("exp(x)*exp(-c*(exp(x) - 1))", POSITIVE, "c=0.947"),
    "gumbel_l": Stated("exp(x - exp(x))"),
    "gumbel_r": Stated("exp(-x - exp(-x))"),
    "halfcauchy": Stated("1/(1 + x^2)", POSITIVE),
    "halflogistic": Stated("1/cosh(x/2)^2", POSITIVE),
    "hypsecant": Stated("1/cosh(x)"),
    "invgamma": Stated("x^(-a - 1)*exp(-1/x)", POSITIVE, "a=4.07"),
    "invgauss": Stated("x^(-3/2)*exp(-(x - m)^2/(2*x*m^2))", POSITIVE, "m=0.145"),
    "invweibull": Stated("x^(-c - 1)*exp(-x^(-c))", POSITIVE, "c=10.58"),
    "jf_skew_t": Stated(
        "(1 + x/sqrt(a + b + x^2))^(a + 1/2)*(1 - x/sqrt(a + b + x^2))^(b + 1/2)",
        LINE,
        "a=8 b=4",
        digits=80,
    ),
    "johnsonsb": Stated("exp(-(a + b*log(x/(1 - x)))^2/2)/(x*(1 - x))", UNIT, "a=4.32 b=3.18"),
    "johnsonsu": Stated("exp(-(a + b*asinh(x))^2/2)/sqrt(x^2 + 1)", LINE, "a=2.55 b=2.25"),
    "kappa3": Stated("(a + x^a)^(-(a + 1)/a)", POSITIVE, "a=1.4"),
    "laplace": Stated("exp(-abs(x))", breaks="0"),
    "laplace_asymmetric": Stated("where(x >= 0, exp(-x*k), exp(x/k))", LINE, "k=2", "0"),
    "levy": Stated("x^(-3/2)*exp(-1/(2*x))", POSITIVE),
    "levy_l": Stated("abs(x)^(-3/2)*exp(-1/(2*abs(x)))", "-inf, 0"),
    "loggamma": Stated("exp(c*x - exp(x))", LINE, "c=0.414"),
    "logistic": Stated("exp(-x)/(1 + exp(-x))^2"),
    "loglaplace": Stated("where(x < 1, x^(c - 1), x^(-c - 1))", POSITIVE, "c=3.25", "1"),
    "lognorm": Stated("exp(-log(x)^2/(2*s^2))/x", POSITIVE, "s=0.954"),
    "loguniform": Stated("1/x", "a, b", "a=0.01 b=1.25"),
    "lomax": Stated("(1 + x)^(-c - 1)", POSITIVE, "c=1.88"),
    "maxwell": Stated("x^2*exp(-x^2/2)", POSITIVE),
    "mielke": Stated("x^(k - 1)/(1 + x^s)^(1 + k/s)", POSITIVE, "k=10.4 s=4.6"),
    "moyal": Stated("exp(-(x + exp(-x))/2)"),
    "nakagami": Stated("x^(2*v - 1)*exp(-v*x^2)", POSITIVE, "v=4.97"),
    "ncf": Stated(
        "x^(a/2 - 1)*(b + a*x)^(-(a + b)/2)*hyp1f1((a + b)/2, a/2, c*a*x/(2*(b + a*x)))",
        POSITIVE,
        "a=27 b=27 c=0.416",
    ),
    "ncx2": Stated("exp(-x/2)*x^(k/4 - 1/2)*besseli(k/2 - 1, sqrt(c*x))", POSITIVE, "k=21 c=1.06"),
    "norminvgauss": Stated(
        "exp(b*x)*besselk(1, a*sqrt(1 + x^2))/sqrt(1 + x^2)", LINE, "a=1.25 b=0.5", digits=20
    ),
    "pareto": Stated("x^(-b - 1)", "1, inf", "b=2.62"),
    "powerlaw": Stated("x^(a - 1)", UNIT, "a=1.66"),
    "powerlognorm": Stated(
        "exp(-(log(x)/s)^2/2)*erfc(log(x)/s/sqrt(2))^(c - 1)/x", POSITIVE, "c=2.14 s=0.446"
    ),
    "powernorm": Stated("exp(-x^2/2)*erfc(x/sqrt(2))^(c - 1)", LINE, "c=4.45"),
    "rdist": Stated("(1 - x^2)^(c/2 - 1)", "-1, 1", "c=1.6"),
    "recipinvgauss": Stated("exp(-(1 - m*x)^2/(2*m^2*x))/sqrt(x)", POSITIVE, "m=0.63"),
    "rel_breitwigner": Stated("1/((x^2 - r^2)^2 + r^2)", POSITIVE, "r=36.5"),
    "rice": Stated("x*exp(-(x^2 + b^2)/2)*besseli(0, x*b)", POSITIVE, "b=0.775"),
    "semicircular": Stated("sqrt(1 - x^2)", "-1, 1"),
    "skewcauchy": Stated("1/(x^2/(a*sign(x) + 1)^2 + 1)", LINE, "a=0.5", "0"),
    "skewnorm": Stated("exp(-x^2/2)*(1 + erf(a*x/sqrt(2)))", LINE, "a=4", digits=150),
    "t": Stated("(1 + x^2/v)^(-(v + 1)/2)", LINE, "v=2.74"),
    "trapezoid": Stated("min(x/c, 1, (1 - x)/(1 - d))", UNIT, "c=0.2 d=0.8", "c, d"),
    "triang": Stated("where(x < c, x/c, (1 - x)/(1 - c))", UNIT, "c=0.158", "c"),
    "truncexpon": Stated("exp(-x)", "0, b", "b=4.69"),
    "truncnorm": Stated("exp(-x^2/2)", "a, b", "a=-1.1 b=2.73"),
    "truncweibull_min": Stated("x^(c - 1)*exp(-x^c)", "a, b", "c=2.5 a=0.25 b=1.75"),
    "uniform": Stated("1", UNIT),
    "vonmises_line": Stated("exp(k*cos(x))", "-pi, pi", "k=3.99"),
    "weibull_max": Stated("(-x)^(c - 1)*exp(-(-x)^c)", "-inf, 0", "c=2.87"),
    "weibull_min": Stated("x^(c - 1)*exp(-x^c)", POSITIVE, "c=1.79"),
    "wrapcauchy": Stated("1/(1 + c^2 - 2*c*cos(x))", "0, 2*pi", "c=0.031"),
}
