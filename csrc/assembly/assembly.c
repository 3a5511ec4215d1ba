#include "assembly.h"

#include "prefetch.h"

/* The rows of a column lie all over a large matrix, so they are fetched this many items early. */
#define AHEAD 12

void build_assembly_map(sparse_pattern matrix, assembly_map map)
{
    const int32_t count = matrix.starts[matrix.rows];
    for (int32_t column = 0; column <= matrix.columns; column++)
        map.starts[column] = 0;
    for (int32_t position = 0; position < count; position++)
        map.starts[matrix.indices[position]]++;
    for (int32_t column = 1; column <= matrix.columns; column++)
        map.starts[column] += map.starts[column - 1];
    /* Filling from the back turns the ends of the columns into their starts. */
    for (int32_t row = matrix.rows - 1; row >= 0; row--) {
        for (int32_t position = matrix.starts[row]; position < matrix.starts[row + 1]; position++) {
            const int32_t item = --map.starts[matrix.indices[position]];
            map.rows[item] = row;
            map.positions[item] = position;
        }
    }
}

void assemble_normal_matrix(sparse_pattern matrix, const double *entries, const double *weights,
                            assembly_map map, sparse_pattern base, const double *base_entries,
                            sparse_pattern result, double *result_entries, int32_t begin,
                            int32_t end_of_columns, double *work)
{
    const int32_t last_fetched = map.starts[matrix.columns] - AHEAD;
    for (int32_t column = begin; column < end_of_columns; column++) {
        for (int32_t item = map.starts[column]; item < map.starts[column + 1]; item++) {
            if (item < last_fetched) {
                PREFETCH(entries + map.positions[item + AHEAD]);
                PREFETCH(matrix.indices + map.positions[item + AHEAD]);
                PREFETCH(weights + map.rows[item + AHEAD]);
                PREFETCH(matrix.starts + map.rows[item + AHEAD] + 1);
            }
            const int32_t row = map.rows[item], end = matrix.starts[row + 1];
            const double factor = weights[row] * entries[map.positions[item]];
            for (int32_t position = map.positions[item]; position < end; position++)
                work[matrix.indices[position]] += factor * entries[position];
        }
        for (int32_t position = base.starts[column]; position < base.starts[column + 1]; position++)
            if (base.indices[position] >= column)
                work[base.indices[position]] += base_entries[position];
        for (int32_t position = result.starts[column]; position < result.starts[column + 1];
             position++) {
            result_entries[position] = work[result.indices[position]];
            work[result.indices[position]] = 0.0;
        }
    }
}
