#include "rank_one.h"

#include <stddef.h>

#include "dense_vectors.h"

void replay_updates(double *matrix, int size, const double *steps, const double *changes, int pairs,
                    double skipped, double *work)
{
    double *error = work;
    for (int pair = 0; pair < pairs; pair++, steps += size, changes += size) {
        for (int row = 0; row < size; row++)
            error[row] = changes[row] - dot(matrix + (size_t)row * size, steps, size);
        const double along = dot(error, steps, size);
        if (along * along > skipped * skipped * dot(error, error, size) * dot(steps, steps, size))
            for (int row = 0; row < size; row++)
                add_multiple(matrix + (size_t)row * size, error[row] / along, error, size);
    }
}
