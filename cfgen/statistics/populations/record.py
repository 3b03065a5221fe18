"""The records of a population: what has to be known to take expectations, or to draw samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy

from cfgen.algebra.field import Bounds

WHOLE_LINE: Bounds = (-sympy.oo, sympy.oo)

Formulas = tuple[sympy.Expr, ...]
Substitution = Mapping[sympy.Symbol, sympy.Expr]


class Missing(sympy.Symbol):
    """Stands for an entry past the end of a list, and is named after it: "cumulant 5"."""


@dataclass(frozen=True)
class Mgf:
    """E exp(sum of t_i * logs[i]), where each of ``logs`` is a function of the observation.

    With logs (log z, z), say, its value at t = (p, c) is E z**p * exp(c*z). Its derivatives
    there bring in whole powers of log z and of z.
    """

    logs: tuple[sympy.Expr, ...]
    t: tuple[sympy.Symbol, ...]
    formula: Callable[[int], sympy.Expr]  # right through this degree in t
    positive: tuple[sympy.Expr, ...] = ()  # it exists where all of these are positive
    is_formal: bool = False  # it is only a series about t = 0
    is_symmetric: bool = False  # z is symmetric about 0, and the logs are even functions of it

    def at(self, values: Substitution) -> "Mgf":
        """The mgf with values in place of some symbols."""
        return replace(
            self,
            logs=substituted(self.logs, values),
            formula=lambda degree: self.formula(degree).xreplace(values),
            positive=substituted(self.positive, values),
        )


@dataclass(frozen=True)
class FiniteTable:
    """The values that one or more variables can take together, and the probability of each."""

    rows: tuple[Formulas, ...]
    probabilities: Formulas


@dataclass(frozen=True)
class Law:
    """A law of one or more variables, written as formulas in standard variables ``z``.

    If it is conditional, its formulas also hold the z of the laws before it.
    """

    z: tuple[sympy.Symbol, ...]
    values: Formulas  # of the variables, in z
    mgfs: tuple[Mgf, ...] = ()  # the first that can give an expectation is used
    bounds: Bounds = WHOLE_LINE  # of each z
    table: FiniteTable | None = None  # of z, in place of mgfs
    is_discrete: bool = False
    is_symbolic: bool = False  # its cumulants are symbols, from some number on
    # The user gave its moments, so they may be those of no law. Check at least this many.
    doubtful_moments: int = 0
    # By name, each argument or probability and the open interval in which it has to lie.
    ranges: Mapping[str, tuple[sympy.Expr, Bounds]] = field(default_factory=dict)
    variances: Formulas = ()  # of its variables, where they may be bare symbols
    name: str = ""  # of a named law
    arguments: Formulas = ()  # of a named law, in the parameters and the earlier variables


@dataclass(frozen=True)
class Process:
    """X_t = sum(ar_i * X_(t-i)) + e_t + sum(ma_j * e_(t-j)), for independent innovations e."""

    ar: Formulas = ()
    ma: Formulas = ()
    starts_at_zero: bool = False  # X_t = e_t = 0 for t <= 0; otherwise it is stationary

    @property
    def is_independent(self) -> bool:
        """Whether the observations are the innovations themselves."""
        return not (self.ar or self.ma)


@dataclass(frozen=True)
class Population:
    """The laws of a sample's variables in turn, each given the earlier variables.

    Under an ARMA ``process``, the one law is that of the innovations.
    """

    laws: tuple[Law, ...]
    process: Process = Process()

    @property
    def z(self) -> tuple[sympy.Symbol, ...]:
        """The standard variables of all the laws."""
        return tuple(z for law in self.laws for z in law.z)

    @property
    def values(self) -> Formulas:
        """The variables, in ``z``."""
        return tuple(value for law in self.laws for value in law.values)

    @property
    def z_bounds(self) -> dict[sympy.Symbol, Bounds]:
        """The range of each standard variable."""
        return {z: law.bounds for law in self.laws for z in law.z}

    @property
    def is_discrete(self) -> bool:
        """Whether every variable is discrete."""
        return all(law.is_discrete for law in self.laws)

    @property
    def is_symbolic(self) -> bool:
        """Whether its cumulants are symbols, from some number on."""
        return any(law.is_symbolic for law in self.laws)


def substituted(formulas: Formulas, values: Substitution) -> Formulas:
    """The formulas with values in place of some symbols."""
    return tuple(formula.xreplace(values) for formula in formulas)
