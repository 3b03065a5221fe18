"""The law of q times F(q, n)."""

from functools import partial

from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.f import F

F_RATIO = Shortcuts(
    lambda probability, upper, n, q: q * F.quantile(probability, upper, q, n),
    lambda x, upper, n, q: F.tail(x / q, upper, q, n),
    lambda x, n, q: F.density(x / q, q, n) / q,
)
f_ratio_law = partial(ContinuousLaw, shortcuts=F_RATIO)
