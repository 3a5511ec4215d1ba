/* The vector work of the interior-point method, one pass over memory per operation.
 *
 * Each row a gives two inequalities, a - t <= upper and lower <= a + t, where t is an epigraph
 * variable. Each inequality has a complementary pair: a slack s and a dual z. Arrays of pairs hold
 * all upper inequalities, then all lower ones. An absent one has s = 1 and z = 0, and keeps them.
 *
 * A Newton step asks for  z ds + s dz = target  and  ds = residual + dt -+ da.
 * Eliminating ds and dz leaves the row's new multiplier as  multiplier + weight da - coupling dt.
 *
 * The shared_ functions serve rows that have one t between them, or none. In a separable loss each
 * row has its own t, which is eliminated too; its two duals keep their sum, and its residuals are
 * zero. With a compliance, the row gives way by that times its multiplier, which rounds the kink
 * off into Huber's loss.
 */
#ifndef SUPNORM_INTERIOR_H
#define SUPNORM_INTERIOR_H

#include <stddef.h>

#include "vectorised.h"

typedef struct {
    ptrdiff_t count;  /* rows in this block */
    ptrdiff_t stride; /* from a row's upper inequality to its lower one */
    const double *slack;
    const double *dual;
} row_block;

typedef struct {
    ptrdiff_t count; /* pairs */
    double *slack;
    double *dual;
} pair_vectors;

typedef struct {
    double primal;
    double dual;
} step_lengths;

/* What brings a product s z into [low, high]. A very large one does no harm, and must not dominate
 * the correction. */
static inline double into_range(double product, double low, double high)
{
    const double lift = product < low ? low - product : 0.0;
    return lift - (product > 2.0 * high ? high : product > high ? product - high : 0.0);
}

/* Returns the sum of the weights. */
double shared_weights(row_block rows, double *weights, double *couplings);
/* Adds to `multipliers`; returns the sum of the duals after a step with da = dt = 0. */
double shared_multipliers(row_block rows, const double *target, const double *residual,
                          double *multipliers);
void shared_steps(row_block rows, const double *target, const double *residual,
                  const double *row_step, double t_step, double *slack_step,
                  double *dual_step);

void separable_weights(row_block rows, double compliance, double *weights);
void separable_multipliers(row_block rows, const double *target, const double *weights,
                           double *multipliers);
void separable_steps(row_block rows, const double *target, const double *weights,
                     const double *row_step, double *slack_step, double *dual_step);

/* The longest steps that keep slacks and duals non-negative; infinite if nothing blocks. */
step_lengths longest_steps(pair_vectors point, pair_vectors step);
/* The sum of s z after a step. */
double complementarity_after(pair_vectors point, pair_vectors step, step_lengths lengths);
/* target = centre - s z - second_order ds dz */
void aim_at_centre(pair_vectors point, pair_vectors step, double centre, double second_order,
                   double *target);
/* Gondzio's correction: the step's target, plus what brings each s z after it into [low, high]. */
void aim_at_neighbourhood(pair_vectors point, pair_vectors step, step_lengths lengths, double low,
                          double high, double *target);
/* One over the longest step along first + weight (second - first), for weight = 0, 0.5, ..., 2. */
#define BLENDS 5
void blended_rates(ptrdiff_t count, const double *values, const double *first,
                   const double *second, double *rates);
/* second = first + weight (second - first) */
void blend(ptrdiff_t count, const double *first, double weight, double *second);
void take_step(pair_vectors point, pair_vectors step, step_lengths lengths);

#endif
