/* A factorisation L T = U of a square matrix that grows, and whose columns are replaced.
 *
 * U is triangular. L is a full matrix, the product of eliminations between pairs of rows in which
 * the larger entry is the pivot (Bartels and Golub, 1969). Unlike an updated inverse, it loses no
 * digits on the way through a nearly singular T.
 */
#ifndef SUPNORM_HOMOTOPY_FACTOR_H
#define SUPNORM_HOMOTOPY_FACTOR_H

typedef struct {
    int order, capacity;
    double *lower, *upper; /* by rows of `capacity` numbers */
} changing_factor;

/* Each of these leaves T a column short, which `append_column` must then supply. */
void append_row(changing_factor *self, const double *row);
void remove_column(changing_factor *self, int place);

void append_column(changing_factor *self, const double *column);
/* Solves T' solution = right_side, and overwrites the right side. */
void solve_transposed(const changing_factor *self, double *right_side, double *solution);

#endif
