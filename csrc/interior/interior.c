#include "interior.h"

#include <math.h>
#include <string.h>

int use_avx2;

/* Unlike fmax, this is one instruction. */
static inline double larger(double first, double second)
{
    return second > first ? second : first;
}

VECTORISED(double, return, shared_weights,
           (row_block rows, double *weights, double *couplings),
           (rows, weights, couplings))
{
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t up = 0; up < rows.count; up++) {
        const ptrdiff_t low = up + rows.stride;
        const double upper = rows.dual[up] / rows.slack[up];
        const double lower = rows.dual[low] / rows.slack[low];
        weights[up] = upper + lower;
        couplings[up] = upper - lower;
        total += upper + lower;
    }
    return total;
}

VECTORISED(double, return, shared_multipliers,
           (row_block rows, const double *target, const double *residual, double *multipliers),
           (rows, target, residual, multipliers))
{
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t up = 0; up < rows.count; up++) {
        const ptrdiff_t low = up + rows.stride;
        const double upper =
            rows.dual[up] + (target[up] - rows.dual[up] * residual[up]) / rows.slack[up];
        const double lower =
            rows.dual[low] + (target[low] - rows.dual[low] * residual[low]) / rows.slack[low];
        multipliers[up] += upper - lower;
        total += upper + lower;
    }
    return total;
}

VECTORISED(void, , shared_steps,
           (row_block rows, const double *target, const double *residual, const double *row_step,
            double t_step, double *slack_step, double *dual_step),
           (rows, target, residual, row_step, t_step, slack_step, dual_step))
{
    for (ptrdiff_t is_lower = 0; is_lower < 2; is_lower++) {
        const double sign = is_lower ? 1.0 : -1.0;
#pragma omp simd
        for (ptrdiff_t row = 0; row < rows.count; row++) {
            const ptrdiff_t at = row + is_lower * rows.stride;
            const double change = residual[at] + (t_step + sign * row_step[row]);
            slack_step[at] = rows.dual[at] > 0.0 ? change : 0.0;
            dual_step[at] = (target[at] - rows.dual[at] * change) / rows.slack[at];
        }
    }
}

VECTORISED(void, , separable_weights,
           (row_block rows, double compliance, double *weights),
           (rows, compliance, weights))
{
#pragma omp simd
    for (ptrdiff_t up = 0; up < rows.count; up++) {
        const ptrdiff_t low = up + rows.stride;
        const double give = rows.slack[up] / rows.dual[up] + rows.slack[low] / rows.dual[low];
        weights[up] = 1.0 / (0.25 * give + compliance);
    }
}

VECTORISED(void, , separable_multipliers,
           (row_block rows, const double *target, const double *weights, double *multipliers),
           (rows, target, weights, multipliers))
{
#pragma omp simd
    for (ptrdiff_t up = 0; up < rows.count; up++) {
        const ptrdiff_t low = up + rows.stride;
        const double shift = 0.5 * (target[up] / rows.dual[up] - target[low] / rows.dual[low]);
        multipliers[up] += rows.dual[up] - rows.dual[low] + weights[up] * shift;
    }
}

VECTORISED(void, , separable_steps,
           (row_block rows, const double *target, const double *weights, const double *row_step,
            double *slack_step, double *dual_step),
           (rows, target, weights, row_step, slack_step, dual_step))
{
#pragma omp simd
    for (ptrdiff_t up = 0; up < rows.count; up++) {
        const ptrdiff_t low = up + rows.stride;
        const double upper = 1.0 / rows.dual[up], lower = 1.0 / rows.dual[low];
        const double shift = 0.5 * (target[up] * upper - target[low] * lower);
        const double change = 0.5 * weights[up] * (row_step[up] + shift);
        dual_step[up] = change;
        dual_step[low] = -change;
        slack_step[up] = (target[up] - rows.slack[up] * change) * upper;
        slack_step[low] = (target[low] + rows.slack[low] * change) * lower;
    }
}

VECTORISED(step_lengths, return, longest_steps,
           (pair_vectors point, pair_vectors step),
           (point, step))
{
    double primal = 0.0, dual = 0.0;
#pragma omp simd reduction(max : primal, dual)
    for (ptrdiff_t pair = 0; pair < point.count; pair++) {
        const double slack_rate = -step.slack[pair] / point.slack[pair];
        const double dual_rate =
            -step.dual[pair] / (point.dual[pair] > 0.0 ? point.dual[pair] : 1.0);
        primal = larger(primal, slack_rate);
        dual = larger(dual, dual_rate);
    }
    const step_lengths lengths = {primal > 0.0 ? 1.0 / primal : INFINITY,
                                  dual > 0.0 ? 1.0 / dual : INFINITY};
    return lengths;
}

static inline double product_after(pair_vectors point, pair_vectors step, step_lengths lengths,
                                   ptrdiff_t pair)
{
    return (point.slack[pair] + lengths.primal * step.slack[pair]) *
           (point.dual[pair] + lengths.dual * step.dual[pair]);
}

VECTORISED(double, return, complementarity_after,
           (pair_vectors point, pair_vectors step, step_lengths lengths),
           (point, step, lengths))
{
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t pair = 0; pair < point.count; pair++)
        total += product_after(point, step, lengths, pair);
    return total;
}

VECTORISED(void, , aim_at_centre,
           (pair_vectors point, pair_vectors step, double centre, double second_order,
            double *target),
           (point, step, centre, second_order, target))
{
#pragma omp simd
    for (ptrdiff_t pair = 0; pair < point.count; pair++) {
        const double change = centre - point.slack[pair] * point.dual[pair] -
                              second_order * step.slack[pair] * step.dual[pair];
        target[pair] = point.dual[pair] > 0.0 ? change : 0.0;
    }
}

VECTORISED(void, , aim_at_neighbourhood,
           (pair_vectors point, pair_vectors step, step_lengths lengths, double low, double high,
            double *target),
           (point, step, lengths, low, high, target))
{
#pragma omp simd
    for (ptrdiff_t pair = 0; pair < point.count; pair++) {
        const double product = product_after(point, step, lengths, pair);
        const double old = point.dual[pair] * step.slack[pair] + point.slack[pair] * step.dual[pair];
        target[pair] = point.dual[pair] > 0.0 ? old + into_range(product, low, high) : 0.0;
    }
}

VECTORISED(void, , blended_rates,
           (ptrdiff_t count, const double *values, const double *first, const double *second,
            double *rates),
           (count, values, first, second, rates))
{
    double none = 0.0, half = 0.0, whole = 0.0, more = 0.0, twice = 0.0;
#pragma omp simd reduction(max : none, half, whole, more, twice)
    for (ptrdiff_t pair = 0; pair < count; pair++) {
        const double inverse = -1.0 / (values[pair] > 0.0 ? values[pair] : 1.0);
        const double rate = first[pair] * inverse, change = 0.5 * (second[pair] * inverse - rate);
        none = larger(none, rate);
        half = larger(half, rate + change);
        whole = larger(whole, rate + 2.0 * change);
        more = larger(more, rate + 3.0 * change);
        twice = larger(twice, rate + 4.0 * change);
    }
    const double found[BLENDS] = {none, half, whole, more, twice};
    memcpy(rates, found, sizeof found);
}

VECTORISED(void, , blend,
           (ptrdiff_t count, const double *first, double weight, double *second),
           (count, first, weight, second))
{
#pragma omp simd
    for (ptrdiff_t index = 0; index < count; index++)
        second[index] = first[index] + weight * (second[index] - first[index]);
}

VECTORISED(void, , take_step,
           (pair_vectors point, pair_vectors step, step_lengths lengths),
           (point, step, lengths))
{
#pragma omp simd
    for (ptrdiff_t pair = 0; pair < point.count; pair++) {
        point.slack[pair] += lengths.primal * step.slack[pair];
        point.dual[pair] += lengths.dual * step.dual[pair];
    }
}
