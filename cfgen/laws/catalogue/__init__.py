"""The registry of laws. A new one is a module here with a record ``LAW``, and a line below."""

from cfgen.laws.catalogue import (
    beta,
    binomial,
    chi_square,
    correlation,
    f,
    f_ratio,
    fisher_z,
    gamma,
    generic,
    hotelling,
    noncentral_chi_square,
    normal,
    pillai,
    poisson,
    student_t,
    wilks,
)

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
        beta.LAW,
        binomial.LAW,
        correlation.LAW,
        f_ratio.LAW,
        hotelling.LAW,
        noncentral_chi_square.LAW,
        pillai.LAW,
        poisson.LAW,
        wilks.LAW,
    )
}
BASES = {name: law.base for name, law in LAWS.items() if law.base}
