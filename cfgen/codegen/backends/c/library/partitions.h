/* The series for any cumulants. It needs polynomial.h, cfgen_ORDER, cfgen_LIMBS and cfgen_KEPT. */

/* A number as a sum of ever smaller doubles, since the terms of the series cancel heavily. */
typedef struct {
    double limbs[cfgen_LIMBS];
} cfgen_wide;

/* A sum and a product that are rounded just once, even where the processor's registers are wider
 * than a double. */
#if defined(_M_IX86) || __FLT_EVAL_METHOD__ + 0 == 2 || __FLT_EVAL_METHOD__ + 0 < 0
static volatile const double cfgen_one = 1.0, cfgen_zero = 0.0;
static inline double cfgen_plus(double a, double b) { return fma(a, cfgen_one, b); }
static inline double cfgen_times(double a, double b) { return fma(a, b, cfgen_zero); }
#else
static inline double cfgen_plus(double a, double b) { return a + b; }
static inline double cfgen_times(double a, double b) { return a * b; }
#endif

/* Add x to one limb, and pass what rounding takes to the next, by Knuth's method. */
static inline void cfgen_deposit(cfgen_wide *sum, double x, int limb)
{
    for (int i = limb; i < cfgen_LIMBS - 1; i++) {
        const double old = sum->limbs[i], high = cfgen_plus(old, x), part = cfgen_plus(high, -old);
        x = (old - (high - part)) + (x - part);
        sum->limbs[i] = high;
    }
    sum->limbs[cfgen_LIMBS - 1] = cfgen_plus(sum->limbs[cfgen_LIMBS - 1], x);
}

/* a * b + c */
static inline cfgen_wide cfgen_multiply_add(cfgen_wide a, cfgen_wide b, cfgen_wide c)
{
    cfgen_wide result = {{0.0}};
    for (int i = 0; i < cfgen_LIMBS; i++)
        for (int j = 0; i + j < cfgen_LIMBS; j++) {
            const double high = cfgen_times(a.limbs[i], b.limbs[j]);
            cfgen_deposit(&c, high, i + j);
            if (i + j < cfgen_LIMBS - 1)
                cfgen_deposit(&c, fma(a.limbs[i], b.limbs[j], -high), i + j + 1);
        }
    result.limbs[0] = c.limbs[0];
    for (int i = 1; i < cfgen_LIMBS; i++) cfgen_deposit(&result, c.limbs[i], 0);
    return result;
}

static inline cfgen_wide cfgen_widened(double x)
{
    cfgen_wide result = {{0.0}};
    result.limbs[0] = cfgen_plus(x, 0.0);
    return result;
}

static inline cfgen_wide cfgen_multiply(cfgen_wide a, cfgen_wide b)
{
    return cfgen_multiply_add(a, b, cfgen_widened(0.0));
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
    cfgen_wide unit = cfgen_widened(1.0 / frexp(sqrt(cumulants[1]), &shift));
    const cfgen_wide factor = cfgen_widened(-0.5 * ldexp(cumulants[1], -2 * shift));
    cfgen_wide power = cfgen_multiply(unit, unit);
    for (int i = 1; i < cfgen_LIMBS; i++) { /* Newton's method for the reciprocal of the root */
        const cfgen_wide miss = cfgen_multiply_add(power, factor, cfgen_widened(0.5));
        unit = cfgen_multiply_add(unit, miss, unit);
        power = cfgen_multiply(unit, unit);
    }
    for (int r = 3; r <= order + 2; r++) {
        power = cfgen_multiply(power, unit);
        standardized[r] = cfgen_multiply(cfgen_widened(ldexp(cumulants[r - 1], -r * shift)), power);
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

    cfgen_wide standardized[cfgen_WIDTH + 1] = {{{1.0}}}, products[cfgen_KEPT] = {{{1.0}}};
    cfgen_wide sums[cfgen_WIDTH] = {{{0.0}}};
    double sizes[cfgen_WIDTH] = {0.0};
    cfgen_standardize(standardized, cumulants, order);
    for (int i = 0; i < series->count && series->rows[i].adjustment <= order; i++) {
        const cfgen_row *row = &series->rows[i];
        const cfgen_wide product =
            cfgen_multiply(products[row->earlier], standardized[row->cumulant]);
        if (i < cfgen_KEPT) products[i] = product;
        for (int k = (row->adjustment + 1) % 2; k <= row->adjustment + 1; k += 2) {
            sums[k] = cfgen_multiply_add(product, row->coefficients[k / 2], sums[k]);
            sizes[k] += fabs(product.limbs[0] * row->coefficients[k / 2].limbs[0]);
        }
    }

    p->degree = order + 1;
    for (int k = 0; k <= order + 1; k++) {
        p->coefficients[k] = sums[k].limbs[0];
        p->errors[k] = (order + 4) * ldexp(sizes[k], -52 * cfgen_LIMBS);
    }
    const double deviation = sqrt(cumulants[1]);
    const cfgen_scale scale = {
        cumulants[0], deviation, 0.0, ldexp(deviation, -53), -HUGE_VAL, HUGE_VAL};
    cfgen_rescale(p, series->is_inverse, scale);
}
