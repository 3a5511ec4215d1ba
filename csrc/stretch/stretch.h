/* Stretches each group of rows by one factor along a direction, and by another across it. */
#ifndef SUPNORM_STRETCH_H
#define SUPNORM_STRETCH_H

#include <stddef.h>

/* The `size` rows of a group have equal patterns and follow one another, from starts[group] on. */
void stretch_groups(ptrdiff_t count, ptrdiff_t size, const ptrdiff_t *starts, const double *entries,
                    const double *directions, const double *along, const double *across,
                    double *result);

#endif
