/* Rank-revealing multifrontal QR of a sparse matrix with unit columns. Q is never kept.
 *
 * Columns are eliminated in the given order, a supernode at a time, each in a dense front.
 * A column with next to nothing left is dependent, and is dropped. One with little left
 * would make a poor pivot, and is delayed: moved to the end, where it travels up the tree
 * until a pivoted dense step decides on it.
 */
#ifndef SUPNORM_SPARSE_QR_H
#define SUPNORM_SPARSE_QR_H

#include <stdint.h>

#include "sparse_pattern.h"

/* LAPACK comes from the caller, so that the module links to no library. */
typedef struct {
    void (*larfg)(int *, double *, double *, int *, double *);
    void (*larf)(char *, int *, int *, double *, int *, double *, double *, int *, double *);
    void (*larft)(char *, char *, int *, int *, double *, int *, double *, double *, int *);
    void (*larfb)(char *, char *, char *, char *, int *, int *, int *, double *, int *, double *,
                  int *, double *, int *, double *, int *);
} householder_routines;

/* A column with no more than this left is dropped, or delayed. dependent <= weak < 1. */
typedef struct {
    double dependent;
    double weak;
} pivot_limits;

/* The rows of R in the order of elimination. Each begins with its diagonal entry. */
typedef struct {
    int32_t rank;
    int64_t capacity;
    int64_t *starts;
    int32_t *columns;
    double *entries;
} triangular_factor;

/* The columns must be in postorder, and the rows non-empty and sorted by their first column.
 * Returns 0, or -1 when memory runs out. Either way `factor` must be freed. */
int factorise_columns(sparse_pattern matrix, const double *entries, const int32_t *parents,
                      const int32_t *counts, pivot_limits limits, householder_routines lapack,
                      triangular_factor *factor);

/* Overwrites x by the solution of R'R x = x on the independent columns, and 0 on the others.
 * `work` holds a number per row of R. */
void solve_with_gram(const triangular_factor *factor, int32_t size, double *x, double *work);

void free_factor(triangular_factor *factor);

#endif
