#include "colouring.h"

void colour_columns(sparse_pattern matrix, sparse_pattern transposed, int32_t *groups,
                    int32_t *work)
{
    int32_t *taken_for = work;
    for (int32_t column = 0; column < matrix.columns; column++) {
        taken_for[column] = -1;
        for (int32_t item = transposed.starts[column]; item < transposed.starts[column + 1]; item++) {
            const int32_t row = transposed.indices[item];
            for (int32_t position = matrix.starts[row]; matrix.indices[position] < column; position++)
                taken_for[groups[matrix.indices[position]]] = column;
        }
        int32_t group = 0;
        while (taken_for[group] == column)
            group++;
        groups[column] = group;
    }
}
