"""Try random inputs, each in a process of its own with a cap on time and memory.

    python -m tests.fuzz.runner formula|statistic FIRST_SEED COUNT

It prints a line of JSON for each input that is neither accepted nor refused, and then the counts.
"""

import contextlib
import inspect
import io
import json
import os
import random
import resource
import runpy
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import sympy

import cfgen
from cfgen.algebra.formula import parse
from cfgen.cli import main
from cfgen.errors import InputError
from tests.fuzz import cases

SECONDS = 5  # of processor time, for one input
BYTES = 3 * 2**30
OUTCOMES = {0: "accepted", 2: "refused", 3: "slow", 4: "crashed"}  # by exit status
_USES = [
    *(f"derive {kind}" for kind in ("inverse", "normalizing", "distribution", "density")),
    *(f"derive {kind} --format latex" for kind in ("inverse", "distribution")),
    *("derive inverse --format json", "derive inverse --form cumulants"),
    *("derive inverse --about gamma", "table polynomials", "table polynomials --layout cumulants"),
    *("generate -o out.py", "generate -o out.py", "generate --language c"),
    *("generate --only=ppf,isf -o out.py", "generate --language array_api"),
    *("derive inverse --format latex --form terms --let=w=1-a", "derive density --form cumulants"),
    *("table points", "table points", "library", "library"),
]


class OutOfTime(BaseException):
    pass


def formula_case(rng):
    text = cases.formula(rng, ["a", "b"], rng.randint(1, 5))
    return [cases.garbled(rng, text) if rng.random() < 0.2 else text]


def try_formula(text):
    parse(text, {name: sympy.Symbol(name) for name in "ab"})
    return 0


def statistic_case(rng):
    return [cases.statistic_file(rng), rng.choice(_USES), rng.choice([0, 1, 2, 2, 2, 3])]


def try_statistic(text, use, order):
    Path("s.toml").write_text(text, encoding="utf-8")
    names = repr(cfgen.Statistic.load("s.toml")).rpartition("(")[2].removesuffix(")>").split(", ")
    values = {name: 40 if name[0] in "nmd" else 3 if name in "pq" else 0.3 for name in names}
    if use == "library":
        series = cfgen.inverse(order, of="s.toml")
        series.as_expr(), series.latex(), series.evaluate(1.5, values)
        return 0
    at = [f"--at={name}={value}" for name, value in values.items() if use == "table points"]
    status = main([*use.split(), *at, f"--order={order}", "--of=s.toml"])
    if not status and use.endswith("out.py"):
        ppf = runpy.run_path("out.py")["ppf"]
        with contextlib.suppress(ValueError):  # a value outside its range
            ppf(0.9, *[*values.values(), *[0.3] * 99][: len(inspect.signature(ppf).parameters) - 2])
    return status


TARGETS = {"formula": (formula_case, try_formula), "statistic": (statistic_case, try_statistic)}


def _out_of_time(*_):
    raise OutOfTime


def _in_child(attempt, case):
    """The exit status, and for a failure the place of it."""
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (2 * SECONDS, 3 * SECONDS))  # FLINT ignores the timer
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGPROF, _out_of_time)
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    warnings.simplefilter("ignore")
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return attempt(*case), ""
    except InputError:
        return 2, ""
    except (Exception, OutOfTime) as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [f for f in frames if "cfgen" in Path(f.filename).parts][-3:]
        places = " ".join(f"{Path(f.filename).name}:{f.lineno}" for f in [*ours, frames[-1]])
        return 3 if isinstance(error, OutOfTime) else 4, f"{places} {error!r:.200}"


def outcome_of(attempt, case):
    """The outcome's name, and its cause."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        status = 4
        try:
            status, cause = _in_child(attempt, case)
            os.write(writer, cause.encode())
        finally:
            os._exit(status)
    os.close(writer)
    with open(reader) as pipe:
        cause = pipe.read()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return "slow" if status == -signal.SIGXCPU else OUTCOMES.get(status, "aborted"), cause


def run(target, first, count):
    make, attempt = TARGETS[target]
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main(["generate", "--order=1", "--of=student_t", "-o", "out.py"])  # loads what is lazy
        runpy.run_path("out.py")
        for seed in range(first, first + count):
            case = make(random.Random(seed))
            outcome, cause = outcome_of(attempt, case)
            counts[outcome] += 1
            if outcome not in ("accepted", "refused"):
                print(json.dumps([outcome, seed, cause, *case]), flush=True)
    print(json.dumps(counts))


if __name__ == "__main__":
    run(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
