/* The same vector work for groups of rows a that count by their length: |a| <= t.
 *
 * The slack s = (t, -a) and its dual z = (z0, y) lie in the second-order cone. They are stored in
 * the arrays of pairs of interior.h, as if each row of the group had its two inequalities:
 *
 *     slacks  t - a_i  and  t + a_i,        duals  z0 / (2 size) + y_i / 2  and  ... - y_i / 2.
 *
 * So whatever is linear (steps, residuals, multipliers, the gap) needs no code of its own, and a
 * group of one row is an ordinary row. A cone counts as two pairs, one for each eigenvalue.
 *
 * Directions are Nesterov and Todd's: W z = W^-1 s = lambda, with W^2 = eta^2 (2 w w' - J) and
 * J = diag(1, -1, ..., -1). A Newton step asks for  dz + W^-2 ds = target,  and a target is stored
 * as a dual is. Eliminating ds and dz leaves a group one weight along a direction, and another
 * across it.
 */
#ifndef SUPNORM_CONES_H
#define SUPNORM_CONES_H

#include "interior.h"

typedef struct {
    ptrdiff_t count;  /* groups */
    ptrdiff_t size;   /* rows in each */
    ptrdiff_t stride; /* from a row's upper inequality to its lower one */
    const double *slack;
    const double *dual;
    double *scaling; /* SCALING_ENTRIES for each group, set by cone_weights */
    double *work;    /* WORK_ENTRIES */
} cone_block;

#define SCALING_ENTRIES(size) (2 * (size) + 4)
#define WORK_ENTRIES(size) (4 * ((size) + 1))

typedef struct {
    double *along;
    double *across;
    double *directions; /* of unit length, or zero where the two weights are equal */
} group_weights;

/* With `separable` each group has its own t. The first two return sums, as the shared_ ones do. */
double cone_weights(cone_block cones, int separable, double compliance, group_weights weights,
                    double *couplings);
double cone_multipliers(cone_block cones, int separable, group_weights weights,
                        const double *target, const double *residual, double *multipliers);
void cone_steps(cone_block cones, int separable, double compliance, group_weights weights,
                const double *target, const double *residual, const double *row_step,
                double t_step, pair_vectors step);

/* These raise each rate to one over the longest step, for `blends` mixtures as in blended_rates. */
void cone_slack_rates(cone_block cones, const double *first, const double *second, int blends,
                      double *rates);
void cone_dual_rates(cone_block cones, const double *first, const double *second, int blends,
                     double *rates);

void cone_aim_at_centre(cone_block cones, pair_vectors step, double centre, double second_order,
                        double *target);
void cone_aim_at_neighbourhood(cone_block cones, pair_vectors step, step_lengths lengths,
                               double low, double high, double *target);

#endif
