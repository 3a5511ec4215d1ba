/* The relaxation method for |f + J h| <= level (Agmon, 1954; Motzkin and Schoenberg, 1954).
 *
 * Each row above the level is projected below it, which may lift its neighbours in turn. Those
 * wait in a queue, so the work grows with the disturbance and not with the matrix.
 */
#ifndef SUPNORM_PROJECTIONS_H
#define SUPNORM_PROJECTIONS_H

#include <stdint.h>

#include "sparse_pattern.h"

typedef struct {
    sparse_pattern matrix, transposed;
    const double *entries, *transposed_entries;
    const double *units; /* of the variables; zero for one that must not move */
    double *step, *rows;
    int32_t *visits; /* how often the last call projected each row */
    int64_t work;    /* of all calls, in entries of the matrix */
    /* Space for each row: */
    int32_t *queue;
    uint8_t *waiting;
} projections;

/* Goes through the queue at most `rounds` times, and stops early once the work exceeds `budget`.
 * Returns the number of rows that still wait. */
int32_t lower_rows(projections *self, double level, int rounds, int64_t budget);

#endif
