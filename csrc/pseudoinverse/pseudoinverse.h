/* The pseudoinverse H of G = M M', kept under changes of M. That of M is M'H.
 *
 * A row that enters or leaves borders G (Greville, 1960); a column changes it by rank one
 * (Meyer, 1973). Each case, with or without a change of rank, is one symmetric update
 * H += a b' + b a'. An orthonormal basis of G's null space tells the cases apart.
 *
 * The rows of M must be no longer than 1. Each function returns 1 if the rank was too close to
 * call, after which H must be computed afresh, and 0 otherwise.
 */
#ifndef SUPNORM_PSEUDOINVERSE_H
#define SUPNORM_PSEUDOINVERSE_H

#include <stddef.h>

typedef struct {
    int order, nullity;
    ptrdiff_t stride; /* of both matrices; more than `order` when a row is to enter */
    double *inverse;
    double *null_basis; /* by rows */
    double *work;       /* 3 * stride numbers */
} gram_inverse;

/* result = H vector */
void apply_inverse(const gram_inverse *self, const double *vector, double *result);

int add_column(gram_inverse *self, const double *column);
int remove_column(gram_inverse *self, const double *column);
/* The new row is `combination` of the old ones, plus a part of squared length `outside`. */
int add_row(gram_inverse *self, const double *combination, double outside);
/* The last row takes the place of the one removed. */
int remove_row(gram_inverse *self, int place);

#endif
