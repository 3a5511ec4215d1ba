#include "sparse_qr_front.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PANEL 32
/* Below this many entries, blocking costs more than it saves. */
#define SMALL_FRONT 2000

/* Reflectors from `row` and `column` on, so far applied only to the columns before `end`. */
typedef struct {
    int row, column, end, count;
    double factors[PANEL];
} panel;

double front_norm(const front *self, int column, int first_row, int end_row)
{
    const double *entries = front_column(self, column);
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int row = first_row; row < end_row; row++)
        total += entries[row] * entries[row];
    return sqrt(total);
}

static panel open_panel(const front *self, int row, int column)
{
    const int width = column < self->forced ? 1 : PANEL;
    panel opened = {row, column, column + width, 0, {0.0}};
    if (opened.end > self->columns)
        opened.end = self->columns;
    return opened;
}

static void reflect(front *self, int row, int column, double *factor, int first, int end,
                    householder_routines lapack, double *work)
{
    int height = self->stairs[column] - row, width = end - first, one = 1;
    if (width <= 0 || height < 2)
        return;
    double *vector = front_column(self, column) + row;
    const double diagonal = *vector;
    *vector = 1.0;
    lapack.larf("L", &height, &width, vector, &one, factor, front_column(self, first) + row,
                &self->rows, work);
    *vector = diagonal;
}

static void close_panel(front *self, panel *open, householder_routines lapack, double *work)
{
    int width = self->columns - open->end, stride = PANEL;
    if (open->count == 0 || width == 0)
        return;
    int height = self->stairs[open->column + open->count - 1] - open->row;
    if (open->count < 4 || (size_t)height * (size_t)width < SMALL_FRONT) {
        for (int index = 0; index < open->count; index++)
            reflect(self, open->row + index, open->column + index, &open->factors[index], open->end,
                    self->columns, lapack, work);
        return;
    }
    double triangle[PANEL * PANEL], *vectors = front_column(self, open->column) + open->row;
    lapack.larft("F", "C", &height, &open->count, vectors, &self->rows, open->factors, triangle,
                 &stride);
    lapack.larfb("L", "T", "F", "C", &height, &width, &open->count, vectors, &self->rows, triangle,
                 &stride, front_column(self, open->end) + open->row, &self->rows, work, &width);
}

static void bring_longest_forward(front *self, int row, int column)
{
    int best = column;
    double longest = 0.0;
    for (int other = column; other < self->forced; other++) {
        const double length = front_norm(self, other, row, self->stairs[other]);
        if (length > longest) {
            longest = length;
            best = other;
        }
    }
    double *first = front_column(self, column), *second = front_column(self, best);
    for (int index = 0; index < self->stairs[column]; index++) {
        const double entry = first[index];
        first[index] = second[index];
        second[index] = entry;
    }
    const int32_t label = self->labels[column];
    self->labels[column] = self->labels[best];
    self->labels[best] = label;
}

static int delay(front *self, int column)
{
    const size_t bytes = (size_t)self->rows * sizeof(double);
    double *grown = realloc(self->entries, bytes * ((size_t)self->columns + 1));
    if (!grown)
        return -1;
    self->entries = grown;
    memcpy(front_column(self, self->columns), front_column(self, column), bytes);
    self->labels[self->columns] = self->labels[column];
    self->stairs[self->columns++] = self->rows;
    return 0;
}

int reduce_front(front *self, pivot_limits limits, householder_routines lapack)
{
    double *work = malloc(((size_t)self->columns + self->pivots + 1) * PANEL * sizeof(double));
    int status = work ? 0 : -1, row = 0, one = 1;
    panel open = open_panel(self, 0, 0);
    self->rank = 0;
    for (int column = 0; column < self->columns && status == 0; column++) {
        if (column < self->forced)
            bring_longest_forward(self, row, column);
        int height = self->stairs[column] - row;
        const int pivotal = column < self->pivots;
        const double length = pivotal ? front_norm(self, column, row, row + height) : 0.0;
        const double least = column < self->forced ? limits.dependent : limits.weak;
        const int reducible = pivotal ? length > least : height > 0;
        if (reducible) {
            double *vector = front_column(self, column) + row, *factor = &open.factors[open.count++];
            lapack.larfg(&height, vector, vector + 1, &one, factor);
            reflect(self, row, column, factor, column + 1, open.end, lapack, work);
            self->leads[row++] = column;
            self->rank += pivotal;
            if (column + 1 < open.end)
                continue;
        }
        close_panel(self, &open, lapack, work);
        if (pivotal && !reducible) {
            if (length > limits.dependent)
                status = delay(self, column);
            self->labels[column] = REMOVED;
        }
        open = open_panel(self, row, column + 1);
    }
    self->reduced = row;
    free(work);
    return status;
}
