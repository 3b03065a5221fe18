/* A statistic's series. It needs polynomial.h, cfgen_FACTORS and cfgen_HIGHEST_POWER. */

/* A product of powers of the factors, times a polynomial with its lowest power first. */
typedef struct {
    int adjustment, exponents[cfgen_FACTORS], degree;
    double coefficients[cfgen_WIDTH];
} cfgen_row;

typedef struct {
    int is_inverse, count;
    const cfgen_row *rows;
} cfgen_series;

/* Add up the rows of an order. The same sum, with each factor enlarged by its error, bounds what
 * those errors do. */
static inline void cfgen_add_up(cfgen_polynomial *p, const cfgen_series *series,
    const double *factors, const double *errors, int order)
{
    double powers[cfgen_FACTORS][cfgen_HIGHEST_POWER + 1];
    double enlarged[cfgen_FACTORS][cfgen_HIGHEST_POWER + 1];
    int shifts[cfgen_FACTORS] = {0}; /* powers of 2 stay apart, since one factor's may overflow */
    for (int j = 0; j < cfgen_FACTORS; j++) {
        double size = fabs(factors[j]) + errors[j];
        if (size < HUGE_VAL) size = frexp(size, &shifts[j]);
        const double fraction = ldexp(factors[j], -shifts[j]);
        powers[j][0] = enlarged[j][0] = 1.0;
        for (int k = 1; k <= cfgen_HIGHEST_POWER; k++) {
            powers[j][k] = powers[j][k - 1] * fraction;
            enlarged[j][k] = enlarged[j][k - 1] * size;
        }
    }
    p->degree = 1;
    for (int k = 0; k < cfgen_WIDTH; k++) p->coefficients[k] = p->errors[k] = 0.0;
    for (int i = series->count - 1; i >= 0; i--) { /* the small terms first */
        const cfgen_row *row = &series->rows[i];
        if (row->adjustment > order) continue;
        double weight = 1.0, most = 1.0;
        int shift = 0, roundings = 4;
        for (int j = 0; j < cfgen_FACTORS; j++) {
            weight *= powers[j][row->exponents[j]];
            most *= enlarged[j][row->exponents[j]];
            shift += shifts[j] * row->exponents[j];
            roundings += row->exponents[j];
        }
        const double error = ldexp(most - fabs(weight) + roundings * 1.2e-16 * most, shift);
        weight = ldexp(weight, shift);
        for (int k = 0; k <= row->degree; k++) {
            p->coefficients[k] += weight * row->coefficients[k];
            p->errors[k] += error * fabs(row->coefficients[k]);
        }
        if (row->degree > p->degree) p->degree = row->degree;
    }
}
