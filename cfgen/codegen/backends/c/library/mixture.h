/* A law that is a weighted sum of parts. It needs part.h. */

/* A tail at one point, the density there, and an estimate of the tail's error. */
typedef struct {
    double tail, density, error;
} cfgen_reading;

/* The point of a part's mesh at which the statistic is x. */
static inline cfgen_point cfgen_position_of(const cfgen_part *part, double x)
{
    const double rising = part->falls ? -1.0 : 1.0;
    double found[2] = {0.0, 0.0}, sign = 1.0;
    if (part->chart->position) {
        part->chart->position(part->parameters, x, found);
    } else { /* bisection; NaN is a sign of going too far */
        if (part->chart->is_folded)
            sign = copysign(1.0, rising * (x - cfgen_statistic(part, 0.0, -HUGE_VAL)));
        for (double step = 4096.0; step > 2e-17; step /= 2.0) {
            const double value = cfgen_statistic(part, sign * exp(found[1]), found[1]);
            found[1] -= copysign(step, value == value ? sign * rising * (value - x) : found[1]);
        }
        found[0] = sign * exp(found[1]);
    }
    const cfgen_point point = {found[0], found[1]};
    return point;
}

/* The masses below and above a point of a mesh. The result is g there. */
static inline double cfgen_masses_beside(const cfgen_mesh *mesh, double y, double t, double *masses)
{
    const int is_right = t > mesh->mode;
    const cfgen_side *side = &mesh->sides[is_right];
    const cfgen_panel *panel = side->panels;
    for (int count = side->last + 1; count > 1; count -= count / 2)
        if (is_right ? panel[count / 2].edge <= t : panel[count / 2].edge >= t) panel += count / 2;
    double offset = log(y / panel->y), mass = 0.0, g = 0.0; /* more digits than t - edge has */
    if (!(fabs(offset - (t - panel->edge)) < 1e-12)) offset = t - panel->edge;
    if (panel == side->panels + side->last) {
        masses[is_right] = panel->beyond * exp(side->slope * offset);
        mass = panel->beyond - masses[is_right];
        g = masses[is_right] * fabs(side->slope);
    } else {
        const double s = offset / panel->step;
        for (int k = cfgen_DEGREE; k >= -1; k--) {
            g = g * s + mass;
            mass = mass * s + (k < 0 ? 0.0 : panel->mass[k]);
        }
        masses[is_right] = panel->beyond - mass;
        g /= fabs(panel->step);
    }
    masses[!is_right] = mesh->sides[!is_right].panels[0].beyond + panel->within + mass;
    return g;
}

static inline cfgen_reading cfgen_evaluate_one(const cfgen_part *part, double x, int upper)
{
    cfgen_reading found = {(double)(upper ? x <= part->ends[0] : x >= part->ends[1]), 0.0, 0.0};
    if (!(part->ends[0] < x && x < part->ends[1])) return found;
    const cfgen_point point = cfgen_position_of(part, x);
    const double total = part->mesh.total * (part->chart->is_folded ? 2.0 : 1.0);
    double masses[2];
    const double g = cfgen_masses_beside(&part->mesh, fabs(point.y), point.t, masses) / total;
    found.tail = masses[part->chart->is_folded || upper != part->falls] / total;
    if (part->chart->is_folded && ((point.y > 0.0) != part->falls) != upper)
        found.tail = 1.0 - found.tail;
    found.density = g / fabs(part->chart->derivative(part->parameters, point.y, point.t));
    found.error = 1e-16 * g + (found.tail < part->least[upper] ? 1e-13 * part->least[upper] : 0.0);
    return found;
}

static inline cfgen_reading cfgen_evaluate_all(
    const cfgen_part *parts, int count, double x, int upper)
{
    cfgen_reading sum = {0.0, 0.0, 0.0};
    for (const cfgen_part *part = parts; part < parts + count; part++) {
        if (part->weight == 0.0) continue;
        const cfgen_reading own = cfgen_evaluate_one(part, x, upper);
        sum.tail += part->weight * own.tail;
        sum.density += part->weight * own.density;
        sum.error += fabs(part->weight) * (own.error + part->weight_error * own.tail);
    }
    return sum;
}

/* The double halfway between two, in the order of all doubles. */
static inline double cfgen_halfway(double low, double high)
{
    const double sizes[2] = {fabs(low), fabs(high)};
    uint64_t bits[2];
    if (low < 0.0 && high > 0.0) return 0.0;
    memcpy(bits, sizes, sizeof bits);
    bits[0] = (bits[0] + bits[1]) / 2;
    memcpy(&high, bits, sizeof high);
    return low < 0.0 ? -high : high;
}

/* The quantile for a tail of at most a half, by Newton's method on the logarithm of the tail, and
 * by bisection where that falters. The start x may be NaN. */
static inline double cfgen_mixture_quantile(
    const cfgen_part *parts, int count, double tail, int upper, double x)
{
    const double sign = upper ? -1.0 : 1.0;
    double low = -HUGE_VAL, high = HUGE_VAL, last_miss = HUGE_VAL;
    for (x = fabs(x) < HUGE_VAL ? x : 0.0;;) {
        const cfgen_reading sum = cfgen_evaluate_all(parts, count, x, upper);
        const double miss = log1p((sum.tail - tail) / tail);
        const double step = sign * miss * sum.tail / sum.density;
        /* The error is allowed in the quantile, or else in the probability. */
        const int is_right = sum.error <= 2e-13 * fmax(tail, sum.density * fabs(x)) + 1e-313;
        if (sum.tail != sum.tail) return (double)NAN;
        if (fabs(miss) <= 4e-16 || (fabs(step) <= 2e-16 * fabs(x) && fabs(miss) < 1e-3))
            return !is_right ? (double)NAN : fabs(step) < 1e-14 * fabs(x) ? x - step : x;
        *(sign * (sum.tail - tail) < 0.0 ? &low : &high) = x;
        const int is_quick = low < x - step && x - step < high && fabs(miss) < last_miss / 2.0;
        last_miss = is_quick ? fabs(miss) : HUGE_VAL;
        x = is_quick ? x - step : cfgen_halfway(low, high);
        if (x == low || x == high)
            return !is_right ? (double)NAN : low == -HUGE_VAL ? low : high == HUGE_VAL ? high : x;
    }
}

/* Whether a part that has no mesh is too small to matter beside exp(log_mass). Values of g can
 * show that only if its peak is wide, or if it is zero everywhere. */
static inline int cfgen_is_negligible(const cfgen_part *part, double log_mass)
{
    const cfgen_mesh *mesh = &part->mesh;
    double highest = (double)NAN, results[3];
    for (int i = -700; i <= 701; i++) {
        const double t = i > 700 ? mesh->mode : i;
        part->chart->log_density(part->parameters, exp(t), t, results);
        if (results[0] < HUGE_VAL) highest = fmax(highest, results[0]);
    }
    const int is_wide = mesh->width > 1e-11 && mesh->width < HUGE_VAL;
    return highest == -HUGE_VAL || (is_wide && highest < log_mass - 800.0);
}

/* Whether the whole density is nonnegative at the edges of all panels. */
static inline int cfgen_is_nonnegative(const cfgen_part *parts, int count)
{
    for (int i = 0; i < 4 * count; i++) { /* each part, side of its mode, and sign of y */
        const cfgen_part *part = &parts[i / 4];
        const cfgen_side *side = &part->mesh.sides[i % 2];
        const double sign = i % 4 > 1 && part->chart->is_folded ? -1.0 : 1.0;
        for (int j = 0; part->weight != 0.0 && j < side->last; j++) {
            const double x = cfgen_statistic(part, sign * side->panels[j].y, side->panels[j].edge);
            double sum = 1e-300;
            for (int k = 0; k < count; k++) {
                if (parts[k].weight == 0.0) continue;
                const double term = parts[k].weight * cfgen_evaluate_one(&parts[k], x, 0).density;
                sum += term + 1e-9 * fabs(term);
            }
            if (sum < 0.0) return 0;
        }
    }
    return 1;
}

/* Give each weight its relative error, from the rounding of log g and of the samples' positions. */
static inline void cfgen_estimate_weight_errors(cfgen_part *parts, int count)
{
    double of_total = 0.0;
    for (cfgen_part *part = parts; part < parts + count; part++) {
        if (part->weight == 0.0) continue;
        const double shift = 3e-17 * (1.0 + fabs(part->mesh.mode));
        part->weight_error = 1e-16 * part->at_mode[1] + shift / part->mesh.width;
        of_total += part->weight_error * fabs(part->weight);
    }
    for (cfgen_part *part = parts; part < parts + count; part++)
        part->weight_error = part->weight_error * (fabs(1.0 - part->weight) - fabs(part->weight))
            + of_total + 2e-16;
}

/* Build and weigh the parts, and tell whether they serve. A part's mass is its mesh's total, times
 * the value of its density at the mode. A weight may be negative. */
static inline int cfgen_lay_mixture(cfgen_part *parts, int count)
{
    double log_masses[cfgen_CHARTS], largest = -HUGE_VAL, total = 0.0;
    int has_negative = 0;
    for (int i = 0; i < count; i++) {
        const double halves = parts[i].chart->is_folded ? 2.0 : 1.0;
        log_masses[i] = (double)NAN;
        if (cfgen_prepare(&parts[i]))
            log_masses[i] = parts[i].at_mode[0] + log(halves * parts[i].mesh.total / cfgen_peak());
        largest = fmax(largest, log_masses[i]);
    }
    for (int i = 0; i < count; i++) {
        cfgen_part *part = &parts[i];
        if (log_masses[i] != log_masses[i]) {
            if (cfgen_is_negligible(part, largest)) continue;
            return 0;
        }
        total += part->weight = part->at_mode[2] * exp(log_masses[i] - largest);
        const int is_folded = part->chart->is_folded;
        part->ends[part->falls] =
            cfgen_statistic(part, is_folded ? -HUGE_VAL : 0.0, is_folded ? HUGE_VAL : -HUGE_VAL);
        part->ends[!part->falls] = cfgen_statistic(part, HUGE_VAL, HUGE_VAL);
        part->ends[0] = fmax(part->ends[0], -HUGE_VAL); /* the formula may have no limit */
        part->ends[1] = fmin(part->ends[1], HUGE_VAL);
    }
    for (int i = 0; i < count; i++) has_negative |= (parts[i].weight /= total) < 0.0;
    cfgen_estimate_weight_errors(parts, count);
    return total != 0.0 && (!has_negative || cfgen_is_nonnegative(parts, count));
}
