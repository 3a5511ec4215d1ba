#include "magnitudes.h"

#include <math.h>

void column_magnitudes(const double *matrix, ptrdiff_t rows, ptrdiff_t columns, double *sizes)
{
    for (ptrdiff_t column = 0; column < columns; column++)
        sizes[column] = 0.0;
    for (ptrdiff_t row = 0; row < rows; row++, matrix += columns) {
#pragma omp simd
        for (ptrdiff_t column = 0; column < columns; column++) {
            const double size = fabs(matrix[column]);
            sizes[column] = (size > sizes[column]) | (size != size) ? size : sizes[column];
        }
    }
}
