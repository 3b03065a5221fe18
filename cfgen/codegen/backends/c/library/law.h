/* A law's quantiles. It needs part.h, special.h, and the statistic's constants and formulas. */

/* A table covers so many octaves of each tail, with a polynomial of so many terms in a cell. */
enum { cfgen_OCTAVES = 16, cfgen_TERMS = 8 };

typedef struct {
    /* The lower and the upper tail's cells by turns, from the median outward. A cell that missed
     * the tolerance holds NaN, and then a quantile of its own. */
    double *cells;
    int cell_bits; /* an octave has 2^cell_bits cells */
    double ends[2]; /* of the support */
    double spread;  /* if the law crosses zero, errors are judged against at least this */
    double parameters[cfgen_PARAMETERS];
    int count; /* of the parts that the density has at these parameters */
    cfgen_part parts[cfgen_CHARTS];
#if CFGEN_HAS_SERIES
    int is_series; /* whether the series stands in for the parts */
    cfgen_polynomial series;
#endif
} cfgen_exact;

/* A quantile without the table. `guess` is a value near it, or NaN. */
static inline double cfgen_solve(const cfgen_exact *law, double tail, int upper, double guess)
{
#if CFGEN_HAS_SERIES
    if (law->is_series)
        return cfgen_at(&law->series, (upper ? 1 : -1) * cfgen_upper_deviate(tail, 0.5 - tail));
#endif
#if CFGEN_HAS_PARTS
    const double x = law->count == 1
        ? cfgen_part_quantile(law->parts, tail, upper)
        : cfgen_mixture_quantile(law->parts, law->count, tail, upper, guess);
#else
    const double x = cfgen_part_quantile(law->parts, tail, upper);
    (void)guess;
#endif
    return x < law->ends[0] ? law->ends[0] : x > law->ends[1] ? law->ends[1] : x;
}

/* Set the spread, and tell whether the quartiles are served and in order. */
static inline int cfgen_measure(cfgen_exact *law)
{
    double quartiles[2], distant[2];
    for (int upper = 0; upper < 2; upper++) {
        quartiles[upper] = cfgen_solve(law, 0.25, upper, (double)NAN);
        distant[upper] = cfgen_solve(law, 1e-5, upper, quartiles[upper]);
    }
    law->spread = cfgen_spread(quartiles, distant);
    return !(quartiles[0] > quartiles[1]);
}

/* Build the parts that are present, and tell whether they serve the law. */
static inline int cfgen_try_parts(cfgen_exact *law)
{
    for (const cfgen_chart *chart = cfgen_charts; chart < cfgen_charts + cfgen_CHARTS; chart++) {
        if (chart->is_present && !chart->is_present(law->parameters)) continue;
        law->parts[law->count].chart = chart;
        law->parts[law->count++].parameters = law->parameters;
    }
#if CFGEN_HAS_PARTS
    if (law->count > 1) return cfgen_lay_mixture(law->parts, law->count) && cfgen_measure(law);
#endif
    return law->count == 1 && cfgen_prepare(law->parts) && cfgen_measure(law);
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
    /* In a narrow peak of a wide law, errors are judged against the peak's width. */
    const double width = ldexp(fabs(x[last] - x[0]), law->cell_bits + 2);
    const double middle = x[cfgen_TERMS], size = fmax(fabs(middle), fmin(law->spread, width));
    const double room = fmin(x[last] - law->ends[0], law->ends[1] - x[last]);
    const double error = fabs(cfgen_horner(cell, last, nodes[cfgen_TERMS]) - middle);
    return error <= 3e-14 * size && room >= 1e-13 * fabs(middle) && (size > 1e-290 || size == 0.0);
}

/* Fill the table, and give the probability of the cells that missed, or NaN without memory. A
 * cell starts at its edge nearer the median, which keeps a quantile near zero accurate. */
static inline double cfgen_fill_table(cfgen_exact *law, int cell_bits)
{
    const int count = cfgen_OCTAVES << cell_bits;
    double nodes[cfgen_TERMS + 1], x[2][cfgen_TERMS + 1], edge = 0.5, missed = 0.0;
    free(law->cells);
    law->cell_bits = cell_bits;
    law->cells = (double *)malloc((size_t)count * 2 * cfgen_TERMS * sizeof(double));
    if (!law->cells) return (double)NAN;
    for (int j = 0; j < cfgen_TERMS; j++) /* near Chebyshev's, but so that no tail is rounded */
        nodes[j] = floor(512.5 - 512.0 * cos(4.0 * atan(1.0) * j / (cfgen_TERMS - 1))) / 1024.0;
    nodes[cfgen_TERMS] = 0.5;
    x[0][cfgen_TERMS - 1] = x[1][cfgen_TERMS - 1] = cfgen_solve(law, edge, 0, 0.0);
    const int is_odd = law->count == 1 && law->parts[0].chart->is_odd;
    for (int i = 0; i < count; i++) {
        const double width = ldexp(0.25, -cell_bits - (i >> cell_bits));
        x[0][0] = x[0][cfgen_TERMS - 1];
        x[1][0] = x[1][cfgen_TERMS - 1];
        for (int j = 1; j <= cfgen_TERMS; j++) {
            const double tail = edge - width * nodes[j];
            x[0][j] = cfgen_solve(law, tail, 0, x[0][j - 1]);
            x[1][j] = is_odd ? 0.0 - x[0][j] : cfgen_solve(law, tail, 1, x[1][j - 1]);
        }
        for (int upper = 0; upper < 2; upper++) {
            double *cell = law->cells + (2 * i + upper) * cfgen_TERMS;
            if (cfgen_fit_cell(law, nodes, x[upper], cell)) continue;
            cell[0] = (double)NAN;
            cell[1] = x[upper][cfgen_TERMS];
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
    for (int i = 0; i < law->count; i++) cfgen_free_panels(&law->parts[i].mesh);
    free(law);
}

#if CFGEN_HAS_SERIES
/* Where a law is too narrow for a mesh, the series serves if it is right in the farthest tails:
 * by its domain, or because its last two adjustments are negligible there. */
static inline int cfgen_try_expansion(cfgen_exact *law)
{
    cfgen_polynomial shorter;
    int order = cfgen_exact_order(law->parameters), is_right = 1;
    if (!cfgen_IS_ABOUT_NORMAL || law->count != 1 || law->parts[0].mesh.width > 0.02) return 0;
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

#endif
static inline cfgen_exact *cfgen_create(const double *parameters)
{
    cfgen_exact *law = (cfgen_exact *)calloc(1, sizeof(cfgen_exact));
    if (!law) return NULL;
    memcpy(law->parameters, parameters, sizeof law->parameters);
    cfgen_support(law->parameters, law->ends);
    int is_served = cfgen_are_valid(law->parameters) && cfgen_try_parts(law);
#if CFGEN_HAS_SERIES
    is_served = is_served || cfgen_try_expansion(law);
#endif
    if (is_served) {
        double missed = cfgen_fill_table(law, 5);
        if (missed > 0.02) missed = cfgen_fill_table(law, 7);
        if (missed == missed) return law;
    }
    cfgen_release(law);
    return NULL;
}

/* The quantile that no cell gives. */
static inline double cfgen_untabled(const cfgen_exact *law, double tail, int upper, double guess)
{
    if (!(tail > 0.0)) return tail != 0.0 ? (double)NAN : law->ends[upper];
    return cfgen_solve(law, tail, upper, guess);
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
        double found = (double)NAN, guess = (double)NAN;
        if (place < (uint64_t)cfgen_OCTAVES << 52) {
            const double *c = cells + (2 * (place >> shift) + (uint64_t)upper) * cfgen_TERMS;
            const double t = (double)(int64_t)(place & mask) * unit, square = t * t;
            const double even = (c[6] * square + c[4]) * square + c[2];
            const double odd = ((c[7] * square + c[5]) * square + c[3]) * square + c[1];
            found = c[0] + (odd * t + even * square);
            guess = c[1];
        }
        x[i] = found == found ? found : cfgen_untabled(law, tail, upper, guess);
    }
}
