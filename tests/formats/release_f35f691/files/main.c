#include <stdio.h>
#include "cf.h"
#include "t.h"
#include "chi.h"

int main(void)
{
    const double k[] = {10, 10, 20, 60, 240, 1200};
    double z[] = {-1.5, 2.25}, x[2];
    printf("%d %d %d %d\n", CF_ORDER, T_ORDER, T_DOMAIN_ORDER, MINE);
    printf("%.17g %.17g\n", cf_inverse(z[1], k, 4), cf_normalize(14, k, 2));
    cf_inverse_array(z, x, 2, k, CF_ORDER);
    printf("%.17g %.17g\n", x[0], x[1]);
    cf_normalize_array(x, x, 2, k, 3);
    printf("%.17g %.17g\n", x[0], x[1]);
    printf("%.17g %.17g\n", t_inverse(z[1], 30, 4), t_normalize(2, 30, T_ORDER));
    t_inverse_array(z, x, 2, 100, T_ORDER);
    printf("%.17g %.17g\n", x[0], x[1]);
    t_normalize_array(x, x, 2, 100, 2);
    printf("%.17g %.17g\n", x[0], x[1]);
    printf("%d %d\n", t_in_domain(1, 1e6), t_in_domain(1, 3));
    printf("%.17g %.17g\n", chi_inverse(1, 40, 2), chi_normalize(45, 40, CHI_ORDER));
    printf("%f %f %f\n", t_inverse(1, -1, 2), t_inverse(1, 30, 9), cf_inverse(1, k, -1));
    return 0;
}
