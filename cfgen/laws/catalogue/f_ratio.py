"""q times F(q, n)."""

from cfgen.laws.catalogue.f import ScaledF
from cfgen.laws.record import Law

LAW = Law(
    "f_ratio",
    ("n", "q"),
    lambda n, q: ScaledF(q, n, q),
    title="$q$ times the variance ratio $F(q, n)$",
    runtime="f_ratio",
)
