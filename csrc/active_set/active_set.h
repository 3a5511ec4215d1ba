/* A primal active-set method for small, dense problems:
 *
 *     minimise    cost'z + z'Hz / 2 + sum over kinks of max(above r, -below r),  r = a'z - limit
 *     subject to  a'z <= limit, or = limit, on the other rows.
 *
 * H is positive semidefinite, and z = 0 is feasible. Each iteration moves within the null
 * space of the active rows, passing kinks for as long as the objective falls.
 */
#ifndef SUPNORM_ACTIVE_SET_H
#define SUPNORM_ACTIVE_SET_H

/* The rows come in this order: kinks, equalities, inequalities. */
typedef struct {
    int variables, kinks, equalities, rows;
    double above, below;
    double *matrix; /* by rows; overwritten */
    double *limits; /* overwritten */
    const double *cost;
    const double *hessian; /* or NULL */
} piecewise_program;

enum { ACTIVE_SET_OPTIMAL, ACTIVE_SET_UNFINISHED, ACTIVE_SET_NO_MEMORY };

/* `iterations` holds the limit on entry, and the count on return. At an optimum,
 * cost + H z + matrix' multipliers = 0. */
int solve_piecewise(piecewise_program program, double *z, double *multipliers, int *iterations);

#endif
