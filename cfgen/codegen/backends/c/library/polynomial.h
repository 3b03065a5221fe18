/* A series at one set of parameters. It needs the constants cfgen_WIDTH and cfgen_STRIDE. */

/* The leading mean and deviation, bounds on their rounding, and the ends of the support. */
typedef struct {
    double mean, deviation, mean_error, deviation_error, low, high;
} cfgen_scale;

/* A polynomial in w = (in - shift) * slope, with its lowest power first. */
typedef struct {
    double coefficients[cfgen_WIDTH];
    double errors[cfgen_WIDTH]; /* as a polynomial in |w|, they bound the rounding */
    int degree;
    double shift, slope;
    double unit;      /* a result nearer zero than this is judged relative to this */
    double low, high; /* the values at minus and plus infinity */
} cfgen_polynomial;

/* The largest relative error that a result may have. */
static const double cfgen_tolerance = 1e-9;

/* The polynomial whose every value is NaN. */
static inline void cfgen_undefined(cfgen_polynomial *p)
{
    p->degree = 0;
    p->coefficients[0] = p->errors[0] = (double)NAN;
    p->shift = p->slope = p->unit = p->low = p->high = (double)NAN;
}

/* Carry a series of the standardized variable to the variable's own scale. */
static inline void cfgen_rescale(cfgen_polynomial *p, int is_inverse, cfgen_scale scale)
{
    const double roundoff = ldexp(1.0, -53), deviation = fabs(scale.deviation);
    double *const c = p->coefficients, *const errors = p->errors;
    p->shift = is_inverse ? 0.0 : scale.mean;
    p->slope = is_inverse ? 1.0 : 1.0 / deviation;
    p->unit = is_inverse ? deviation : 1.0;
    p->low = is_inverse ? scale.low : -HUGE_VAL;
    p->high = is_inverse ? scale.high : HUGE_VAL;
    if (deviation == 0.0) { /* the variable is constant, unless the zero comes from rounding */
        const double error = scale.mean_error + scale.deviation_error;
        p->degree = 0;
        c[0] = scale.mean;
        errors[0] = 0.0;
        if (is_inverse) p->low = p->high = scale.mean;
        if (!(error <= cfgen_tolerance * fabs(scale.mean) + 1e-300)) cfgen_undefined(p);
        return;
    }
    for (int k = 0; k <= p->degree; k++) {
        const double size = fabs(c[k]), next = k < p->degree ? fabs(c[k + 1]) : 0.0;
        errors[k] += (2 * k + 2) * roundoff * size; /* Horner's rule */
        if (is_inverse) {
            errors[k] = errors[k] * deviation + size * scale.deviation_error;
            c[k] *= deviation;
        } else {
            errors[k] += k * size * (scale.deviation_error / deviation + 3.0 * roundoff);
            errors[k] += (k + 1) * next * (scale.mean_error / deviation);
        }
        if (!(errors[k] < HUGE_VAL && fabs(c[k]) < HUGE_VAL && fabs(scale.mean) < HUGE_VAL)) {
            cfgen_undefined(p);
            return;
        }
    }
    if (is_inverse) {
        c[0] += scale.mean;
        errors[0] += scale.mean_error + 2.0 * roundoff * fabs(c[0]);
    }
    while (p->degree > 1 && c[p->degree] == 0.0 && errors[p->degree] == 0.0)
        p->degree -= cfgen_STRIDE;
}

static inline double cfgen_horner(const double *coefficients, int degree, double w)
{
    double sum = coefficients[degree];
    for (int k = degree - 1; k >= 0; k--) sum = sum * w + coefficients[k];
    return sum;
}

/* The value at w, or NaN if rounding may have spoilt it. */
static inline double cfgen_checked(const cfgen_polynomial *p, double w)
{
    if (!(fabs(w) < HUGE_VAL)) return w > 0.0 ? p->high : w < 0.0 ? p->low : w;
    const double sum = cfgen_horner(p->coefficients, p->degree, w);
    const double error = cfgen_horner(p->errors, p->degree, fabs(w));
    return error <= cfgen_tolerance * fmax(fabs(sum), p->unit) ? sum : (double)NAN;
}

static inline double cfgen_at(const cfgen_polynomial *p, double in)
{
    return cfgen_checked(p, (in - p->shift) * p->slope);
}

/* A size of w up to which no value needs its rounding checked, or -1. */
static inline double cfgen_reach(const cfgen_polynomial *p)
{
    for (double reach = 64.0; reach >= 1.0; reach *= 0.75)
        if (cfgen_horner(p->errors, p->degree, reach) <= cfgen_tolerance * p->unit) return reach;
    return -1.0;
}

/* Horner's rule on a group of points at a time, which compilers turn into vector code. */
static inline void cfgen_at_each(
    const cfgen_polynomial *p, const double *in, double *out, size_t count)
{
    const size_t grouped = count - count % 64;
    const double shift = p->shift, slope = p->slope, constant = p->coefficients[0];
    const double top = p->degree ? p->coefficients[p->degree] : 0.0;
    const double reach = grouped ? cfgen_reach(p) : -1.0, limit = reach * fabs(reach);
    for (size_t i = 0; i < grouped; i += 64) {
        double w[64], step[64], sum[64], squares[8] = {0.0};
        for (size_t j = 0; j < 64; j++) {
            w[j] = (in[i + j] - shift) * slope;
            step[j] = cfgen_STRIDE == 2 ? w[j] * w[j] : w[j];
            sum[j] = top;
        }
        for (int k = p->degree - cfgen_STRIDE; k > 0; k -= cfgen_STRIDE) {
            const double coefficient = p->coefficients[k];
            for (size_t j = 0; j < 64; j++) sum[j] = sum[j] * step[j] + coefficient;
        }
        for (size_t j = 0; j < 64; j++) out[i + j] = sum[j] * w[j] + constant;
        /* Points are all within reach if the sum of their squares is. */
        for (size_t j = 0; j < 64; j += 8)
            for (size_t lane = 0; lane < 8; lane++) squares[lane] += w[j + lane] * w[j + lane];
        double total = 0.0;
        for (size_t lane = 0; lane < 4; lane++) total += squares[lane] + squares[lane + 4];
        for (size_t lane = 0; lane < 8 && !(total <= limit); lane++) {
            if (squares[lane] <= limit) continue;
            for (size_t j = lane; j < 64; j += 8)
                if (!(fabs(w[j]) <= reach)) out[i + j] = cfgen_checked(p, w[j]);
        }
    }
    for (size_t i = grouped; i < count; i++) out[i] = cfgen_at(p, in[i]);
}
