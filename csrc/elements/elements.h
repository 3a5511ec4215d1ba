/* A small symmetric matrix for each row of a pattern, with a row and a column for each entry.
 * They are stored in full, one after the other. */
#ifndef SUPNORM_ELEMENTS_H
#define SUPNORM_ELEMENTS_H

#include <stdint.h>

#include "sparse_pattern.h"

#define LONGEST_ELEMENT 40

typedef struct {
    sparse_pattern pattern;
    const int64_t *starts; /* of each row's matrix */
    double *cells;
} element_matrices;

/* The symmetric rank-one update, for a step and the change that it made to each entry. Where the
 * error is nearly orthogonal to the step that would be huge, and Powell's symmetric update is made.
 * Lengths are in the variables' sizes. Returns the share of the weighted change not foreseen. */
double update_elements(element_matrices elements, const double *step, const double *change,
                       const double *sizes, const double *weights, double least_cosine);

typedef struct {
    const int32_t *colours; /* of each variable; -1 if it did not move */
    const double *moves;
    const double *changes; /* for each colour, the change of every entry */
} grouped_differences;

/* Sets the matrices of the wanted rows, in none of which two variables share a colour. */
void measure_elements(element_matrices elements, const uint8_t *wanted, grouped_differences found);

/* The weighted sum, on a pattern that holds it. `transposed` lists each column's rows, and
 * `positions` where those entries lie. `work` has a zero for each column, before and after. */
void sum_elements(element_matrices elements, const double *weights, sparse_pattern transposed,
                  const int32_t *positions, sparse_pattern sum, double *entries, double *work);

#endif
