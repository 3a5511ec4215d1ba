#include "sales.h"

#include <math.h>

/* A week's level acts on its own sales, and through the carryover on all later ones. */
static void accumulate_backwards(sales_model model, double *values)
{
    for (ptrdiff_t week = model.weeks - 2; week >= 0; week--)
        values[week] += model.carryover[week + 1] * values[week + 1];
}

double log_sales(sales_model model, const double *spend, double *shares, double *weights)
{
    double previous = model.log_initial_sales, largest = -INFINITY, total = 0.0;
    for (ptrdiff_t week = 0, at = 0; week < model.weeks; week++) {
        double current = model.level[week] + model.carryover[week] * previous;
        for (ptrdiff_t channel = 0; channel < model.channels; channel++, at++)
            if (model.elasticity[at] != 0.0)
                current += model.elasticity[at] * log(spend[at]);
        shares[week] = previous = current;
        largest = fmax(largest, current);
    }
    for (ptrdiff_t week = 0; week < model.weeks; week++)
        total += shares[week] = exp(shares[week] - largest);
    for (ptrdiff_t week = 0; week < model.weeks; week++)
        weights[week] = shares[week] /= total;
    accumulate_backwards(model, weights);
    return largest + log(total);
}

void hessian_product(sales_model model, const double *spend, const double *shares,
                     const double *weights, const double *direction, double *work, double *product)
{
    double change = 0.0;
    for (ptrdiff_t week = 0, at = 0; week < model.weeks; week++) {
        change *= model.carryover[week];
        for (ptrdiff_t channel = 0; channel < model.channels; channel++, at++)
            if (model.elasticity[at] != 0.0)
                change += model.elasticity[at] * direction[at] / spend[at];
        work[week] = shares[week] * change;
    }
    accumulate_backwards(model, work);
    for (ptrdiff_t week = 0, at = 0; week < model.weeks; week++)
        for (ptrdiff_t channel = 0; channel < model.channels; channel++, at++)
            product[at] = model.elasticity[at] == 0.0
                              ? 0.0
                              : model.elasticity[at] / spend[at] *
                                    (work[week] - weights[week] * direction[at] / spend[at]);
}
