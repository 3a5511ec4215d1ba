/* A dense front of the multifrontal QR. */
#ifndef SUPNORM_SPARSE_QR_FRONT_H
#define SUPNORM_SPARSE_QR_FRONT_H

#include <stddef.h>

#include "sparse_qr.h"

#define REMOVED (-1)

/* From the left: `forced` columns that are delayed no longer, the supernode's own up to
 * `pivots`, its ancestors' up to `first_delayed`, and the delayed ones. */
typedef struct {
    int rows, columns, forced, pivots, first_delayed;
    int rank;        /* the rows that belong to R */
    int reduced;     /* the rows that are not zero after the reduction */
    double *entries; /* by columns */
    int32_t *labels; /* each column's index in the matrix, or REMOVED */
    int32_t *stairs; /* each column is zero from this row down */
    int32_t *leads;  /* the first column of each reduced row */
} front;

static inline double *front_column(const front *self, int column)
{
    return self->entries + (size_t)column * (size_t)self->rows;
}

/* The length of a column between two rows. */
double front_norm(const front *self, int column, int first_row, int end_row);

/* Reduces the front to echelon form. `labels` and `stairs` need room for `pivots` more columns.
 * Returns 0, or -1 when memory runs out. */
int reduce_front(front *self, pivot_limits limits, householder_routines lapack);

#endif
