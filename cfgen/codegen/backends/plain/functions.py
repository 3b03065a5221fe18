"""Which functions a file has, with their names and arguments, and which of them share a helper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import sympy

from cfgen.algebra.tidy.products import Product, power
from cfgen.codegen.backends.plain.body import Body, Step, packed, words
from cfgen.codegen.backends.plain.formulas import Formulas, Side, cumulant
from cfgen.codegen.backends.plain.languages import PYTHON, C, Language
from cfgen.codegen.backends.plain.lowering import Lowering
from cfgen.codegen.backends.plain.series import Writer, writers
from cfgen.codegen.printing import safe_names
from cfgen.codegen.program import Derive

# Up to this order a function should fit one screen, so past so many steps they share lines.
_SHORT_ORDER, _SHORT_BODY = 2, 9
_DOCS = {
    "ppf": "The quantile with {level} below it.",
    "isf": "The quantile with {level} above it.",
    "cdf": "The probability up to {0}.",
    "sf": "The probability above {0}.",
    "pdf": "The {density} at {0}.",
    "inverse": "The {smooth}quantile that matches the {base} {0}.",
    "normalize": "The {base} that matches the {smooth}quantile {0}.",
    "q": "The quantile with {level} below it, or else above it.",
    "p": "The probability up to {0}, or else above it.",
}


@dataclass(frozen=True)
class Function:
    """What a template needs of one function."""

    name: str
    doc: str
    point: str
    parameters: Sequence[str]  # or just the sequence of cumulants
    result: str
    steps: Sequence[Step] = ()
    flag: str = ""  # the last argument, if one chooses the tail
    cumulants: Sequence[str] = ()  # the names of the sequence's entries
    computed: Sequence[str] = ()  # those arguments and entries that enter its own arithmetic

    @property
    def words(self) -> set[str]:
        """Every name that its code uses."""
        return words(" ".join([self.result, *(step.value for step in self.steps)]))


# From the function's first argument to its result.
Write = Callable[[Formulas, Product], Product]


class Functions:
    """The functions of one file."""

    def __init__(self, derive: Derive, language: Language, name: str) -> None:
        self._derive, self._language, self._name = derive, language, name
        self._table = table = derive("inverse")
        self._writers, self._lowering = writers(table), Lowering(table.parameters)
        self.own = f"cfgen_{name}_"
        given = [parameter.symbol.name for parameter in table.parameters]
        reserved = [n for n in given if language.reserves(n) or n.startswith(self.own)]
        spelt = safe_names(given, [*reserved, f"{name}_inverse"] if language is C else reserved)
        self.names = {p.symbol: spelt[p.symbol.name] for p in table.parameters}
        self._parameters = list(spelt.values()) if table.subject else ["cumulants"]
        entries = ["mean", "variance", *(f"kappa{r}" for r in range(3, table.order + 3))]
        self._entries = {cumulant(r): n for r, n in enumerate(entries, 1) if not table.subject}
        self._calls: set[str] = set()
        self._u = "z" if table.base.name == "normal" else "u"

    def written(self, chosen: Sequence[str]) -> list[Function]:
        """The chosen functions and their helpers, in the order of the file."""
        if self._language is PYTHON:
            return list(self._in_python(chosen))
        return list(self._in_c(chosen) if self._language is C else self._in_r(chosen))

    def _in_python(self, chosen: Sequence[str]) -> Iterator[Function]:
        has_inverse = "inverse" in chosen and "inverse" not in self._parameters
        inverse = "inverse" if has_inverse else "_inverse" * ({"ppf", "isf"} <= {*chosen})
        has_tails = {"cdf", "sf"} <= {*chosen}
        flag = safe_names(["lower"], self._parameters)["lower"]
        for name in chosen:
            if name in ("ppf", "isf"):
                yield self._quantile(name, name, ("q", "probability"), name == "ppf", inverse)
            elif name in ("cdf", "sf") and has_tails:
                code = self._call("_tail", "x", f"{flag}={name == 'cdf'}")
                yield Function(name, _DOCS[name].format("x"), "x", self._parameters, code)
            elif name in ("cdf", "sf"):
                yield self._probability(name, name, ["x"], name == "cdf")
            else:
                yield self._one_formula(name, name)
        if has_tails:
            yield self._probability("_tail", "p", ["x"], flag)
        if inverse == "_inverse":
            yield self._one_formula(inverse, "inverse")

    def _in_c(self, chosen: Sequence[str]) -> Iterator[Function]:
        inverse = f"{self._name}_inverse" if "inverse" in chosen else ""
        if not inverse and {"ppf", "isf"} <= {*chosen}:
            inverse = f"{self.own}inverse"
        if inverse:
            yield self._one_formula(inverse, "inverse")
        if "normalize" in chosen:
            yield self._one_formula(f"{self._name}_normalize", "normalize")
        for name in (name for name in chosen if name in ("ppf", "isf")):
            points = "q", "probability"
            yield self._quantile(f"{self._name}_{name}", name, points, name == "ppf", inverse)

    def _in_r(self, chosen: Sequence[str]) -> Iterator[Function]:
        if {"ppf", "isf"} & {*chosen}:
            yield self._quantile(f"q{self._name}", "q", ("p", "probability"), "lower.tail", "")
        if {"cdf", "sf"} & {*chosen}:
            yield self._probability(f"p{self._name}", "p", ("q", "x"), "lower.tail")
        if "pdf" in chosen:
            yield self._one_formula(f"d{self._name}", "pdf")

    def _call(self, function: str, point: str, *last: str) -> str:
        """A call of another function of the file, which converts the arguments itself."""
        self._calls.add(code := f"{function}({', '.join([point, *self._parameters, *last])})")
        return code

    def _quantile(
        self, name: str, role: str, points: Sequence[str], side: Side, inverse: str
    ) -> Function:
        called = partial(self._call, inverse) if inverse else None
        return self._function(name, role, points, lambda f, q: f.quantile(q, side, called), side)

    def _probability(self, name: str, role: str, points: Sequence[str], side: Side) -> Function:
        return self._function(name, role, points, lambda f, x: f.probability(x, side), side)

    def _one_formula(self, name: str, role: str) -> Function:
        method = {"inverse": Formulas.inverse, "normalize": Formulas.normalize}
        write = method.get(role, Formulas.density)
        points = [self._u if role == "inverse" else "x"]
        return self._function(name, role, points, write)

    def _function(
        self, name: str, role: str, points: Sequence[str], write: Write, side: Side = True
    ) -> Function:
        """A function, in whichever form of its series takes the fewest steps."""
        flag, subject = side if isinstance(side, str) else "", self._table.subject
        forms = (self._statements(writer, points, write, flag) for writer in self._writers)
        point, steps, result = min(forms, key=lambda form: len(form[1]))
        is_lattice = bool(subject and subject.lattice)
        doc = _DOCS[role].format(
            point,
            level="this probability" if point[1:] else f"probability {point}",
            density="probability mass" if is_lattice else "density",
            smooth="smooth " * is_lattice,
            base="normal deviate" if self._u == "z" else "base law's quantile",
        )
        lines = [result, *(step.value for step in steps)]
        used = words(" ".join(line for line in lines if line not in self._calls))
        if role in ("ppf", "isf", "q") or result == point:
            used.discard(point)
        entries = list(self._entries.values())
        computed = [n for n in [point, *self.names.values(), *entries] if n in used]
        cumulants = entries * bool(used & {*entries})
        return Function(
            name, doc, point, self._parameters, result, steps, flag, cumulants, computed
        )

    def _statements(
        self, writer: Writer, points: Sequence[str], write: Write, flag: str
    ) -> tuple[str, list[Step], str]:
        """The name of a function's first argument, its steps, and its result."""
        names, symbol = self.names | self._entries, sympy.Dummy()
        body = Body(self._language, self._lowering, names, [*self._parameters, flag], self.own)
        body.text.rename(symbol, point := body.fresh(*points))
        steps, result = body.finished(write(Formulas(body, self._derive, writer), power(symbol)))
        if self._language is PYTHON:
            is_tight = self._table.order <= _SHORT_ORDER and len(steps) > _SHORT_BODY
            steps = packed(steps, PYTHON, is_tight)
        return point, steps, result
