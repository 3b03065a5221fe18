"""Reads emitted LaTeX back as numbers, as a person would. It shares no code with cfgen."""

import re

from mpmath import mp

_LAYOUT = re.compile(
    r"\\discretionary\{\}\{\\hbox\{\$\\times\\,\$\}\}\{\}|\\penalty\d+|\\hphantom\{(\{\+\})?[\d.]*\}"
    r"|\\notag|\\\\\*?|\\q?quad(\{\})?|\\[bB]igg?[lr]?|\\label\{.*?\}|\\times|\\cdot\b|[&$]"
    r"|\+?\s*\\cdots|\+ O\(\S+\^\{-[\d/]+\}\)"
)
_TOKEN = re.compile(
    r"\d+(?:\.\d+)?|\\math(?:it|rm)\{[^{}]*\}|\\operatorname\{\w+\}|\\[A-Za-z]+|\\.|\S"
)
_CLOSERS = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
_ENDS = ("+", "-", ",", r"\rvert", *_CLOSERS.values())  # of a product
_FUNCTIONS = {
    **{
        rf"\{name}": getattr(mp, name)
        for name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    },
    r"\Gamma": mp.gamma,
    r"\zeta": mp.zeta,
    r"\operatorname{atanh}": mp.atanh,
}


def hermite(k, x):
    return mp.hermite(k, x / mp.sqrt(2)) / mp.sqrt(2) ** k


def value(latex, names):
    """A formula's value. ``names`` maps symbols, without their braces, to numbers or functions."""
    text = re.sub(r"(?<=\d)\s*\\,(?=\d{5})", "", _LAYOUT.sub(" ", latex))
    reader = _Reader([t for t in _TOKEN.findall(text) if t != r"\,"], names)
    result = reader.sum()
    assert not reader.tokens, f"unread: {reader.tokens[::-1][:9]}"
    return result


class _Reader:
    def __init__(self, tokens, names):
        self.tokens, self.names = tokens[::-1], names

    def next_is(self, *tokens):
        return bool(self.tokens) and self.tokens[-1] in tokens

    def take(self, token):
        return self.next_is(token) and self.tokens.pop()

    def sum(self):
        if self.next_is(*_CLOSERS.values()):
            return mp.zero
        total = -self.product() if self.take("-") else self.product()
        while self.next_is("+", "-"):
            total += self.product() if self.tokens.pop() == "+" else -self.product()
        return total

    def product(self):
        result = self.power()
        while self.tokens and not self.next_is(*_ENDS):
            if self.take("/"):  # a/bc is ambiguous, so it must not occur
                result /= self.power()
                assert not self.tokens or self.next_is(*_ENDS)
            else:
                result *= self.power()
        return result

    def power(self):
        base = self.atom()
        exponent = self.atom() if self.take("^") else 1
        return (base(self.atom()) if callable(base) else base) ** exponent

    def atom(self):
        token = self.tokens.pop()
        if token in _CLOSERS:
            inner = self.sum()
            assert self.tokens.pop() == _CLOSERS[token]
            return inner
        if token[0].isdigit():
            return mp.mpf(token)
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return mp.sqrt(self.atom())
        if token == r"\lvert":
            inner = self.sum()
            assert self.take(r"\rvert")
            return abs(inner)
        if token in ("G", "g") and self.next_is("_") and f"{token}_" in self.names:
            return self.with_parameters(self.names[f"{token}_"])
        if token in (r"\psi", r"\operatorname{erf}") and token not in self.names and self.take("^"):
            k = int(self.atom())
            return (lambda x: mp.psi(k, x)) if token == r"\psi" else {-1: mp.erfinv}[k]
        if self.take("_"):
            index = "".join(iter(self.tokens.pop, "}")).removeprefix("{")
            if token == r"\mathit{He}":
                return lambda x: hermite(int(index), x)
            token += f"_{index}"
        return self.names[token] if token in self.names else _FUNCTIONS[token]

    def with_parameters(self, function):
        """A base law's function, given the list that is its subscript."""
        assert self.take("_") and self.take("{")
        parameters = [self.sum()]
        while self.take(","):
            parameters.append(self.sum())
        assert self.take("}")
        return lambda x: function(x, *parameters)


def relations(latex):
    """The right sides of a display and of its definitions, by their left sides."""
    body = "\n".join(re.findall(r"\\begin\{align\*?\}\n(.*?)\n\\end", latex, re.DOTALL))
    parts = re.split(r"^(\S.*?) &(?:=|\\sim)", body, flags=re.MULTILINE)[1:]
    rights = (re.sub(r"[,.]( \\\\)?\s*(\\label\{.*\})?\s*$", "", right) for right in parts[1::2])
    found = {}
    for left, right in zip(parts[::2], rights, strict=True):
        found.setdefault(re.sub("[{}]", "", left), right)  # a series for u comes before u's meaning
    return found


def rows(latex):
    """The cells of a table's body. A row that only goes on with the one above is joined to it."""
    found = []
    for line in latex.replace("newline*", "newline").splitlines():
        is_head = line.startswith(("\\", "%")) or not line.endswith(r"\tabularnewline")
        if not is_head:
            cells = [cell.strip() for cell in line.removesuffix(r"\tabularnewline").split("&")]
            if any(cell.startswith(r"$\quad") for cell in cells):
                cells = [old + new for old, new in zip(found.pop(), cells, strict=True)]
            found.append(cells)
    return found


def partition(cell):
    """The parts of a partition that is printed like [1,3^{2}]."""
    parts = re.findall(r"(\d+)(?:\^\{(\d+)\})?", cell)
    return [int(part) for part, count in parts for _ in range(int(count or 1))]
