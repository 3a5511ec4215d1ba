/* A linear step problem as a list of inequalities a'z <= limit, without a copy of its matrices.
 *
 * z is the move from a centre, in natural units: the step, then the epigraph variables of the
 * rows and of the elastic violation. The rows are those of J, of C and of the identity on z. The
 * upper limit of row i is inequality 2i, and the lower 2i + 1.
 */
#ifndef SUPNORM_DUAL_SET_INEQUALITIES_H
#define SUPNORM_DUAL_SET_INEQUALITIES_H

#include <stdint.h>

typedef struct {
    int rows;
    const double *entries;
    const int32_t *starts, *indices; /* compressed rows, or NULL for a dense matrix by rows */
} stored_rows;

typedef struct {
    int variables, rows; /* with the two epigraph variables, and with the identity */
    stored_rows jacobian, constraints;
    const double *units;     /* of each variable */
    const double *scales;    /* that bring each row to natural units */
    const int8_t *epigraphs; /* which epigraph variable bounds each row: 1, 2, or 0 for none */
    double *limits;          /* of each inequality; infinite where there is none */
    double *work;            /* `variables` numbers */
    double operations;       /* multiplications so far */
} inequality_list;

/* products[i] = a'vector for each chosen inequality. */
void multiply_chosen(inequality_list *self, const int *chosen, int count, const double *vector,
                     double *products);
/* The same for all inequalities, at half the cost for each. */
void multiply_all(inequality_list *self, const double *vector, double *products);
/* The sum of weights[i] a over the chosen inequalities. */
void combine_chosen(inequality_list *self, const int *chosen, int count, const double *weights,
                    double *sum);
/* The same over all inequalities, where a weight of zero costs next to nothing. */
void combine_all(inequality_list *self, const double *weights, double *sum);

#endif
