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
        Law("beta", ("a", "b"), title="a beta variable of shapes $a$ and $b$", runtime="beta"),
        Law(
            "binomial",
            ("n", "p"),
            title="the number of successes in $n$ trials of probability $p$",
            runtime="binomial",
        ),
        Law(
            "correlation",
            ("n", "rho"),
            title="Pearson's $r$ of $n$ normal pairs with correlation $rho$",
            symbol="r",
            runtime="correlation",
        ),
        Law(
            "f_ratio",
            ("n", "q"),
            title="$q$ times the variance ratio with $q$ and $n$ degrees of freedom",
            runtime="f_ratio",
        ),
        Law(
            "hotelling",
            ("n", "p", "q"),
            title="Hotelling's generalized $T_0^2$ in $p$ dimensions, with $q$ and $n$ degrees of "
            "freedom",
        ),
        Law(
            "noncentral_chi_square",
            ("df", "nc"),
            title=r"noncentral $\chi^2$ with $df$ degrees of freedom and noncentrality $nc$",
            runtime="noncentral_chi_square",
        ),
        Law(
            "pillai",
            ("n", "p", "q"),
            title="Pillai's trace in $p$ dimensions, with $q$ degrees of freedom for the "
            "hypothesis and $n$ in all",
        ),
        Law("poisson", ("mean",), title="a Poisson variable with mean $mean$", runtime="poisson"),
        Law(
            "wilks",
            ("n", "p", "q"),
            title=r"Wilks's $-n\log\Lambda$ in $p$ dimensions, with $q$ degrees of freedom for "
            "the hypothesis",
            notation="Hill and Davis",
        ),
    )
}
BASES = {name: law.base for name, law in LAWS.items() if law.base}
