#include "band.h"

#include <math.h>

/* Each sum takes the newest entry last, and no division waits for it, so rows overlap in the
 * processor. */
void solve_in_band(const double *factor, ptrdiff_t size, ptrdiff_t width, double *vector)
{
    for (ptrdiff_t row = 0; row < size; row++) {
        double total = vector[row];
        for (ptrdiff_t offset = row < width ? row : width - 1; offset > 0; offset--)
            total -= factor[(row - offset) * width + offset] * vector[row - offset];
        vector[row] = total * (1.0 / factor[row * width]);
    }
    for (ptrdiff_t row = size - 1; row >= 0; row--) {
        double total = vector[row];
        for (ptrdiff_t offset = (size - row < width ? size - row : width) - 1; offset > 0; offset--)
            total -= factor[row * width + offset] * vector[row + offset];
        vector[row] = total * (1.0 / factor[row * width]);
    }
}

int factor_in_band(double *band, ptrdiff_t size, ptrdiff_t width)
{
    for (ptrdiff_t column = 0; column < size; column++) {
        double *entries = band + column * width;
        const ptrdiff_t length = size - column < width ? size - column : width;
        /* The next columns wait only for this division, and not for the root. */
        const double inverse = 1.0 / entries[0];
        if (!(inverse > 0.0 && inverse < INFINITY))
            return 1;
        for (ptrdiff_t offset = 1; offset < length; offset++) {
            double *later = entries + offset * width;
            const double ratio = entries[offset] * inverse;
            for (ptrdiff_t below = offset; below < length; below++)
                later[below - offset] -= ratio * entries[below];
        }
        const double inverse_root = sqrt(inverse);
        for (ptrdiff_t offset = 0; offset < length; offset++)
            entries[offset] *= inverse_root;
    }
    return 0;
}
