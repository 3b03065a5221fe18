"""Random formulas and statistic files: mostly near something valid, and sometimes far from it."""

import json
import re
import tomllib
from pathlib import Path

from cfgen.algebra.formula import FUNCTIONS

ROOT = Path(__file__).parents[2]
_PASTED = [
    *["0.1234", "0.3333333333333333", "0.7071067811865476", "2.718281828459045"],
    *["0." + "3" * 48, "1.4142135623730950488016887242096980785696718753769"],
]
NUMBERS = [
    *["0", "1", "2", "3", "12", "499", "1/2", "1/3", "0.1", "1e-9", "1e-300", "1e30", "pi", "e"],
    *["123456.78901234567", *_PASTED],
]
_NOISE = [*"()+-*/^,. \n\t\\'\"#$%_[]{}=\0²−∞é", "**", "...", "inf", "sum(", "1e", "9" * 400]
_JUNK = [
    *["", " ", "...", "x", "n", "(0, inf)", "normal", "chi_square(n)", "r", '"""\\*/', "é\n"],
    *[0, -1, 2, 1.5, 10**30, float("inf"), float("nan"), True],
    *[[], [""], [[]], [0, 1], ["n", "n"], ["..."], [{}], {}, {"n": 1}, {"cgf": []}, {"law": 1}],
]
_VARIABLES = {
    **{key: ["x"] for key in ("transform", "correction", "density", "base")},
    **{key: ["X", "A"] for key in ("equation", "loglikelihood")},
    "cgf": ["t"],
    "cumulants": ["r"],
    "function": ["m1", "m2", "mean(X)", "var(X)"],
}


def formula(rng, names, depth):
    """A formula that the grammar allows."""
    if depth <= 0 or rng.random() < 0.1:
        return rng.choice(names if rng.random() < 0.6 else NUMBERS)
    left, right = (formula(rng, names, rng.randint(depth - 2, depth - 1)) for _ in range(2))
    choice = rng.random()
    if choice < 0.55:
        return f"({left}){rng.choice(['+', '-', '*', '*', '/', '^', '^-'])}({right})"
    if choice < 0.92:
        name = rng.choice(sorted(FUNCTIONS))
        count = arity if isinstance(arity := FUNCTIONS[name][0], int) else arity[0]
        return f"{name}({', '.join([left, right, rng.choice(names)][:count])})"
    if choice < 0.94:
        return f"where({left} < {rng.choice(NUMBERS)}, {right}, {rng.choice(names)})"
    low, high = (rng.choice([*names, "0", "1", "1", "3"]) for _ in range(2))
    body = formula(rng, [*names, "j", "j"], depth - 1)
    return f"{rng.choice(['sum', 'product'])}(j, {low}, {high}, {body})"


def garbled(rng, text):
    """The text with a slip of the hand."""
    at = rng.randint(0, len(text))
    return text[:at] + rng.choice(["", *_NOISE]) + text[at + rng.randint(0, 3) :]


def statistic_file(rng):
    """The text of a statistic file."""
    samples = sorted([*ROOT.glob("cfgen/statistics/builtin/*.toml"), *ROOT.glob("docs/gallery/*")])
    shapes = Path(__file__).with_name("shapes.txt").read_text("utf-8").splitlines()[2:]

    def sample():
        if rng.random() < 0.3:
            return tomllib.loads(rng.choice(samples).read_text("utf-8"))
        shape = rng.choice(shapes).replace("#", rng.choice(_PASTED))
        keys = tomllib.loads(shape.replace(" ; ", "\n"))
        ranges = rng.choice([{}, {"a": "(0, inf)"}, {"a": "(0, 1)"}])
        filled = {key: _filled(rng, key, value) for key, value in keys.items()}
        return {"size": "n", "parameters": ["a"], "ranges": ranges} | filled

    keys = sample()
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        key, choice = rng.choice(sorted(keys)), rng.random()
        if choice < 0.1:
            keys = {other: value for other, value in keys.items() if other != key} or keys
        elif choice < 0.3:
            keys.update([rng.choice(list(sample().items()))])
        else:
            keys[key] = _mutated(rng, key, keys[key])
    text = "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
    return garbled(rng, text) if rng.random() < 0.05 else text


def _part(rng, key):
    own = _VARIABLES.get(key, [])
    return formula(rng, [*own, *own, *own, "a", *["n"] * (rng.random() < 0.3)], rng.randint(0, 3))


def _filled(rng, key, value):
    if isinstance(value, dict):
        return {name: _filled(rng, key, item) for name, item in value.items()}
    if isinstance(value, list):
        return [_filled(rng, key, item) for item in value]
    return re.sub("@", lambda _: _part(rng, key), value) if isinstance(value, str) else value


def _mutated(rng, key, value):
    if value and isinstance(value, dict | list) and rng.random() < 0.8:
        copy = value.copy()
        place = rng.choice(sorted(value) if isinstance(value, dict) else range(len(value)))
        copy[place] = _mutated(rng, key, value[place])
        return copy
    words = list(re.finditer(r"\b[\w.]+\b(?!\()", value)) if isinstance(value, str) else []
    if not words or rng.random() < 0.3:
        return rng.choice(_JUNK)
    word, names = rng.choice(words), [word[0] for word in words]
    new = formula(rng, names, rng.randint(0, 2))
    return f"{value[: word.start()]}({new}){value[word.end() :]}"


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
