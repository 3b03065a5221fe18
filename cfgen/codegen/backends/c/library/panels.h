/* The density g of t = log y, from its slope d log g/dt. It needs cfgen_horner. */

enum { cfgen_DEGREE = 16, cfgen_SAMPLES = 17, cfgen_MOST_PANELS = 4096 };

/* A law that is carried to t on the whole line, where its density is g, and y = exp(t). */
typedef struct {
    double (*log_slope)(const double *parameters, double y, double t); /* d log g/dt */
    void (*limits)(const double *parameters, double *limits);          /* of that, or NaN */
    const double *parameters;
} cfgen_integrand;

/* An interval of t on which g is a polynomial to rounding. Across it, s runs from 0 at the edge
 * nearer the mode to 1. */
typedef struct {
    double edge, y, step;           /* t = edge + step * s, and y is exp(edge) */
    double growth, rise;            /* g at s = 1 over g at s = 0, and the logarithm of that */
    double mass[cfgen_SAMPLES];     /* the mass up to s is s times this polynomial */
    double within, whole, beyond;   /* from the mode to the edge, of the panel, and past the edge */
} cfgen_panel;

/* The panels on one side of the mode, outward. The last holds no polynomial: it is the rest of
 * the line, where the slope counts as constant. */
typedef struct {
    cfgen_panel *panels;
    int last;
    double slope; /* that constant */
    int is_power; /* whether the slope is indeed constant there */
} cfgen_side;

/* g at the mode. It is large, so that the mass of a subnormal tail keeps its digits. */
static inline double cfgen_peak(void)
{
    return ldexp(1.0, 400);
}

/* What fitting a panel needs. Entry (j, k) is Chebyshev's polynomial k at its extremum j. */
typedef struct {
    const cfgen_integrand *density;
    double cosines[cfgen_SAMPLES][cfgen_SAMPLES];
} cfgen_sampler;

static inline void cfgen_start_sampling(cfgen_sampler *sampler, const cfgen_integrand *density)
{
    const double angle = 4.0 * atan(1.0) / (double)cfgen_DEGREE;
    double points[cfgen_SAMPLES];
    sampler->density = density;
    for (int j = 0; j < cfgen_SAMPLES; j++) points[j] = sin(angle * (j - cfgen_DEGREE / 2));
    for (int j = 0; j < cfgen_SAMPLES; j++)
        for (int k = 0; k < cfgen_SAMPLES; k++)
            sampler->cosines[j][k] = points[abs(j * k % (2 * cfgen_DEGREE) - cfgen_DEGREE)];
}

/* From Chebyshev coefficients in 1 - 2s to the values at the samples. */
static inline void cfgen_to_samples(const cfgen_sampler *sampler, const double *in, double *out)
{
    double sums[cfgen_SAMPLES] = {0.0};
    for (int k = cfgen_DEGREE; k >= 0; k--)
        for (int j = 0; j < cfgen_SAMPLES; j++) sums[j] += in[k] * sampler->cosines[k][j];
    memcpy(out, sums, sizeof sums);
}

/* The reverse. The middle value is kept out of the sums, so that it adds no rounding. */
static inline void cfgen_to_chebyshev(const cfgen_sampler *sampler, const double *in, double *out)
{
    const double middle = in[cfgen_DEGREE / 2];
    for (int j = 0; j < cfgen_SAMPLES; j++)
        out[j] = (in[j] - middle) / (j % cfgen_DEGREE ? cfgen_DEGREE / 2 : (int)cfgen_DEGREE);
    cfgen_to_samples(sampler, out, out);
    out[0] = out[0] / 2.0 + middle;
    out[cfgen_DEGREE] /= 2.0;
}

/* From Chebyshev coefficients in 1 - 2s to those of the powers of s, by Clenshaw's recurrence. */
static inline void cfgen_to_powers(const double *chebyshev, double *powers)
{
    double later[cfgen_SAMPLES] = {0.0}, sum[cfgen_SAMPLES] = {0.0};
    for (int k = cfgen_DEGREE; k >= 0; k--) {
        const double twice = k ? 2.0 : 1.0;
        powers[0] = twice * sum[0] - later[0] + chebyshev[k];
        for (int j = 1; j < cfgen_SAMPLES; j++)
            powers[j] = twice * (sum[j] - 2.0 * sum[j - 1]) - later[j];
        memcpy(later, sum, sizeof sum);
        memcpy(sum, powers, sizeof sum);
    }
}

/* Fit a panel whose edge and step are set, where g is `height` at the edge. It fails unless g
 * and its slope are resolved, and log g changes by at most 2. */
static inline int cfgen_try_to_fit(
    const cfgen_sampler *sampler, cfgen_panel *panel, double height, double *slopes)
{
    const cfgen_integrand *density = sampler->density;
    const double step = panel->step, farthest = fmax(fabs(panel->edge), fabs(panel->edge + step));
    double least = HUGE_VAL, most = -HUGE_VAL, c[cfgen_SAMPLES + 1] = {0.0}, g[cfgen_SAMPLES];
    for (int j = 0; j < cfgen_SAMPLES; j++) {
        const double offset = step * (1.0 - sampler->cosines[1][j]) / 2.0;
        const double y = farthest < 708.0 ? panel->y * exp(offset) : (double)NAN;
        slopes[j] = density->log_slope(density->parameters, y, panel->edge + offset);
        if (!(fabs(slopes[j] * step) <= 2.0)) return 0;
        if (slopes[j] < least) least = slopes[j];
        if (slopes[j] > most) most = slopes[j];
    }
    cfgen_to_chebyshev(sampler, slopes, c);
    double unresolved = fabs(step) / 2.0 * (fabs(c[cfgen_DEGREE - 1]) + fabs(c[cfgen_DEGREE]));

    /* Integrate the slope less its constant term, and take the exponential. */
    const double constant = c[0];
    g[0] = c[0] = 0.0;
    for (int k = 1; k < cfgen_SAMPLES; k++) g[k] = (c[k + 1] - c[k - 1]) / (4 * k);
    cfgen_to_samples(sampler, g, g);
    for (int j = cfgen_DEGREE; j >= 0; j--)
        g[j] = exp(step * (constant * (1.0 - sampler->cosines[1][j]) / 2.0 + (g[j] - g[0])));
    cfgen_to_chebyshev(sampler, g, c);
    unresolved += (fabs(c[cfgen_DEGREE - 1]) + fabs(c[cfgen_DEGREE])) / c[0];
    const double noise = 2e-16 * (most - least) * (1.0 + farthest); /* from the samples' places */
    if (!(unresolved <= 1e-14 + noise)) return 0;

    cfgen_to_powers(c, panel->mass);
    panel->growth = g[cfgen_DEGREE];
    panel->rise = log(panel->growth);
    for (int k = 0; k < cfgen_SAMPLES; k++) panel->mass[k] *= height * fabs(step) / (k + 1);
    panel->whole = cfgen_horner(panel->mass, cfgen_DEGREE, 1.0);
    return 1;
}

static inline double cfgen_probe(const cfgen_integrand *density, double t)
{
    return density->log_slope(density->parameters, exp(t), t);
}

/* The slope, where NaN counts as a steep fall away from a t at which it is defined. Overflow and
 * underflow happen away from the mode. */
static inline double cfgen_steer(const cfgen_integrand *density, double t)
{
    const double trials[] = {0.0, -8.0, 8.0, -32.0, 32.0}, slope = cfgen_probe(density, t);
    for (int i = 0; slope != slope && i < 5; i++)
        if (fabs(cfgen_probe(density, trials[i])) <= HUGE_VAL) return HUGE_VAL * (trials[i] - t);
    return slope;
}

/* Bracket a mode of g closely, and tell whether there is one. */
static inline int cfgen_find_mode(const cfgen_integrand *density, double *ends)
{
    double slopes[2];
    for (int side = 0; side < 2; side++) {
        ends[side] = side ? 1.0 : -1.0;
        while ((slopes[side] = cfgen_steer(density, ends[side])) * ends[side] >= 0.0)
            if (fabs(ends[side] *= 2.0) > 8192.0) return 0;
    }
    for (int i = 0; i < 80; i++) {
        const double width = ends[1] - ends[0], middle = (ends[0] + ends[1]) / 2.0;
        if (width <= 2.0 && (slopes[0] - slopes[1]) * width <= 1.0) break;
        const double slope = cfgen_steer(density, middle);
        const int side = slope <= 0.0;
        ends[side] = middle;
        slopes[side] = slope;
    }
    /* An infinite slope marks the edge of an overflow, which is no mode. */
    return slopes[0] >= slopes[1] && slopes[0] - slopes[1] < HUGE_VAL;
}

/* Whether, at points ever further past an edge, the slope stays between two bounds. */
static inline int cfgen_stays(
    const cfgen_integrand *density, double edge, double step, double one, double other)
{
    for (; fabs(edge + step) < 300.0; step *= 1.125) {
        const double slope = cfgen_probe(density, edge + step);
        if ((slope < one && slope < other) || (slope > one && slope > other)) return 0;
    }
    return 1;
}

static inline int cfgen_is_at_limit(const double *slopes, double limit)
{
    for (int j = 0; j < cfgen_SAMPLES; j++)
        if (!(fabs(slopes[j] - limit) <= 1e-15 * fabs(limit))) return 0;
    return 1;
}

/* Lay panels from the mode outward, until the slope has reached its limit, until a share of
 * only 2^-depth is left, or until doubles cannot resolve g. */
static inline int cfgen_march(const cfgen_sampler *sampler, cfgen_side *side, double mode,
    double step, double limit, int depth)
{
    double height = cfgen_peak(), edge = mode, within = 0.0, slopes[cfgen_SAMPLES];
    const double least_step = fabs(step) * 1e-16;
    int is_stuck = 0, is_done = side->is_power = 0;
    side->slope = (double)NAN;
    for (side->last = 0;; side->last++) {
        if (side->last % 256 == 0) {
            void *grown = realloc(side->panels, (size_t)(side->last + 256) * sizeof(cfgen_panel));
            if (!grown) return 0;
            side->panels = (cfgen_panel *)grown;
        }
        cfgen_panel *panel = &side->panels[side->last];
        panel->edge = edge;
        panel->y = exp(edge);
        panel->within = within;
        if (is_done || side->last == cfgen_MOST_PANELS || fabs(edge) > 8192.0) break;
        for (;; step /= 2.0) {
            volatile double next = edge + step; /* rounded, so that panels meet exactly */
            panel->step = next - edge;
            is_stuck = !(fabs(step) > fmax(least_step, 5e-16 * fabs(edge)));
            if (is_stuck || cfgen_try_to_fit(sampler, panel, height, slopes)) break;
        }
        if (is_stuck) break;
        edge += panel->step;
        height *= panel->growth;
        within += panel->whole;
        side->slope = slopes[cfgen_DEGREE];
        step = copysign(fmin(2.0 * fabs(step), 1.9 / fabs(2.0 * side->slope - slopes[0])), step);

        side->is_power = cfgen_is_at_limit(slopes, limit) &&
            cfgen_stays(sampler->density, edge, step, 0.999999 * limit, 1.000001 * limit);
        if (side->is_power) side->slope = limit;
        is_done = side->is_power || height < ldexp(within, -depth) * fabs(side->slope);
    }
    double beyond = side->panels[side->last].beyond = height / fabs(side->slope);
    for (int i = side->last - 1; i >= 0; i--)
        side->panels[i].beyond = beyond += side->panels[i].whole;
    /* A mode past the last panel could not be weighed against those before it, so g must not
     * rise steeply there. Where the slope is only noise, the values of g must show that. */
    return side->slope * step < 0.0 && beyond < HUGE_VAL &&
        (!is_done ||
            cfgen_stays(sampler->density, edge, step, copysign(2.0, step), -step * HUGE_VAL));
}
