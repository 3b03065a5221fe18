/* The quantiles of t, from its panels. It needs panels.h. */

typedef struct {
    cfgen_side sides[2]; /* below and above the mode */
    double total;
    double mode;      /* where the two sides meet */
    double width;     /* of the peak, roughly */
    double least[2];  /* smaller tails are spoilt by the guess at the mass past the last panel */
    int is_symmetric; /* about t = 0 */
} cfgen_mesh;

typedef struct {
    double y, t;
} cfgen_point;

/* A mesh for tails down to 2^-octaves. It fails if g has no finite integral, or if doubles cannot
 * resolve it. Either way, its panels must be freed. */
static inline int cfgen_lay_panels(cfgen_mesh *mesh, const cfgen_integrand *density, int octaves)
{
    const int depth = octaves + 56;
    cfgen_sampler sampler;
    double ends[2], limits[2], masses[2];
    mesh->sides[0].panels = mesh->sides[1].panels = NULL;
    mesh->width = HUGE_VAL;
    if (!cfgen_find_mode(density, ends)) return 0;
    const double width = mesh->width = ends[1] - ends[0];
    const double mode = fabs(ends[0]) < fabs(ends[1]) ? ends[0] : ends[1];
    const double start = mesh->mode = ends[0] * ends[1] < 0.0 ? 0.0 : mode;
    if (!(width > 1e-13 * (1.0 + fabs(mode)))) return 0;
    cfgen_start_sampling(&sampler, density);
    density->limits(density->parameters, limits);
    for (int i = 0; i < 2; i++) {
        const double sign = i ? 1.0 : -1.0;
        if (limits[i] != limits[i]) limits[i] = cfgen_probe(density, 300.0 * sign);
        if (!(fabs(limits[i]) < HUGE_VAL)) limits[i] = (double)NAN;
        if (!cfgen_march(&sampler, &mesh->sides[i], start, sign * width, limits[i], depth))
            return 0;
        masses[i] = mesh->sides[i].panels[0].beyond;
    }
    mesh->total = masses[0] + masses[1];
    mesh->is_symmetric =
        start == 0.0 && fabs(masses[0] - masses[1]) <= (4e-15 + 1e-16 / width) * mesh->total;
    for (int i = 0; i < 2; i++) {
        const cfgen_side *side = &mesh->sides[i];
        const double rest = side->panels[side->last].beyond / mesh->total;
        mesh->least[i] = side->is_power ? 0.0 : 1e13 * rest / fmax(1.0, fabs(side->slope));
    }
    return mesh->total < HUGE_VAL && mesh->least[0] < 0.1 && mesh->least[1] < 0.1;
}

static inline void cfgen_free_panels(cfgen_mesh *mesh)
{
    free(mesh->sides[0].panels);
    free(mesh->sides[1].panels);
}

/* The point of a panel that has this mass between the edge and itself, by Halley's method. */
static inline cfgen_point cfgen_point_inside(const cfgen_panel *panel, double mass)
{
    double s = mass / panel->whole;
    if (fabs(panel->rise) > 1e-3) s = log1p(s * (panel->growth - 1.0)) / panel->rise;
    for (int i = 0; i < 20; i++) {
        double sum = panel->mass[cfgen_DEGREE], slope = 0.0, bend = 0.0;
        for (int k = cfgen_DEGREE - 1; k >= -1; k--) {
            bend = bend * s + slope;
            slope = slope * s + sum;
            sum = sum * s + (k < 0 ? -mass : panel->mass[k]);
        }
        const double newton = sum / slope, step = newton / (1.0 - newton * bend / slope);
        s -= step;
        if (fabs(step) < 3e-6) break;
    }
    const cfgen_point point = {panel->y * exp(panel->step * s), panel->edge + panel->step * s};
    return point;
}

/* The point past the last panel that has this mass beyond it. There g is a power of y. */
static inline cfgen_point cfgen_point_past(const cfgen_side *side, double mass)
{
    const cfgen_panel *end = &side->panels[side->last];
    const double root = sqrt(mass) / sqrt(end->beyond); /* the ratio itself may be subnormal */
    const double exponent = 1.0 / side->slope, rough = pow(root, exponent);
    /* Undo the rounding of the exponent, which matters far out. */
    const double mended = rough * pow(root / pow(rough, side->slope), exponent);
    const double growth = mended < HUGE_VAL ? mended : rough;
    const cfgen_point point = {end->y * growth * growth, end->edge + 2.0 * log(root) / side->slope};
    return point;
}

/* The point with probability `tail`, at most a half, below it or above it. */
static inline cfgen_point cfgen_locate(const cfgen_mesh *mesh, double tail, int upper)
{
    const cfgen_side *side = &mesh->sides[upper];
    double beyond = tail * mesh->total, within = -1.0; /* from the mode, where that is finer */
    if (mesh->is_symmetric && tail > 0.25) {
        within = (0.5 - tail) * mesh->total;
    } else if (beyond > side->panels[0].beyond) {
        within = beyond - side->panels[0].beyond;
        beyond = mesh->total - beyond;
        side = &mesh->sides[!upper];
    }
    const cfgen_panel *panel = side->panels;
    for (int count = side->last + 1; count > 1; count -= count / 2) {
        const cfgen_panel *trial = panel + count / 2;
        if (within < 0.0 ? trial->beyond >= beyond : trial->within <= within) panel = trial;
    }
    if (panel == side->panels + side->last) return cfgen_point_past(side, beyond);
    const double mass = within < 0.0 ? panel->beyond - beyond : within - panel->within;
    return cfgen_point_inside(panel, mass);
}

/* The same for a folded law, whose y is the distance from its centre, in either direction. */
static inline cfgen_point cfgen_locate_folded(const cfgen_mesh *mesh, double tail)
{
    const cfgen_point centre = {0.0, -HUGE_VAL};
    if (tail <= 0.25) return cfgen_locate(mesh, 2.0 * tail, 1);
    return tail < 0.5 ? cfgen_locate(mesh, 1.0 - 2.0 * tail, 0) : centre;
}
