"""Run each benchmark module's ``run``, on one thread, and print its rows as a Markdown table."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

NAMES = (
    "engine",
    "estimators",
    "chi_square",
    "populations",
    "evaluator",
    "plain",
    "quantiles",
    "densities",
    "parity",
    "c",
    "distribution",
    "intervals",
    "real_data",
    "simulation",
    "startup",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown benchmark {unknown.pop()}; known: {', '.join(NAMES)}")
packages = (f"{name} {version(name)}" for name in ("numpy", "scipy", "sympy", "python-flint"))
print(f"{platform.machine()}, Python {platform.python_version()}, {', '.join(packages)}")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n\n| Work | cfgen | Peer | Result |\n|---|---|---|---|")
    for row in import_module(f"benchmarks.{name}").run():
        print(f"| {' | '.join(row)} |", flush=True)
