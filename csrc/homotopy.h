/* Follows a Newton direction to its end, and holds at zero each slack or dual that blocks it.
 *
 * The values are all slacks, then all duals, each as a multiple of what it was at the start. For
 * each that is held, the target of its side is raised by whatever amount keeps it at zero.
 */
#ifndef SUPNORM_HOMOTOPY_H
#define SUPNORM_HOMOTOPY_H

#include "homotopy_factor.h"
#include "homotopy_sides.h"

/* BLAS comes from the caller, so that the module links to no library. */
typedef void (*matrix_vector_routine)(char *, int *, int *, double *, double *, int *, double *,
                                      int *, double *, double *, int *);

typedef struct {
    linearised_sides sides;
    changing_factor factor; /* a row for each raised side, and a column for each held value */
    matrix_vector_routine gemv;
    int pivots;
    double progress; /* from 0 to 1 */
    /* For each value: */
    const double *direction;
    double *values, *rates;
    /* For each place in the factor: */
    int *raised, *held;
    double *amounts, *work, *moves;
    double *move; /* that of all amounts together */
} homotopy;

enum { HOMOTOPY_ENDED = -1, HOMOTOPY_FAILED = -2 };

/* Pivots until a value blocks whose side has not done so before, and returns that value. */
int follow_direction(homotopy *self, int most_pivots);
/* Holds that value, given the solution of the normal equations for its side's force. */
void hold_value(homotopy *self, int value, const double *solution);
/* Finds the amounts, and their move, that cancel this change at every held value. */
void cancel_at_held(homotopy *self, const double *change);

#endif
