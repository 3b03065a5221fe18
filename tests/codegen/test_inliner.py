"""Python modules hold just what they need, and say only what is true of them."""

import ast
import doctest
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest
import scipy

from cfgen.codegen.inliner import standalone
from cfgen.codegen.reach import File, Reach
from cfgen.statistics.statistic import builtin_names
from tests.formats.release_c923578.library import MODULES as LATER_MODULES
from tests.formats.release_f35f691.library import MODULES as FIRST_MODULES

Q = [0.05, 0.3, 0.9]
ROOT = Path(__file__).parents[2]
SHIPPED = ["cornish_fisher", *builtin_names()]
PARTIAL = [
    ("--only ppf,isf", ["ORDER", "isf", "ppf"]),
    ("--only cdf", ["ORDER", "cdf"]),
    ("--of student_t --only ppf,isf", ["ORDER", "isf", "ppf"]),
    ("--of binomial --only pdf,in_domain", ["DOMAIN", "ORDER", "in_domain", "pdf"]),
    ("--of gamma --only Law", ["ORDER", "Law", "cdf", "isf", "pdf", "ppf", "sf"]),
    ("--of wilks --only normalize", ["ORDER", "normalize"]),
    ("--of studentized_mean --only error", ["ORDER", "error"]),
    ("--about f --only sf", ["ORDER", "sf"]),
]
CLASSES = """
def helper(): ...
def shadowed(): ...
class Parent:
    def used(self, shadowed): return self.inner(shadowed)
    def inner(self, x): ...
    def unused(self): return helper()
class Child(Parent):
    def inner(self, x): ...
class Stranger:
    def __init__(self): ...
    def inner(self): ...
def root(): return Child().used(Stranger())
"""


def test_what_is_reached():
    file, reach = File("classes", CLASSES), Reach(lambda file, name: file.by_name.get(name))
    reach.add([file.by_name["root"]])
    found = {".".join((d.owner.names if d.owner else []) + d.names) for d in reach.found}
    assert found == {
        *("root", "Parent", "Parent.used", "Parent.inner", "Child", "Child.inner"),
        *("Stranger", "Stranger.__init__"),
    }


def test_source_is_copied_with_its_comments():
    interface = '__all__ = ["f"]\ndef f(c, x):\n    return horner(c, x) + _A\n'
    module = standalone(interface, "# Kept.\n_A = 1\n# Dropped.\n_B = 2\n")
    assert inspect.getsource(import_module("cfgen.runtime.arrays").horner).strip() in module.runtime
    assert re.findall(r"def (\w+)", module.runtime) == ["horner", "_require", "require_numpy"]
    assert module.particulars == "# Kept.\n_A = 1"
    assert not module.scipy and "scipy" not in module.imports


def test_a_name_of_the_runtime_cannot_be_defined_twice():
    with pytest.raises(NameError, match="both define horner"):
        standalone('__all__ = ["f", "horner"]\nf = refined_bound, PolynomialRows\n', "horner = 1\n")


def unused_names(source):
    """Functions, methods, classes and constants that the code never mentions."""
    tree, mentioned, defined = ast.parse(source), Counter(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            mentioned[node.id if isinstance(node, ast.Name) else node.attr] += 1
    scopes = [tree, *(n for n in tree.body if isinstance(n, ast.ClassDef) and n.name != "Law")]
    for node in (node for scope in scopes for node in scope.body):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Assign):
            defined |= {target.id for target in node.targets if isinstance(target, ast.Name)}
        elif isinstance(node, ast.AnnAssign) and node.value:
            defined.add(node.target.id)
    return {name for name in defined if not mentioned[name] and not name.startswith("__")}


def foreign_imports(source):
    """What a module imports from outside NumPy and the standard library."""
    imported, allowed = set(), {"numpy", *sys.stdlib_module_names}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name for name in imported if name.split(".")[0] not in allowed}


def assert_is_tidy(module):
    assert unused_names(Path(module.__file__).read_text("utf-8")) <= set(module.__all__)
    assert_has_true_examples(module)


def assert_has_true_examples(module):
    functions = [f for name in module.__all__ if inspect.isfunction(f := getattr(module, name))]
    for function in functions:
        (example,) = doctest.DocTestFinder().find(function, globs=dict(vars(module)), module=False)
        results = doctest.DocTestRunner().run(example)
        assert results.attempted and not results.failed
        assert not re.search(r"\b_|Union|dtype", str(inspect.signature(function)))


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_module_has_true_examples(name):
    assert_has_true_examples(import_module(f"cfgen.generated.{name}"))


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_module_equals_the_copy_that_its_header_makes(name, generate):
    shipped = import_module(f"cfgen.generated.{name}")
    text = Path(shipped.__file__).read_text("utf-8")
    _, _, _, order, *flags = shlex.split(text.splitlines()[3].removeprefix("#"))
    alone = generate(order, *flags)
    copy = Path(alone.__file__).read_text("utf-8")
    assert_is_tidy(alone)
    assert "from cfgen.runtime" in text and "class Parameters" not in text
    is_discrete = name in ("binomial", "poisson")  # their Law imports scipy.stats when called
    assert foreign_imports(copy) == {"scipy.special", *["scipy.stats"] * is_discrete}
    assert not re.search(r"(?m)^\S.*import.* stats", copy)
    assert copy.endswith(text.partition("# What cfgen has derived.")[2])
    parameters = (FIRST_MODULES | LATER_MODULES)[name]
    x = shipped.ppf(Q, **parameters)
    for function in set(shipped.__all__) - {"ORDER", "DOMAIN", "Law", "in_domain"}:
        points = x if function in ("cdf", "sf", "pdf", "normalize") else Q
        for order in None, 3:
            found = (
                getattr(m, function)(points, **parameters, order=order) for m in (shipped, alone)
            )
            assert next(found).tolist() == next(found).tolist()


@pytest.mark.slow
def test_a_shipped_module_loads_no_sympy_and_warns_at_the_caller():
    program = (
        "import sys; from cfgen.generated import student_t, wilks\n"
        "wilks.ppf(1 - 1e-12, 4, 3, 4); student_t.ppf(0.9, 3, 2); print('sympy' in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout == "False\n" and result.stderr.count("<string>:2: RuntimeWarning") == 2


@pytest.mark.slow
def test_only_the_chosen_functions_are_written_and_they_pass_the_linters(generate, tmp_path):
    paths = []
    for flags, public in PARTIAL:
        module = generate(2, *flags.split())
        assert sorted(module.__all__) == sorted(public)
        assert_is_tidy(module)
        source = Path(module.__file__).read_text()
        assert ("_NORMALIZING" in source) == ("normalize" in public)
        assert ("lower tail" in module.__doc__) == ("Law" in public)
        if not {"cdf", "sf", "pdf"} & set(public):
            assert "hermite" not in source.lower() and "Edgeworth" not in module.__doc__
        paths.append(module.__file__)
    for tool in ("ruff check --no-cache --config", f"mypy --cache-dir {tmp_path} --config-file"):
        command = [sys.executable, "-m", *tool.split(), ROOT / "pyproject.toml", *paths]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--only error", "--of wilks --only in_domain", "--of wilks --only Law"]
)
def test_a_function_that_a_module_cannot_have_is_refused(cfgen_command, flags):
    result = cfgen_command("generate", "--order", 2, *flags.split())
    assert result.status == 2 and f"--only {flags.split()[-1]}: it needs" in result.err


@pytest.mark.slow
def test_the_headers_command_makes_the_file_again(cfgen_command):
    text = cfgen_command("generate", "--of", "wilks", "--order", 2, "--only", "ppf").out
    command = shlex.split(text.splitlines()[2].removeprefix("#"))
    assert cfgen_command(*command[1:]).out == text
    assert "sequence of cumulants" not in text.split('"""')[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        'parameters = ["a", "b"]\nranges = {a = "(b, inf)"}\ncgf = "n*(a - b)*(exp(t) - 1)"',
        'parameters = "a"\nranges = {a = "(500, 501)"}\ncgf = "n*a*(exp(t) - 1)"',
        'parameters = "a"\ncgf = "-n*a*(exp(t/n) - 1)"\nlattice = "1/n"\nsupport = [0, inf]',
        'parameters = "a"\nranges = {a = "(499, inf)"}\nbase = "gamma(a)"\ncorrection = ["x"]',
        'base = "student_t(9)"\ncorrection = ["x^3/10", "x/(1 + x^2)"]',
    ],
)
def test_a_users_statistic_gets_examples_too(generate, keys):
    assert_is_tidy(generate(2, toml=f'size = "n"\n{keys}'))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "too_old", "enough"), [("f", "1.16.3", "1.17.0rc1"), ("wilks", "1.9.3", "1.13.0")]
)
def test_an_old_scipy_is_refused_on_import(monkeypatch, generate, name, too_old, enough):
    path = generate(2, "--of", name).__file__
    monkeypatch.setattr(scipy, "__version__", too_old)
    with pytest.raises(ImportError, match=rf"needs SciPy {enough[:4]} or later.*SciPy {too_old}"):
        runpy.run_path(path)
    monkeypatch.setattr(scipy, "__version__", enough)
    assert "ppf" in runpy.run_path(path)


def test_the_templates_hold_layout_only():
    texts = [path.read_text() for path in (ROOT / "templates" / "python").iterdir()]
    assert sum(text.count("\n") for text in texts) <= 400
