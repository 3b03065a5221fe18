"""A user's words stay words, and an author's symbols are only mathematics."""

import random
import string
import unicodedata

import pytest

import cfgen
from tests.typeset.tools import needs_tex, output, paper, pdftotext

POINTS = "table points --order 1 --of gamma --at shape=9 --probabilities 0.5"


def squeezed(text):
    text = unicodedata.normalize("NFKC", text.replace("’", "'").replace("‘", "`"))
    return "".join(text.split())


@needs_tex
def test_special_characters_come_out_as_text(tmp_path):
    rng = random.Random(1)
    captions = [r"5% of a_b & \input{x} #1 $x^2$ ~ <|> --", "Cramér, λ ≤ χ² in n₁"]
    captions += ["".join(rng.choices(string.punctuation + "ab", k=30)) for _ in range(8)]
    paper(tmp_path, [output(POINTS, f"--caption={caption}") for caption in captions])
    text = squeezed(pdftotext(tmp_path, "-raw"))
    for caption in captions:
        assert squeezed(caption) in text


@needs_tex
def test_a_statistics_own_names_come_out_as_text(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        "name = '50% \\bad{ 漢 name_'\nsize = 'sample_size'\nparameters = ['E_', 'beta_max']\n"
        "cumulants = 'sample_size*(r + E_^2 + beta_max^2)'",
        encoding="utf-8",
    )
    commands = [
        "table polynomials",
        "table polynomials --layout cumulants",
        "derive inverse --format latex",
    ]
    fragments = [output(f"{command} --order 2 --of", str(path)) for command in commands]
    assert all(fragment.isascii() and str(tmp_path) not in fragment for fragment in fragments)
    paper(tmp_path, fragments)
    assert squeezed(pdftotext(tmp_path, "-raw")).count("50%\\bad{[U+6F22]name_") == 2


@pytest.mark.parametrize(
    "symbol",
    [
        *(
            r"\input{x}",
            r"\write18{x}",
            r"\def\a{}",
            r"\csname a",
            "^^5cinput",
            "a^^5c",
            "a%",
            "a$b",
        ),
        *(
            "a&b",
            r"a\\b",
            "#1",
            "{a",
            "a}",
            "a_",
            "a_1_2",
            r"\hat",
            "",
            "~",
            "é",
            r"\text{\alpha}",
            3,
        ),
    ],
)
def test_a_symbol_is_harmless_mathematics(symbol):
    with pytest.raises(ValueError, match="the symbol for u"):
        cfgen.inverse(1).latex(symbols={"u": symbol})


@pytest.mark.slow
@needs_tex
def test_any_symbol_that_is_accepted_compiles(tmp_path):
    rng, expansion, fragments = random.Random(2), cfgen.inverse(1), []
    tokens = [
        *"a1_^'{}[*-",
        r"\hat ",
        r"\mathrm ",
        r"\alpha ",
        r"\log ",
        r"\,",
        "{b}",
        "_c",
        r"\text{d}",
    ]
    while len(fragments) < 150:
        symbol = "".join(rng.choices(tokens, k=rng.randint(1, 5)))
        try:
            fragments.append(
                expansion.latex(symbols={rng.choice(["u", "x", "lambda"]): symbol}, width=60)
            )
        except ValueError:
            continue
    paper(tmp_path, fragments)
