/* How the sides of interior.h respond when the target of one is raised by its own s z.
 *
 * A move is a step of the variables, then one of each level. Changes of slacks and duals are given
 * as parts of their values, so that those of a side add up to the rise of its target.
 */
#ifndef SUPNORM_HOMOTOPY_SIDES_H
#define SUPNORM_HOMOTOPY_SIDES_H

#include <stdint.h>

#include "sparse_pattern.h"

#define MOST_LEVELS 2

typedef struct {
    sparse_pattern matrix;
    const double *entries;
    int private_rows, levels;
    const int8_t *row_levels; /* the shared level of each row, or -1 */
    const double *slack, *dual;
    const double *gains; /* the change of each slack for a unit of room */
    /* The levels' border of the normal equations and its solutions, a level after the other, and
     * the inverse of their Schur complement. */
    const double *border, *solved_border, *inverse_schur;
} linearised_sides;

/* The right side of the normal equations for a rise of this side's target. */
void write_force(const linearised_sides *self, int side, double *force);
/* Turns the solution of those equations into a move. */
void add_levels(const linearised_sides *self, int side, double *move);
double slack_change(const linearised_sides *self, int side, const double *move);
void all_slack_changes(const linearised_sides *self, const double *move, double *changes);
/* What the rise of a target does to a slack and to a dual without a move. A move changes a dual by
 * the opposite of its slack. */
double direct_slack_change(const linearised_sides *self, int side, int raised);
double direct_dual_change(const linearised_sides *self, int side, int raised);

#endif
