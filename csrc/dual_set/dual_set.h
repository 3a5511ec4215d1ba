/* A dual active-set method that starts from the multipliers of a similar problem.
 *
 *     minimise  cost'z + |z - centre|^2 / (2 reach) + sum of cap max(a'z - limit, 0)
 *
 * The sum is over the inequalities, and an infinite cap makes one a constraint. The proximal term
 * gives every y in [0, cap] a point z = centre - reach (cost + A'y), so any multipliers are a valid
 * start, and it picks the nearest of many optima. With a long enough reach, z solves the linear
 * program (Mangasarian and Meyer, 1979). The dual is a least-squares problem with bounds, solved
 * as by Lawson and Hanson (1974): the active inequalities are those whose multipliers may move.
 */
#ifndef SUPNORM_DUAL_SET_H
#define SUPNORM_DUAL_SET_H

#include "dual_set_factor.h"
#include "dual_set_inequalities.h"

typedef struct {
    inequality_list list;
    gram_factor factor;
    double costs[2]; /* of the two epigraph variables */
    double caps[2];  /* of the upper and lower limits of J; all others are infinite */
    double reach, tolerance;
    /* For each variable, for each inequality, and for each place in the factor: */
    double *z, *gradient, *direction;
    double *multipliers, *products;
    double *excess, *change;
    int *active;
} dual_set;

enum { DUAL_SET_SOLVED, DUAL_SET_PAUSED, DUAL_SET_FULL };

/* Measures the limits from the point in z, which becomes zero. */
void move_origin(dual_set *self);
/* products[i] = the product of inequality i and the last one. */
void multiply_by_last(dual_set *self, const int *chosen, int count, double *products);
void activate(dual_set *self, int inequality);
/* Begins a proximal problem whose centre is z. */
void recentre(dual_set *self, double reach);
/* Pauses when the operations since the start reach their limit, and may then be called again. */
int solve_proximal(dual_set *self, double most_operations);
/* Writes to `products` the multipliers that balance the cost without the proximal term. */
void balance_cost(dual_set *self);

#endif
