#include "elements.h"

#include <math.h>

#include "dense_vectors.h"

/* An error this small beside the change is rounding. */
#define NEGLIGIBLE_SQUARE 1e-12

double update_elements(element_matrices elements, const double *step, const double *change,
                       const double *sizes, const double *weights, double least_cosine)
{
    double unforeseen = 0, total = 0, moves[LONGEST_ELEMENT], error[LONGEST_ELEMENT];
    for (int32_t row = 0; row < elements.pattern.rows; row++) {
        const int32_t first = elements.pattern.starts[row], *columns = elements.pattern.indices + first;
        const int order = elements.pattern.starts[row + 1] - first;
        double *matrix = elements.cells + elements.starts[row], length = 0, errors = 0, changes = 0;
        for (int index = 0; index < order; index++)
            moves[index] = step[columns[index]];
        for (int index = 0; index < order; index++) {
            const double size = sizes[columns[index]], seen = change[first + index];
            error[index] = seen - dot(matrix + index * order, moves, order);
            length += (moves[index] / size) * (moves[index] / size);
            errors += (error[index] * size) * (error[index] * size);
            changes += (seen * size) * (seen * size);
        }
        unforeseen += fabs(weights[row]) * sqrt(length * errors);
        total += fabs(weights[row]) * sqrt(length * changes);
        if (!(errors > NEGLIGIBLE_SQUARE * changes && length > 0 && errors < INFINITY))
            continue;
        const double along = dot(error, moves, order);
        if (along * along > least_cosine * least_cosine * errors * length) {
            for (int index = 0; index < order; index++)
                add_multiple(matrix + index * order, error[index] / along, error, order);
            continue;
        }
        for (int index = 0; index < order; index++) {
            moves[index] /= sizes[columns[index]] * sizes[columns[index]] * length;
            error[index] -= along / 2 * moves[index];
        }
        for (int index = 0; index < order; index++) {
            add_multiple(matrix + index * order, error[index], moves, order);
            add_multiple(matrix + index * order, moves[index], error, order);
        }
    }
    return total > 0 ? unforeseen / total : 0;
}

void measure_elements(element_matrices elements, const uint8_t *wanted, grouped_differences found)
{
    const int64_t entries = elements.pattern.starts[elements.pattern.rows];
    for (int32_t row = 0; row < elements.pattern.rows; row++) {
        const int32_t first = elements.pattern.starts[row], *columns = elements.pattern.indices + first;
        const int order = wanted[row] ? elements.pattern.starts[row + 1] - first : 0;
        double *matrix = elements.cells + elements.starts[row];
        for (int moved = 0; moved < order; moved++) {
            const int32_t colour = found.colours[columns[moved]];
            const double inverse = colour < 0 ? 0 : 1 / found.moves[columns[moved]];
            for (int index = 0; index < order; index++) {
                const double cell = colour < 0 ? 0 : inverse * found.changes[colour * entries + first + index];
                matrix[moved * order + index] = isfinite(cell) ? cell : 0;
            }
        }
        for (int one = 0; one < order; one++)
            for (int other = 0; other < one; other++)
                matrix[one * order + other] = matrix[other * order + one] =
                    (matrix[one * order + other] + matrix[other * order + one]) / 2;
    }
}

void sum_elements(element_matrices elements, const double *weights, sparse_pattern transposed,
                  const int32_t *positions, sparse_pattern sum, double *entries, double *work)
{
    for (int32_t column = 0; column < sum.rows; column++) {
        for (int32_t item = transposed.starts[column]; item < transposed.starts[column + 1]; item++) {
            const int32_t row = transposed.indices[item], first = elements.pattern.starts[row];
            const int order = elements.pattern.starts[row + 1] - first;
            const double *cells = elements.cells + elements.starts[row] + (positions[item] - first) * order;
            for (int index = 0; index < order; index++)
                work[elements.pattern.indices[first + index]] += weights[row] * cells[index];
        }
        for (int32_t position = sum.starts[column]; position < sum.starts[column + 1]; position++) {
            entries[position] = work[sum.indices[position]];
            work[sum.indices[position]] = 0;
        }
    }
}
