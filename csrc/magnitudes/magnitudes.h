#ifndef SUPNORM_MAGNITUDES_H
#define SUPNORM_MAGNITUDES_H

#include <stddef.h>

/* The largest magnitude in each column of a matrix stored by rows, or NaN if it has one. */
void column_magnitudes(const double *matrix, ptrdiff_t rows, ptrdiff_t columns, double *sizes);

#endif
