#include "projections.h"

#include <math.h>

/* A projection onto the level itself would reach it only in the limit. So a row goes further: by
 * nearly its excess again, and by a small part of the level. */
#define OVERSHOOT 1.9
#define MARGIN 0.01

typedef struct {
    int64_t first, end;
} queue_span;

static void enqueue_if_above(projections *self, queue_span *span, int32_t row, double level)
{
    if (fabs(self->rows[row]) > level && !self->waiting[row]) {
        self->waiting[row] = 1;
        self->queue[span->end++ % self->matrix.rows] = row;
    }
}

static void move_variable(projections *self, queue_span *span, int32_t column, double change,
                          double level)
{
    const int32_t *starts = self->transposed.starts;
    self->step[column] += change;
    for (int32_t entry = starts[column]; entry < starts[column + 1]; entry++) {
        const int32_t row = self->transposed.indices[entry];
        self->rows[row] += change * self->transposed_entries[entry];
        enqueue_if_above(self, span, row, level);
    }
    self->work += starts[column + 1] - starts[column];
}

static void project(projections *self, queue_span *span, int32_t row, double level)
{
    const int32_t first = self->matrix.starts[row], end = self->matrix.starts[row + 1];
    const double height = fabs(self->rows[row]);
    const double fall = fmin(OVERSHOOT * (height - level) + MARGIN * level, height);
    const double change = -copysign(fall, self->rows[row]) / level;
    double length = 0.0;
    /* In levels, so that no square overflows. */
    for (int32_t entry = first; entry < end; entry++) {
        const double effect = self->entries[entry] * self->units[self->matrix.indices[entry]];
        length += (effect / level) * (effect / level);
    }
    for (int32_t entry = first; entry < end && length > 0.0; entry++) {
        const int32_t column = self->matrix.indices[entry];
        const double unit = self->units[column], effect = self->entries[entry] * unit / level;
        if (effect != 0.0)
            move_variable(self, span, column, change * effect / length * unit, level);
    }
    self->work += 1 + end - first;
    self->visits[row]++;
}

int32_t lower_rows(projections *self, double level, int rounds, int64_t budget)
{
    queue_span span = {0, 0};
    for (int32_t row = 0; row < self->matrix.rows; row++) {
        self->visits[row] = self->waiting[row] = 0;
        enqueue_if_above(self, &span, row, level);
    }
    for (int round = 0; round < rounds; round++)
        for (const int64_t end = span.end; span.first < end && self->work <= budget;) {
            const int32_t row = self->queue[span.first++ % self->matrix.rows];
            if (fabs(self->rows[row]) > level)
                project(self, &span, row, level);
            self->waiting[row] = 0;
            enqueue_if_above(self, &span, row, level);
        }
    return (int32_t)(span.end - span.first);
}
