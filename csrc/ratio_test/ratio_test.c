#include "ratio_test.h"

#include <math.h>

#include "dense_vectors.h"

double distance_to_limit(path_state state, const double *direction, double parallel, double *rates)
{
    const int32_t size = state.pattern.columns, count = size + state.pattern.rows;
    const double least = parallel * sqrt(dot(direction, direction, size));
    for (int32_t column = 0; column < size; column++)
        rates[column] = direction[column];
    for (int32_t row = 0; row < state.pattern.rows; row++) {
        const int32_t end = state.pattern.starts[row + (state.signs[size + row] == 0.0)];
        double total = 0.0;
#pragma omp simd reduction(+ : total)
        for (int32_t at = state.pattern.starts[row]; at < end; at++)
            total += state.entries[at] * direction[state.pattern.indices[at]];
        rates[size + row] = total;
    }
    double nearest = INFINITY;
#pragma omp simd reduction(min : nearest)
    for (int32_t item = 0; item < count; item++) {
        const double rate = (state.signs[item] == 0.0) & (fabs(rates[item]) > least) ? rates[item] : 0.0;
        const double lower = state.lower[item], upper = state.upper[item];
        const double ratio = (rate > 0.0 ? upper : lower) / (rate != 0.0 ? rate : 1.0);
        const double distance = rate != 0.0 ? ratio : INFINITY;
        rates[item] = rate;
        nearest = distance < nearest ? distance : nearest;
    }
    return nearest > 0.0 ? nearest : 0.0;
}

int32_t walk_to_limit(path_state state, const double *rates, double length, int32_t *met)
{
    /* The product is rounded up, so that the item which gave the length is among those met. */
    const double reach = length * (1.0 + 1e-15);
    int32_t found = 0;
    for (int32_t item = 0; item < state.pattern.columns + state.pattern.rows; item++) {
        const double rate = rates[item], furthest = reach * rate;
        met[found] = item;
        found += ((rate > 0.0) & (state.upper[item] <= furthest)) |
                 ((rate < 0.0) & (state.lower[item] >= furthest));
        state.lower[item] -= length * rate;
        state.upper[item] -= length * rate;
    }
    return found;
}
