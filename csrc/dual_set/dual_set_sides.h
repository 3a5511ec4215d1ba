/* A linear step problem as a list of sides a'z <= limit, without a copy of its matrices.
 *
 * z is the move from a centre, in natural units: the step, then the level of the rows and the
 * elastic violation. The rows are those of J, of C and of the identity on z. Row i has the upper
 * side 2i and the lower side 2i + 1.
 */
#ifndef SUPNORM_DUAL_SET_SIDES_H
#define SUPNORM_DUAL_SET_SIDES_H

#include <stdint.h>

typedef struct {
    int rows;
    const double *entries;
    const int32_t *starts, *indices; /* compressed rows, or NULL for a dense matrix by rows */
} stored_rows;

typedef struct {
    int variables, rows; /* with the two levels, and with the identity */
    stored_rows jacobian, constraints;
    const double *units;  /* of each variable */
    const double *scales; /* that bring each row to natural units */
    const int8_t *levels; /* 1 or 2 for a row that the first or second level lifts, else 0 */
    double *limits;       /* of each side; infinite where there is none */
    double *work;         /* `variables` numbers */
    double operations;    /* multiplications so far */
} side_list;

/* products[i] = a'vector for each chosen side. */
void multiply_sides(side_list *self, const int *chosen, int count, const double *vector,
                    double *products);
/* The same for all sides, at half the cost for each. */
void multiply_all_sides(side_list *self, const double *vector, double *products);
/* The sum of weights[i] a over the chosen sides. */
void combine_sides(side_list *self, const int *chosen, int count, const double *weights,
                   double *sum);
/* The same over all sides, where a weight of zero costs next to nothing. */
void combine_all_sides(side_list *self, const double *weights, double *sum);

#endif
