"""The symbol that is printed for each name: the author's own, or one that nothing else has."""

import re
from collections import deque
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any

from cfgen.errors import InputError, located, unknown
from cfgen.laws.catalogue import BASES, LAWS
from cfgen.tables import Table
from cfgen.typeset.latex.metrics import TOKEN
from cfgen.typeset.latex.text import GREEK

ROLE = "role "  # begins the name of a SymPy symbol that stands for a role
_LONGEST = 80  # characters of an author's symbol


def _commands(names: str) -> set[str]:
    return {f"\\{name}" for name in names.split()}


_DECORATIONS = _commands(
    "hat widehat bar overline tilde widetilde check breve dot ddot vec "
    "mathrm mathit mathbf mathsf mathtt mathcal boldsymbol text"
)
_OPERATORS = _commands("log ln exp min max ,")
_LETTERS = _commands(" ".join(GREEK.values())) | _commands(
    "varepsilon vartheta varpi varrho varphi ell prime ast star circ dagger infty cdot"
)
_COMMANDS = _LETTERS | _DECORATIONS | _OPERATORS
_CHARACTER = re.compile(r"[A-Za-z0-9+\-*/()\[\],.|]")
_INDEXED = re.compile(r"([A-Za-z]+?)(?:_?(\d+(?:(?:_|over)\d+)*)|_([A-Za-z0-9]+))")
_FAMILIES = ("lambda", "kappa", "psi", "gamma", "A", "w")  # one symbol serves for all their members

# For the parameters of built-in statistics and base laws.
_CUSTOMARY = {"df": r"\nu", "nc": r"\lambda", "shape": r"\alpha", "mean": r"\mu"}


def _stem(word: str) -> str | None:
    if word in GREEK.values():
        return f"\\{word}"
    return word if len(word) == 1 else None


def subscripted(symbol: str, index: object) -> str:
    """The symbol with a subscript, whether or not it has one already."""
    return f"{{{symbol}}}_{{{index}}}" if "_" in symbol else f"{symbol}_{{{index}}}"


def _index(parts: re.Match[str]) -> str:
    """The subscript of a name such as kappa2_1, A2_3over2 or beta_max."""
    if parts[2]:
        return parts[2].replace("_", ",").replace("over", "/")
    return _stem(parts[3]) or f"\\mathrm{{{parts[3]}}}"


def _family(name: str) -> re.Match[str] | None:
    parts = _INDEXED.fullmatch(name)
    return parts if parts and parts[2] and parts[1] in _FAMILIES else None


def _from_name(name: str) -> str:
    if (parts := _INDEXED.fullmatch(name)) and (stem := _stem(parts[1])):
        return subscripted(stem, _index(parts))
    letters = re.sub(r"[^A-Za-z0-9]", r"\\_", name)
    return _stem(name) or f"\\mathit{{{letters}}}"


def is_compound(symbol: str) -> bool:
    """Whether a symbol is a sum, a quotient or a product, which needs brackets as a factor."""
    bare = symbol
    while (shorter := re.sub(r"\{[^{}]*\}|\([^()]*\)", "o", bare)) != bare:
        bare = shorter
    tokens = TOKEN.findall(re.sub(r"[_^]\s*(\\[A-Za-z]+|.)|'", "", bare))
    return sum(token not in _DECORATIONS for token in tokens) > 1


def _checked(symbol: object) -> str:
    """An author's symbol, if it is well-formed mathematics made of letters and decorations."""
    if not isinstance(symbol, str) or not 0 < len(symbol.strip("$ ")) <= _LONGEST:
        raise InputError(f"expected LaTeX of 1 to {_LONGEST} characters, not {symbol!r}")
    spelt = "".join(f"\\{GREEK[c]} " if c in GREEK else c for c in symbol.strip("$ "))
    tokens = deque(TOKEN.findall(spelt))
    for token in tokens:
        if not (token in _COMMANDS or token in "{}^_'" or _CHARACTER.fullmatch(token)):
            raise InputError(f"{token} is not allowed; use letters, accents, fonts and scripts")
    if not re.search(r"[A-Za-z0-9]", spelt) or not _is_row(tokens) or tokens:
        raise InputError(f"{symbol} is not well formed; check its braces and scripts")
    if re.search(r"\\text\b(?!\s*\{[A-Za-z0-9 .,-]*\})", spelt):
        raise InputError(r"\text takes plain words in braces")
    return " ".join(spelt.split())


def _is_row(tokens: deque[str]) -> bool:
    while tokens and tokens[0] != "}":
        if not _is_item(tokens):
            return False
        scripts = ""
        while tokens and tokens[0] in "^_'":
            scripts += tokens.popleft()
            if scripts[-1] != "'" and not _is_argument(tokens):
                return False
        if not re.fullmatch(r"_?'*\^?|'*\^?_", scripts):
            return False
    return True


def _is_argument(tokens: deque[str]) -> bool:
    """A script or a decoration takes one letter, or anything in braces."""
    return bool(tokens) and tokens[0] not in _DECORATIONS | _OPERATORS and _is_item(tokens)


def _is_item(tokens: deque[str]) -> bool:
    token = tokens.popleft() if tokens else "}"
    if token == "{":
        return _is_row(tokens) and bool(tokens) and tokens.popleft() == "}"
    if token in _DECORATIONS:
        return _is_argument(tokens)
    return token not in "}^_'"


def _appearance(symbol: str) -> str:
    return re.sub(r"[{}\s]", "", symbol)


class Symbols:
    """The symbols of one formula or table. No two names look alike.

    ``names`` are those of SymPy symbols beyond the table's parameters. A role, such as the
    statistic or the density, is a name with no SymPy symbol, and gives way to a parameter.
    """

    def __init__(
        self, table: Table, chosen: Mapping[Any, str] | None, names: Iterable[str] = ()
    ) -> None:
        subject = table.subject
        is_ours = not subject or subject.is_builtin
        self._customary = _CUSTOMARY if is_ours else {}
        self._names = [*(parameter.symbol.name for parameter in table.parameters), *names]
        self._names += [] if subject else [f"lambda{r}" for r in range(1, table.order + 3)]
        law, is_normal = LAWS.get(table.builtin or ""), table.base.name == "normal"
        has_p = any(re.match(r"p[\d_]", name) for name in self._names)
        self._roles = {
            **{role: [role] for role in ("B", "h", "N", "P", "T")},
            "F": ["F", "H"],
            "f": ["f", "h"],
            "Phi": [r"\Phi"] if is_normal else ["G", "H"],
            "phi": [r"\phi"] if is_normal else ["g", "h"],
            "k": ["k", "j"],
            "n": ["n", "m"],
            "p": [*["p"] * (not has_p), r"\alpha", r"\beta"],
            "u": ["u", "z"],
            "x": ["x", "y"],
            "y": ["y", "w"],
            "X": [(law and law.symbol) or "X", "X", "Y"],
            "He": [r"\mathit{He}"],
        }
        self._chosen = self._read(chosen, has_psi=bool(BASES[table.base.name].derivative))
        self._taken = {_appearance(symbol) for symbol in self._chosen.values()}
        self._given: dict[tuple[str, bool], str] = {}
        for name in self._names:
            self.of(name)

    def _read(self, chosen: Mapping[Any, str] | None, has_psi: bool) -> dict[str, str]:
        if not isinstance(chosen, Mapping | None):
            raise InputError(r"symbols must map names to LaTeX, as in {'u': r'z_\alpha'}")
        stems = {parts[1] for parts in map(_family, self._names) if parts}
        known = {*self._names, *self._roles, *stems, "A", "w", *["psi"] * has_psi}
        checked: dict[str, str] = {}
        for key, symbol in (chosen or {}).items():
            if (name := str(key)) not in known:
                raise unknown("name for a symbol", name, known)
            with located(f"the symbol for {name}"):
                symbol = _checked(symbol)
                for other in checked:
                    if _appearance(checked[other]) == _appearance(symbol):
                        raise InputError(f"{symbol} is also the symbol for {other}")
            checked[name] = symbol
        return checked

    def of(self, name: str) -> str:
        """The symbol of a SymPy symbol's name."""
        if name in ("u", "x") or name.startswith(ROLE):
            return self.role(name.removeprefix(ROLE))
        if name in self._chosen:
            return self._chosen[name]
        if (parts := _family(name)) and parts[1] in self._chosen:
            return self._free(name, False, [subscripted(self._chosen[parts[1]], _index(parts))])
        return self._free(name, False, [self._customary.get(name) or _from_name(name)])

    def family(self, stem: str) -> str:
        """The symbol to which the numbers of a family, such as lambda, are subscripts."""
        return self._chosen.get(stem, f"\\{stem}")

    def role(self, name: str) -> str:
        """The symbol of a role."""
        if self.is_chosen(name):
            return self._chosen[name]
        return self._free(name, True, self._roles[name])

    def is_chosen(self, role: str) -> bool:
        """Whether the author gave the symbol of a role."""
        return role in self._chosen and role not in self._names

    def _free(self, name: str, is_role: bool, candidates: list[str]) -> str:
        if (name, is_role) not in self._given:
            primed = (f"{{{candidates[0]}}}" + "'" * k for k in count(1))
            symbol = next(s for s in chain(candidates, primed) if _appearance(s) not in self._taken)
            self._taken.add(_appearance(symbol))
            self._given[name, is_role] = symbol
        return self._given[name, is_role]

    def renamed(self) -> dict[str, str]:
        """The names whose symbols a reader of the source could not guess."""
        return {name: self.of(name) for name in self._names if self.of(name) != _from_name(name)}
