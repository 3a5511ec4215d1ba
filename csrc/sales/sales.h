/* The sales model:  log S_i = level_i + carryover_i log S_(i-1) + sum_j elasticity_ij log y_ij.
 *
 * Everything is computed from logarithms and as a share of the total S, so nothing overflows.
 */
#ifndef SUPNORM_SALES_H
#define SUPNORM_SALES_H

#include <stddef.h>

typedef struct {
    ptrdiff_t weeks, channels;
    const double *elasticity, *carryover, *level;
    double log_initial_sales;
} sales_model;

/* Returns log S. `shares` gets S_i / S, and `weights` the derivative of log S by level_i. */
double log_sales(sales_model model, const double *spend, double *shares, double *weights);

/* The Hessian of S times a direction, divided by S. `work` holds a number per week. */
void hessian_product(sales_model model, const double *spend, const double *shares,
                     const double *weights, const double *direction, double *work, double *product);

#endif
