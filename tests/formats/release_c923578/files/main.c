#include <stdio.h>
#include "cf.h"
#include "t.h"
#include "own.h"

int main(void)
{
    const double cumulants[] = {10, 10, 20, 60};
    double q[] = {0.01, 0.3, 0.975};
    t_law *t = t_law_new(2.5);
    own_law *own = own_law_new(1, 1.5);
    if (!t || !own || t_law_new(-1)) return 1;
    printf("%.17g %.17g %.17g\n", cf_ppf(0.99, cumulants, 2), t_law_ppf(t, 0.1), t_law_isf(t, 1e-9));
    own_law_ppf_array(own, q, q, 3);
    printf("%.17g %.17g %.17g\n", q[0], q[1], q[2]);
    printf("%d %d %d %d\n", t_in_domain(1, 1e6), t_in_domain(1, 3), t_normalize_in_domain(1, 1e7),
           t_normalize_in_domain(1, 3));
    printf("%d %d %d\n", CFGEN_t_ORDER, CFGEN_t_DOMAIN_ORDER, MINE);
    t_law_free(t);
    own_law_free(own);
    return 0;
}
