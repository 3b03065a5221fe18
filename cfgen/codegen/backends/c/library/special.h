/* Functions that libm lacks. It needs cfgen_horner, cfgen_taylor and cfgen_bernoulli. */

/* The z >= 0 with normal probability `tail` above it and `middle` between 0 and it. Each is used
 * where it has more digits. */
static inline double cfgen_upper_deviate(double tail, double middle)
{
    const int terms = (int)(sizeof cfgen_taylor / sizeof cfgen_taylor[0]);
    const double two_pi = 8.0 * atan(1.0), half = sqrt(0.5);
    if (!(tail > 0.0)) return tail == 0.0 ? HUGE_VAL : (double)NAN;
    const double square = -2.0 * log(tail);
    double z = tail > 0.1 ? sqrt(two_pi) * middle : sqrt(square - log(two_pi * square));
    for (int i = 0; i < 4; i++) {
        double t; /* the probability that is missing below z, over the density */
        if (z < 30.0) {
            t = tail > 0.25 ? middle - erf(half * z) / 2.0 : erfc(half * z) / 2.0 - tail;
            t *= sqrt(two_pi) * exp(z * z / 2.0);
        } else { /* erfc would underflow, so Mills's ratio comes from its asymptotic series */
            double ratio = 1.0;
            for (int k = 13; k > 0; k -= 2) ratio = 1.0 - k * ratio / (z * z);
            t = ratio / z - sqrt(two_pi) * exp((z * z - square) / 2.0);
        }
        double step = 0.0;
        for (int r = terms - 1; r >= 0; r--)
            step = (step + cfgen_horner(cfgen_taylor[r], r, z)) * t;
        z += step;
        if (fabs(t) * (z + 1.0) < 0.01) break;
    }
    return z;
}

/* The normal deviate with probability q below it. */
static inline double cfgen_probit(double q)
{
    return q < 0.5 ? -cfgen_upper_deviate(q, 0.5 - q) : cfgen_upper_deviate(1.0 - q, q - 0.5);
}

/* The inverse of erf at y, given also 1 - |y|. */
static inline double cfgen_erfinv2(double y, double rest)
{
    return copysign(sqrt(0.5) * cfgen_upper_deviate(rest / 2.0, fabs(y) / 2.0), y);
}

static inline double cfgen_erfinv(double y)
{
    return cfgen_erfinv2(y, 1.0 - fabs(y));
}

/* exp(u^2) erfc(u). For large u it comes from Laplace's continued fraction. */
static inline double cfgen_erfcx(double u)
{
    double rest = 0.0;
    if (!(u > 3.0)) return exp(u * u) * erfc(u);
    for (int k = 40; k > 0; k--) rest = k / 2.0 / (u + rest);
    return 0.5 / sqrt(atan(1.0)) / (u + rest);
}

/* log erfc(u), also where erfc underflows. */
static inline double cfgen_log_erfc(double u)
{
    return u > 0.5 ? log(cfgen_erfcx(u)) - u * u : log1p(-erf(u));
}

/* Derivative k + 1 of log gamma: Stirling's series at a large point, and the recurrence from it. */
static inline double cfgen_polygamma(double k, double x)
{
    const int terms = (int)(sizeof cfgen_bernoulli / sizeof cfgen_bernoulli[0]);
    if (!(x > -1e6)) return (double)NAN;
    const double shift = fmax(0.0, ceil(12.0 + k - x)), distant = x + shift;
    double sum = 0.0;
    for (int j = terms; j > 0; j--)
        sum = cfgen_bernoulli[j - 1] + sum * (k + 2 * j) * (k + 2 * j + 1) / (distant * distant);
    sum = (0.5 + sum * (k + 1.0) / distant) / distant;
    sum = (sum + (k > 0.0 ? 1.0 / k : -log(distant))) * pow(distant, -k);
    for (double i = shift - 1.0; i >= 0.0; i--) sum += pow(x + i, -k - 1.0);
    return (fmod(k, 2.0) == 0.0 ? -sum : sum) * tgamma(k + 1.0);
}
