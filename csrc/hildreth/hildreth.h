/* Hildreth's method for the nearest point u with lower <= rows u <= upper. */
#ifndef SUPNORM_HILDRETH_H
#define SUPNORM_HILDRETH_H

typedef struct {
    int count, size;
    const double *rows; /* of unit length, or zero */
    const double *lower, *upper;
} slabs;

/* Maximises the dual in one multiplier after the other, and moves u to match. Stops after
 * `most` sweeps, or one that changes no multiplier by `enough`. Returns the last largest change. */
double sweep_rows(slabs limits, double *u, double *multipliers, int most, double enough);

#endif
