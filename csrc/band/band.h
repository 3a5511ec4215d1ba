#ifndef SUPNORM_BAND_H
#define SUPNORM_BAND_H

#include <stddef.h>

/* Overwrites the lower band of a symmetric matrix with its Cholesky factor L, stored as below.
 * Returns 1 if a pivot is not positive, or it or its inverse is not finite. */
int factor_in_band(double *band, ptrdiff_t size, ptrdiff_t width);

/* Overwrites the vector with (L L')^-1 times it. L(j + k, j) is factor[j * width + k]. */
void solve_in_band(const double *factor, ptrdiff_t size, ptrdiff_t width, double *vector);

#endif
