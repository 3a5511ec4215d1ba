/* The null space of a few rows, by an updated QR. Matrices are square and stored by rows. */
#ifndef SUPNORM_ACTIVE_SET_SPACE_H
#define SUPNORM_ACTIVE_SET_SPACE_H

#include "dense_vectors.h"

typedef struct {
    int size, count;  /* variables, and active rows */
    double *basis;    /* orthonormal rows; those from `count` on span the null space */
    double *triangle; /* row i holds the coordinates of active row i in the basis */
    double *work;     /* size * (size + 2) numbers */
} null_space;

void release_all(null_space *space);
/* Adds a unit row, unless it depends on the active ones. Returns whether it did. */
int add_row(null_space *space, const double *row);
/* The later rows move up one place. */
void release_row(null_space *space, int place);
/* The length of the gradient's part in the null space. */
double free_slope(const null_space *space, const double *gradient);
/* Newton's direction in the null space; where the Hessian is singular, a very long one. */
void descend(const null_space *space, const double *hessian, const double *gradient,
             double *direction);
/* The combination of the active rows that cancels the rest of the gradient. */
void balance(const null_space *space, const double *gradient, double *multipliers);

#endif
