#include "stretch.h"

void stretch_groups(ptrdiff_t count, ptrdiff_t size, const ptrdiff_t *starts, const double *entries,
                    const double *directions, const double *along, const double *across,
                    double *result)
{
    for (ptrdiff_t group = 0; group < count; group++) {
        const ptrdiff_t width = (starts[group + 1] - starts[group]) / size;
        const double *rows = entries + starts[group], *direction = directions + group * size;
        const double factor = across[group], excess = along[group] - across[group];
        double *stretched = result + starts[group];
        /* The first row of the result holds the part along the direction, and is finished last. */
        for (ptrdiff_t column = 0; column < width; column++)
            stretched[column] = direction[0] * rows[column];
        for (ptrdiff_t row = 1; row < size; row++)
            for (ptrdiff_t column = 0; column < width; column++)
                stretched[column] += direction[row] * rows[row * width + column];
        for (ptrdiff_t row = size - 1; row >= 0; row--) {
            const double share = excess * direction[row];
#pragma omp simd
            for (ptrdiff_t column = 0; column < width; column++)
                stretched[row * width + column] =
                    factor * rows[row * width + column] + share * stretched[column];
        }
    }
}
