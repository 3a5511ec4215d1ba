/* Gaussian elimination on a tall matrix, which chooses a basis among its rows.
 *
 * The rows are stored in full, but only the span between a row's first and last entry is visited,
 * and then a short tail of dense columns. So a banded matrix costs what its band does.
 */
#ifndef SUPNORM_TABLEAU_FACTOR_H
#define SUPNORM_TABLEAU_FACTOR_H

#include <stddef.h>

enum { NONE = -1 };

/* In columns whose largest entries are about 1, anything less may be rounding. */
#define LEAST_PIVOT 1e-9

typedef struct {
    int rows, columns; /* one more column follows, which is the right side */
    int tail;          /* the first dense column */
    double *entries;
    /* For each row: */
    int *starts, *stops; /* of its span; both are `tail` if that is empty */
    int *next, *waiting; /* work */
    /* For each column: */
    int *basis;    /* its pivot row */
    int *arriving; /* work, with one more */
    int waiting_count;
} span_factor;

static inline double *line_of(const span_factor *self, int row)
{
    return self->entries + (size_t)row * (self->columns + 1);
}

/* Each pivot is the largest weighted entry, and rows without weight are left out. Returns 0 if a
 * column has no pivot. */
int eliminate_columns(span_factor *self, const double *weights);
/* Turns a row's eliminations into its coefficients in the rows of the basis. */
void express_in_basis(const span_factor *self, double *line);
/* Gives the basis new right sides, one for each column. The array is overwritten. */
void replace_right_sides(const span_factor *self, double *right_sides);
/* The point where the rows of the basis, with their right sides added, are zero. */
void solve_basis(const span_factor *self, double *point);
/* Eliminates a dense row that took no part in the factorisation. */
void eliminate_line(const span_factor *self, double *line);

#endif
