/* The series for any cumulants. It needs polynomial.h, cfgen_ORDER and cfgen_KEPT. */

/* A number as the sum of two doubles, since the terms of the series cancel heavily. */
typedef struct {
    double high, low;
} cfgen_wide;

/* A double that is rounded at once, even on a processor whose registers are wider. */
#if defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ == 0
typedef const double cfgen_rounded;
#else
typedef volatile double cfgen_rounded;
#endif

static inline cfgen_wide cfgen_two_sum(double a, double b)
{
    cfgen_rounded left = a, right = b, high = left + right, part = high - left;
    const cfgen_wide sum = {high, (left - (high - part)) + (right - part)};
    return sum;
}

static inline cfgen_wide cfgen_plus(cfgen_wide a, cfgen_wide b)
{
    const cfgen_wide sum = cfgen_two_sum(a.high, b.high);
    return cfgen_two_sum(sum.high, sum.low + (a.low + b.low));
}

static inline cfgen_wide cfgen_times(cfgen_wide a, cfgen_wide b)
{
    cfgen_rounded high = a.high * b.high;
    const double low = fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high);
    const cfgen_wide product = {high, low};
    return product;
}

/* One row for each partition, whose product of standardized cumulants is that of an earlier row
 * times one more. Its polynomial has every other power, from the lowest on. */
typedef struct {
    int adjustment, earlier, cumulant;
    cfgen_wide coefficients[(cfgen_WIDTH + 1) / 2];
} cfgen_row;

typedef struct {
    int is_inverse, count;
    const cfgen_row *rows;
} cfgen_series;

/* Entry r, from 3 to order + 2, becomes cumulant r over the r-th power of the deviation. */
static inline void cfgen_standardize(cfgen_wide *standardized, const double *cumulants, int order)
{
    int shift; /* a change of unit by 2^shift brings the variance near 1 */
    cfgen_rounded guess = 1.0 / frexp(sqrt(cumulants[1]), &shift);
    const cfgen_wide variance = {ldexp(cumulants[1], -2 * shift), 0.0}, rough = {guess, 0.0};
    const cfgen_wide one = cfgen_times(cfgen_times(variance, rough), rough);
    const cfgen_wide unit = cfgen_two_sum(guess, guess * ((1.0 - one.high) - one.low) / 2.0);
    cfgen_wide power = cfgen_times(unit, unit);
    for (int r = 3; r <= order + 2; r++) {
        const cfgen_wide cumulant = {ldexp(cumulants[r - 1], -r * shift), 0.0};
        power = cfgen_times(power, unit);
        standardized[r] = cfgen_times(cumulant, power);
    }
}

/* The one polynomial of a set of cumulants. */
static inline void cfgen_collapse(
    cfgen_polynomial *p, const cfgen_series *series, const double *cumulants, int order)
{
    cfgen_undefined(p);
    if (order < 0 || order > cfgen_ORDER || cumulants[1] < 0.0) return;
    for (int r = 0; r < order + 2; r++)
        if (!(fabs(cumulants[r]) < HUGE_VAL)) return;

    cfgen_wide standardized[cfgen_WIDTH + 1] = {{1.0, 0.0}}, products[cfgen_KEPT] = {{1.0, 0.0}};
    cfgen_wide sums[cfgen_WIDTH] = {{0.0, 0.0}};
    double sizes[cfgen_WIDTH] = {0.0};
    cfgen_standardize(standardized, cumulants, order);
    for (int i = 0; i < series->count && series->rows[i].adjustment <= order; i++) {
        const cfgen_row *row = &series->rows[i];
        const cfgen_wide product = cfgen_times(products[row->earlier], standardized[row->cumulant]);
        if (i < cfgen_KEPT) products[i] = product;
        for (int k = (row->adjustment + 1) % 2; k <= row->adjustment + 1; k += 2) {
            const cfgen_wide term = cfgen_times(product, row->coefficients[k / 2]);
            sums[k] = cfgen_plus(sums[k], term);
            sizes[k] += fabs(term.high);
        }
    }

    p->degree = order + 1;
    for (int k = 0; k <= order + 1; k++) {
        p->coefficients[k] = sums[k].high;
        p->errors[k] = (order + 4) * ldexp(sizes[k], -104);
    }
    const double deviation = sqrt(cumulants[1]);
    const cfgen_scale scale = {
        cumulants[0], deviation, 0.0, ldexp(deviation, -53), -HUGE_VAL, HUGE_VAL};
    cfgen_rescale(p, series->is_inverse, scale);
}
