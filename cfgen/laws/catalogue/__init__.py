"""The registry of laws. A base law has a module here, and any other law one line."""

from cfgen.laws.catalogue import chi_square, f, fisher_z, gamma, generic, normal, student_t
from cfgen.laws.record import Law

LAWS = {
    law.name: law
    for law in (
        normal.LAW,
        chi_square.LAW,
        gamma.LAW,
        student_t.LAW,
        f.LAW,
        fisher_z.LAW,
        generic.GENERIC,
        generic.DENSITY,
        Law("beta", ("a", "b"), title="a beta variable", runtime="beta"),
        Law("binomial", ("n", "p"), title="a binomial variable", runtime="binomial"),
        Law("correlation", ("n", "rho"), title="Pearson's $r$", symbol="r", runtime="correlation"),
        Law(
            "f_ratio", ("n", "q"), title="$q$ times the variance ratio $F(q, n)$", runtime="f_ratio"
        ),
        Law("hotelling", ("n", "p", "q"), title="Hotelling's generalized $T_0^2$"),
        Law(
            "noncentral_chi_square",
            ("df", "nc"),
            title=r"noncentral $\chi^2$",
            runtime="noncentral_chi_square",
        ),
        Law("pillai", ("n", "p", "q"), title="Pillai's trace"),
        Law("poisson", ("mean",), title="a Poisson variable", runtime="poisson"),
        Law("wilks", ("n", "p", "q"), title=r"Wilks's $-n\log\Lambda$", notation="Hill and Davis"),
    )
}
BASES = {name: law.base for name, law in LAWS.items() if law.base}
