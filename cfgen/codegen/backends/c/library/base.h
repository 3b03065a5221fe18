/* The quantiles of a base law that is not the normal. It needs mesh.h and that law's formulas. */

/* The series at the quantile with probability q below it, or above, of (B - m)/s. `base` holds m,
 * s and the parameters of B. */
static inline double cfgen_at_probability(
    const cfgen_polynomial *p, const double *base, double q, int is_above)
{
    const cfgen_integrand density = {cfgen_base_log_slope, cfgen_base_powers, base + 2};
    const double tail = fmin(q, 1.0 - q);
    const int upper = (q > 0.5) != is_above, upper_of_b = upper != (base[1] < 0.0);
    double b = (double)NAN, results[2];
    cfgen_mesh mesh;
    if (!(tail > 0.0 && p->unit == p->unit)) return tail != 0.0 ? b : upper ? p->high : p->low;
    if (cfgen_lay_panels(&mesh, &density, -ilogb(tail))) {
        const cfgen_point point = cfgen_base_IS_FOLDED ? cfgen_locate_folded(&mesh, tail)
                                                       : cfgen_locate(&mesh, tail, upper_of_b);
        const double y = cfgen_base_IS_FOLDED && !upper_of_b ? -point.y : point.y;
        cfgen_base_value(density.parameters, y, point.t, results);
        b = results[0];
    }
    cfgen_free_panels(&mesh);
    return cfgen_at(p, (b - base[0]) / base[1]);
}
