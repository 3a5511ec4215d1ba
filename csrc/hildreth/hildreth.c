#include "hildreth.h"

#include <math.h>
#include <stddef.h>

#include "dense_vectors.h"

/* Over-relaxation, as in SOR. Any factor below 2 converges. */
#define RELAXATION 1.5
/* Rows without a multiplier seldom gain one, so only every so many sweeps visit them. */
#define FULL_SWEEP 8

double sweep_rows(slabs limits, double *u, double *multipliers, int most, double enough)
{
    double largest = 0.0;
    for (int sweep = 0; sweep < most; sweep++) {
        const int full = sweep % FULL_SWEEP == 0;
        largest = 0.0;
        for (int row = 0; row < limits.count; row++) {
            if (!full && multipliers[row] == 0.0)
                continue;
            const double *entries = limits.rows + (size_t)row * limits.size;
            const double value = dot(entries, u, limits.size), old = multipliers[row];
            const double above = old + RELAXATION * (value - limits.upper[row]);
            const double below = old + RELAXATION * (value - limits.lower[row]);
            multipliers[row] = above > 0.0 ? above : below < 0.0 ? below : 0.0;
            if (multipliers[row] != old)
                add_multiple(u, old - multipliers[row], entries, limits.size);
            largest = fmax(largest, fabs(multipliers[row] - old));
        }
        if (full && largest <= enough)
            break;
    }
    return largest;
}
