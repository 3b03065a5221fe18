/* A law's quantiles. It needs mesh.h, special.h, and the statistic's constants and formulas. */

/* A table covers so many octaves of each tail, with a polynomial of so many terms in a cell. */
enum { cfgen_OCTAVES = 16, cfgen_TERMS = 8 };

typedef struct {
    /* The lower and the upper tail's cells by turns, from the median outward. A cell that missed
     * the tolerance holds NaN. */
    double *cells;
    int cell_bits; /* an octave has 2^cell_bits cells */
    int is_series; /* whether the series stands in for the mesh */
    int falls;     /* whether the statistic falls as t rises */
    double least[2]; /* smaller tails cannot be served */
    double spread;   /* if the law crosses zero, errors are judged against at least this */
    double parameters[cfgen_PARAMETERS];
    cfgen_scale scale;
    cfgen_mesh mesh;
    cfgen_polynomial series;
} cfgen_exact;

/* The point of the mesh for one of the statistic's tails. */
static inline cfgen_point cfgen_point_of(const cfgen_exact *law, double tail, int upper)
{
    if (cfgen_own_IS_FOLDED) return cfgen_locate_folded(&law->mesh, tail);
    return cfgen_locate(&law->mesh, tail, upper != law->falls);
}

/* The statistic at that point, and a bound on the rounding of its formula. */
static inline double cfgen_statistic(
    const cfgen_exact *law, cfgen_point point, int upper, double *error)
{
    const double y = cfgen_own_IS_FOLDED && upper == law->falls ? -point.y : point.y;
    const double x = cfgen_own_value(law->parameters, y, point.t, error);
    if (x != x && (y == 0.0 || fabs(y) == HUGE_VAL))
        return upper ? law->scale.high : law->scale.low;
    return x < law->scale.low ? law->scale.low : x > law->scale.high ? law->scale.high : x;
}

/* The quantiles of both tails, or of one if `only` is 0 or 1, without the table. */
static inline void cfgen_solve(const cfgen_exact *law, double tail, int only, double *x)
{
    const double z = law->is_series ? cfgen_upper_deviate(tail, 0.5 - tail) : 0.0;
    cfgen_point point = {0.0, 0.0};
    double error;
    for (int upper = only == 1; upper <= (only != 0); upper++) {
        if (law->is_series) {
            x[upper] = cfgen_at(&law->series, upper ? z : -z);
            continue;
        }
        if (!cfgen_own_IS_FOLDED || upper == (only == 1)) point = cfgen_point_of(law, tail, upper);
        x[upper] = cfgen_statistic(law, point, upper, &error);
        if (tail < law->least[upper]) x[upper] = (double)NAN;
    }
}

/* Set the spread from the quartiles, and tell whether they are in order. */
static inline int cfgen_measure(cfgen_exact *law)
{
    double quartiles[2], distant[2];
    cfgen_solve(law, 0.25, -1, quartiles);
    cfgen_solve(law, ldexp(1.0, -cfgen_OCTAVES), -1, distant);
    law->spread = distant[0] >= 0.0 || distant[1] <= 0.0
        ? 0.0
        : (quartiles[1] - quartiles[0]) / 2.0;
    return !(distant[0] > distant[1] || quartiles[0] > quartiles[1]);
}

/* The least tail down to which the statistic's formula keeps its digits. `width` is the distance
 * between the quartiles of t. */
static inline double cfgen_least_tail(const cfgen_exact *law, int upper, double width)
{
    double least = 0.5, earlier = HUGE_VAL, error;
    for (double tail = 0.25; tail > 0.0; least = tail, tail /= 16.0) {
        const cfgen_point point = cfgen_point_of(law, tail, upper);
        const double x = cfgen_statistic(law, point, upper, &error);
        const double size = fmax(fabs(x), law->spread);
        /* Rounding y moves a law by about 1e-16 in t, which matters if it is narrow. */
        if (x != x || 1e-16 * law->spread / width > 1e-13 * size) return least;
        /* A sudden infinity is an overflow inside the formula, and not of the quantile. */
        if (size < HUGE_VAL ? error > 3e-13 * size + 1e-300 : earlier < 1e30) return least;
        earlier = size;
    }
    return 0.0;
}

/* Build the mesh, and tell whether it serves the law. */
static inline int cfgen_try_panels(cfgen_exact *law)
{
    const cfgen_density density = {cfgen_own_kappa, cfgen_own_limits, law->parameters};
    const cfgen_mesh *mesh = &law->mesh;
    if (!cfgen_lay_panels(&law->mesh, &density, 1074)) return 0;
    const double width = cfgen_locate(mesh, 0.25, 1).t - cfgen_locate(mesh, 0.25, 0).t;
    law->falls = !cfgen_measure(law);
    if (!cfgen_measure(law)) return 0;
    for (int upper = 0; upper < 2; upper++) {
        const double of_mesh = mesh->least[cfgen_own_IS_FOLDED || upper != law->falls];
        law->least[upper] = fmax(of_mesh, cfgen_least_tail(law, upper, width));
    }
    return law->least[0] < 1e-3 && law->least[1] < 1e-3;
}

/* Interpolate the first samples, by Newton's divided differences. Tell whether the result meets
 * the last, which lies where the error is largest. */
static inline int cfgen_fit_cell(
    const cfgen_exact *law, const double *nodes, const double *x, double *cell)
{
    const int last = cfgen_TERMS - 1;
    for (int j = 0; j <= last; j++) cell[j] = x[j];
    for (int k = 1; k <= last; k++)
        for (int j = last; j >= k; j--)
            cell[j] = (cell[j] - cell[j - 1]) / (nodes[j] - nodes[j - k]);
    for (int k = last - 1; k > 0; k--)
        for (int j = k; j < last; j++) cell[j] -= nodes[k] * cell[j + 1];
    const double middle = x[cfgen_TERMS], size = fmax(fabs(middle), law->spread);
    const double room = fmin(x[last] - law->scale.low, law->scale.high - x[last]);
    const double error = fabs(cfgen_horner(cell, last, nodes[cfgen_TERMS]) - middle);
    return error <= 3e-14 * size && room >= 1e-13 * fabs(middle) && (size > 1e-290 || size == 0.0);
}

/* Fill the table, and give the probability of the cells that missed, or NaN without memory. A
 * cell starts at its edge nearer the median, which keeps a quantile near zero accurate. */
static inline double cfgen_fill_table(cfgen_exact *law, int cell_bits)
{
    const int count = cfgen_OCTAVES << cell_bits;
    double nodes[cfgen_TERMS + 1], x[2][cfgen_TERMS + 1], both[2], edge = 0.5, missed = 0.0;
    free(law->cells);
    law->cell_bits = cell_bits;
    law->cells = (double *)malloc((size_t)count * 2 * cfgen_TERMS * sizeof(double));
    if (!law->cells) return (double)NAN;
    for (int j = 0; j < cfgen_TERMS; j++) /* near Chebyshev's, but so that no tail is rounded */
        nodes[j] = floor(512.5 - 512.0 * cos(4.0 * atan(1.0) * j / (cfgen_TERMS - 1))) / 1024.0;
    nodes[cfgen_TERMS] = 0.5;
    cfgen_solve(law, edge, 0, both);
    x[0][cfgen_TERMS - 1] = x[1][cfgen_TERMS - 1] = both[0];
    for (int i = 0; i < count; i++) {
        const double width = ldexp(0.25, -cell_bits - (i >> cell_bits));
        x[0][0] = x[0][cfgen_TERMS - 1];
        x[1][0] = x[1][cfgen_TERMS - 1];
        for (int j = 1; j <= cfgen_TERMS; j++) {
            cfgen_solve(law, edge - width * nodes[j], -1, both);
            x[0][j] = both[0];
            x[1][j] = both[1];
        }
        for (int upper = 0; upper < 2; upper++) {
            double *cell = law->cells + (2 * i + upper) * cfgen_TERMS;
            if (cfgen_fit_cell(law, nodes, x[upper], cell)) continue;
            cell[0] = (double)NAN;
            missed += width;
        }
        edge -= width;
    }
    return missed;
}

static inline void cfgen_release(cfgen_exact *law)
{
    if (!law) return;
    free(law->cells);
    cfgen_free_panels(&law->mesh);
    free(law);
}

/* Where a law is too narrow for a mesh, the series serves if it is right in the farthest tails:
 * by its domain, or because its last two adjustments are negligible there. */
static inline int cfgen_try_expansion(cfgen_exact *law)
{
    cfgen_polynomial shorter;
    int order = cfgen_exact_order(law->parameters), is_right = 1;
    if (!cfgen_IS_ABOUT_NORMAL || law->mesh.width > 0.02) return 0;
    cfgen_inverse_from(&law->series, law->parameters, order < 0 ? (int)cfgen_ORDER : order);
    cfgen_inverse_from(&shorter, law->parameters, order < 0 ? cfgen_ORDER - 2 : order);
    for (double z = -38.5; z < 39.0; z += 38.5 / 4.0) {
        const double x = cfgen_at(&law->series, z), size = fmax(fabs(x), law->series.unit);
        const double error = cfgen_horner(law->series.errors, law->series.degree, fabs(z));
        is_right &= fabs(x - cfgen_at(&shorter, z)) + error <= 1e-13 * size;
    }
    law->is_series = 1;
    return is_right && cfgen_measure(law);
}

static inline cfgen_exact *cfgen_create(const double *parameters)
{
    cfgen_exact *law = (cfgen_exact *)calloc(1, sizeof(cfgen_exact));
    if (!law) return NULL;
    memcpy(law->parameters, parameters, sizeof law->parameters);
    law->scale = cfgen_scale_from(law->parameters);
    if (cfgen_are_valid(law->parameters) && (cfgen_try_panels(law) || cfgen_try_expansion(law))) {
        double missed = cfgen_fill_table(law, 5);
        if (missed > 0.02) missed = cfgen_fill_table(law, 7);
        if (missed == missed) return law;
    }
    cfgen_release(law);
    return NULL;
}

/* The quantile that no cell gives. */
static inline double cfgen_untabled(const cfgen_exact *law, double tail, int upper)
{
    double both[2];
    if (!(tail > 0.0)) return tail != 0.0 ? (double)NAN : upper ? law->scale.high : law->scale.low;
    cfgen_solve(law, tail, upper, both);
    return both[upper];
}

/* The quantiles with probabilities q below them, or above. The bits of the smaller tail give its
 * cell and its place in the cell, exactly. */
static inline void cfgen_look_up(
    const cfgen_exact *law, const double *q, double *x, size_t count, int is_above)
{
    if (!law) {
        for (size_t i = 0; i < count; i++) x[i] = (double)NAN;
        return;
    }
    const int shift = 52 - law->cell_bits;
    const uint64_t half = (uint64_t)1022 << 52, mask = ((uint64_t)1 << shift) - 1;
    const double *const cells = law->cells, unit = 1.0 / (double)(int64_t)(mask + 1);
    for (size_t i = 0; i < count; i++) {
        const double rest = 1.0 - q[i], tail = q[i] < rest ? q[i] : rest;
        const int upper = (q[i] > 0.5) != is_above;
        uint64_t place;
        memcpy(&place, &tail, sizeof place);
        place = half - place;
        double found = (double)NAN;
        if (place < (uint64_t)cfgen_OCTAVES << 52) {
            const double *c = cells + (2 * (place >> shift) + (uint64_t)upper) * cfgen_TERMS;
            const double t = (double)(int64_t)(place & mask) * unit, square = t * t;
            const double even = (c[6] * square + c[4]) * square + c[2];
            const double odd = ((c[7] * square + c[5]) * square + c[3]) * square + c[1];
            found = c[0] + (odd * t + even * square);
        }
        x[i] = found == found ? found : cfgen_untabled(law, tail, upper);
    }
}
