/* The simplex method on a dense tableau, for a small sparse problem with few rows to spare.
 *
 * The unknowns z are the step and the levels, in natural units. A row has an upper side 0 and a
 * lower side 1, whose slacks are limit -+ a'z + level, and stands for one of them at a time. The
 * basis has as many rows as there are unknowns. The tableau has a line for each other row, for each
 * level and for the objective, which gives it in terms of the slacks of the basis.
 *
 * A row of the basis may be loose, with its slack pinned above zero. So the method can start from
 * an interior solution, and where many points are optimal it never has to go to a vertex.
 *
 * A row of a sum is a kink. Its two sides coincide, and the slack that is positive has a cost.
 */
#ifndef SUPNORM_TABLEAU_H
#define SUPNORM_TABLEAU_H

#include <stdint.h>

#include "sparse_pattern.h"
#include "tableau_factor.h"

#define MOST_LEVELS 2
#define SLACK_NOISE 1e-13

typedef struct {
    sparse_pattern matrix;
    const double *entries;
    int levels, kinks; /* the kinks are the first rows */
    double level_costs[MOST_LEVELS], kink_costs[2], heights[MOST_LEVELS];
    /* For each row: */
    const int8_t *row_levels; /* 1 or 2 for a row that the first or second level lifts, else 0 */
    const double *limits;     /* two; infinite where there is no side */
    int8_t *sides;
    int8_t *factor_sides; /* the side that it stands for in the factor's basis, or NONE */
    double *slacks, *weights;
    int *places; /* which of the lines is its own, or NONE in the basis */
    /* For each column: */
    int *basis;
    double *level_lines[MOST_LEVELS], *prices, *work;
    double *edges;     /* 1 + the sum of its squares, while `steepest` */
    int8_t *exchanged; /* in the first phase */
    double *lines;
    span_factor factor; /* of the present basis, or of an earlier one */
    int steepest;       /* whether the primal method goes by the steepest edge */
    double operations;  /* the multiplications of the pivots so far */
} tableau;

/* These are called in turn. Each returns 0 on a failure, or once that many operations are spent. */

/* Chooses a basis among the rows with the least slacks, and pins them at those. */
int begin_tableau(tableau *self);
/* Optional. Takes the level of a maximum to zero, so that tight rows are interpolated, and then up
 * to the highest row, which makes them loose. Far from the optimum, that saves pivots. */
void raise_level(tableau *self);
/* Instead of those two, after a run: the limits have risen by `change`, and the basis keeps its
 * slacks. */
void resume_tableau(tableau *self, const double *change);
/* The first phase ignores the objective, and takes the largest pivots. That could cycle, but the
 * dual method wanders far longer among the tiny multipliers of a grid. */
int remove_violations(tableau *self, double operations);
/* The primal method, until the prices leave no more than this gap. */
int close_gap(tableau *self, double gap, double operations);
/* Optional. A new factor rids the slacks and the prices of the pivots' rounding. */
int refresh_tableau(tableau *self);
/* The point and each row's multiplier. */
void read_solution(tableau *self, double *point, double *multipliers);

#endif
