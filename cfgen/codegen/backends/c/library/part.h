/* One smooth term of a density on one interval. It needs mesh.h. */

/* The formulas of a part. A folded part is symmetric: y is the distance from its centre, and has a
 * sign in `value`, `derivative` and `position`. */
typedef struct {
    double (*log_slope)(const double *parameters, double y, double t);
    void (*powers)(const double *parameters, double *limits);
    /* log |g|, the size of its terms, and the sign of g */
    void (*log_density)(const double *parameters, double y, double t, double *results);
    /* the statistic, and a bound on its rounding */
    void (*value)(const double *parameters, double y, double t, double *results);
#if CFGEN_HAS_PARTS
    double (*derivative)(const double *parameters, double y, double t);
    void (*position)(const double *parameters, double x, double *y_and_t); /* may be NULL */
#endif
    int (*is_present)(const double *parameters); /* NULL if it always is */
    int is_folded;
    int is_odd; /* whether a folded part's value is an odd function of y */
} cfgen_chart;

typedef struct {
    const cfgen_chart *chart;
    const double *parameters;
    cfgen_mesh mesh;
    int falls;         /* whether the statistic falls as t rises */
    double least[2];   /* smaller lower and upper tails cannot be served */
    double at_mode[3]; /* the results of log_density */
#if CFGEN_HAS_PARTS
    double weight, weight_error; /* the error is relative */
    double ends[2];              /* the least and the greatest value of the statistic */
#endif
} cfgen_part;

/* The point of the mesh for one of the statistic's tails. */
static inline cfgen_point cfgen_point_of(const cfgen_part *part, double tail, int upper)
{
    if (!part->chart->is_folded) return cfgen_locate(&part->mesh, tail, upper != part->falls);
    cfgen_point point = cfgen_locate_folded(&part->mesh, tail);
    if (upper == part->falls) point.y = -point.y;
    return point;
}

static inline double cfgen_statistic(const cfgen_part *part, double y, double t)
{
    double results[2];
    part->chart->value(part->parameters, y, t, results);
    return results[0];
}

/* The quantile for a tail of at most a half. Where its formula has no limit, it is infinite. */
static inline double cfgen_part_quantile(const cfgen_part *part, double tail, int upper)
{
    if (tail < part->least[upper]) return (double)NAN;
    const cfgen_point point = cfgen_point_of(part, tail, upper);
    const double x = cfgen_statistic(part, point.y, point.t);
    if (x == x || (point.y != 0.0 && fabs(point.y) != HUGE_VAL)) return x;
    return upper ? HUGE_VAL : -HUGE_VAL;
}

/* The mass in a stretch of t on which the value of log g disagrees with what the mesh expects,
 * relative to the mode. */
static inline double cfgen_mismatch(
    const cfgen_part *part, double t, double expected, double slope, double stretch)
{
    const double log_peak = log(cfgen_peak());
    double results[3];
    part->chart->log_density(part->parameters, fabs(t) < 708.0 ? exp(t) : (double)NAN, t, results);
    const double found = results[0] - part->at_mode[0];
    const double sizes = results[1] + part->at_mode[1] + 100.0 * fabs(expected);
    const double noise = 1e-11 + 1e-14 * sizes + 1e-15 * (1.0 + fabs(t)) * fabs(slope);
    if (!(fabs(found - expected) > noise && fabs(found) < HUGE_VAL)) return 0.0;
    return fabs((exp(found + log_peak) - exp(expected + log_peak)) * stretch);
}

/* The second route: compare one side's panels with values of log g, at each edge and past the
 * last. This shows a jump, a feature that the samples stepped over, and mass beyond a zero. The
 * result is the least tail that the mismatch leaves its digits. */
static inline double cfgen_least_checked_tail(const cfgen_part *part, int is_right)
{
    const cfgen_side *side = &part->mesh.sides[is_right];
    double height = cfgen_peak(), expected = 0.0, doubt = 0.0;
    for (const cfgen_panel *panel = side->panels; panel < side->panels + side->last; panel++) {
        expected = log(height *= panel->growth) - log(cfgen_peak());
        const double slope = (1.0 + fabs(panel->rise)) / panel->step; /* at most */
        doubt += cfgen_mismatch(part, panel[1].edge, expected, slope, panel->step);
    }
    for (double step = is_right ? 0.125 : -0.125; fabs(step) < 33.0; step *= sqrt(2.0)) {
        const double t = side->panels[side->last].edge + step;
        doubt += cfgen_mismatch(part, t, expected + side->slope * step, side->slope, 0.3 * step);
    }
    return 1e13 * doubt / part->mesh.total;
}

/* The least tail down to which the statistic's formula is monotone and keeps its digits. `width`
 * is the distance between the quartiles of t, and errors are judged against at least `spread`. */
static inline double cfgen_least_sharp_tail(
    const cfgen_part *part, int upper, double width, double spread)
{
    double least = 0.5, earlier = (double)NAN, results[2];
    for (double tail = 0.25; tail > 0.0; least = tail, tail /= tail > 1e-6 ? 2.0 : 16.0) {
        const cfgen_point point = cfgen_point_of(part, tail, upper);
        part->chart->value(part->parameters, point.y, point.t, results);
        const double x = results[0], size = fmax(fabs(x), spread);
        if (x != x) return point.y == 0.0 || fabs(point.y) == HUGE_VAL ? 0.0 : least;
        /* Rounding y moves a law by about 1e-16 in t, which matters if it is narrow. */
        if (1e-16 * spread / width > 1e-13 * size) return least;
        /* A sudden infinity is an overflow inside the formula, and not of the quantile. */
        if (size < HUGE_VAL ? results[1] > 3e-13 * size + 1e-300 : fabs(earlier) < 1e30)
            return least;
        if ((upper ? earlier - x : x - earlier) > 1e-12 * size) return 1.0;
        earlier = x;
    }
    return 0.0;
}

/* Half the distance between the quartiles, if a law crosses zero. Otherwise 0. */
static inline double cfgen_spread(const double *quartiles, const double *distant)
{
    return distant[0] >= 0.0 || distant[1] <= 0.0 ? 0.0 : (quartiles[1] - quartiles[0]) / 2.0;
}

/* Build a part's mesh, and tell whether it serves. The part starts as zeros, but for its chart and
 * parameters. */
static inline int cfgen_prepare(cfgen_part *part)
{
    const cfgen_integrand density = {part->chart->log_slope, part->chart->powers, part->parameters};
    const cfgen_mesh *mesh = &part->mesh;
    double quartiles[2], distant[2], of_mesh[2];
    if (!cfgen_lay_panels(&part->mesh, &density, 1074)) return 0;
    part->chart->log_density(part->parameters, exp(mesh->mode), mesh->mode, part->at_mode);
    if (!(fabs(part->at_mode[0]) < HUGE_VAL && fabs(part->at_mode[2]) == 1.0)) return 0;
    part->falls = cfgen_part_quantile(part, 1e-3, 0) > cfgen_part_quantile(part, 1e-3, 1);
    for (int upper = 0; upper < 2; upper++) {
        quartiles[upper] = cfgen_part_quantile(part, 0.25, upper);
        distant[upper] = cfgen_part_quantile(part, 1e-5, upper);
        of_mesh[upper] = mesh->least[upper] + cfgen_least_checked_tail(part, upper);
    }
    const double width = cfgen_locate(mesh, 0.25, 1).t - cfgen_locate(mesh, 0.25, 0).t;
    for (int upper = 0; upper < 2; upper++)
        part->least[upper] = fmax(of_mesh[part->chart->is_folded || upper != part->falls],
            cfgen_least_sharp_tail(part, upper, width, cfgen_spread(quartiles, distant)));
    return of_mesh[0] < 0.1 && of_mesh[1] < 0.1 && part->least[0] < 0.1 && part->least[1] < 0.1;
}
