#include "tableau_factor.h"

#include <math.h>
#include <stddef.h>

#include "dense_vectors.h"

/* Clears one column of a line, and leaves the multiple of the pivot row in its place. */
static inline void subtract_pivot_row(const span_factor *self, int column, double *line)
{
    const int row = self->basis[column], stop = self->stops[row], after = column + 1;
    const double *pivot = line_of(self, row), factor = line[column] / pivot[column];
#pragma omp simd
    for (int later = after; later < stop; later++)
        line[later] -= factor * pivot[later];
    for (int later = self->columns; later >= after && later >= self->tail; later--)
        line[later] -= factor * pivot[later];
    line[column] = factor;
}

static void enlist(span_factor *self, int row, int column)
{
    self->next[row] = self->arriving[column];
    self->arriving[column] = row;
}

/* Adds the rows that begin at this column to those that wait. Those that have ended go to wait for
 * the tail. Returns how many have an entry here, after moving them to the front. */
static int gather_column(span_factor *self, int column)
{
    int *waiting = self->waiting, filled = 0;
    for (int row = self->arriving[column]; row != NONE; row = self->next[row])
        waiting[self->waiting_count++] = row;
    for (int place = 0; place < self->waiting_count; place++) {
        const int row = waiting[place];
        if (self->stops[row] <= column && column < self->tail) {
            enlist(self, row, self->tail);
            waiting[place--] = waiting[--self->waiting_count];
        } else if (line_of(self, row)[column] != 0.0) {
            waiting[place] = waiting[filled];
            waiting[filled++] = row;
        }
    }
    return filled;
}

static int place_of_pivot(const span_factor *self, const double *weights, int column, int filled)
{
    int best = NONE;
    double largest = 0.0;
    for (int place = 0; place < filled; place++) {
        const int row = self->waiting[place];
        const double size = fabs(line_of(self, row)[column]);
        if (size > LEAST_PIVOT && weights[row] * size > largest)
            largest = weights[row] * size, best = place;
    }
    return best;
}

int eliminate_columns(span_factor *self, const double *weights)
{
    self->waiting_count = 0;
    for (int column = 0; column <= self->columns; column++)
        self->arriving[column] = NONE;
    for (int row = 0; row < self->rows; row++)
        if (weights[row] > 0.0)
            enlist(self, row, self->starts[row]);
    for (int column = 0; column < self->columns; column++) {
        const int filled = gather_column(self, column);
        const int best = place_of_pivot(self, weights, column, filled);
        if (best == NONE)
            return 0;
        const int pivot = self->basis[column] = self->waiting[best];
        for (int place = 0; place < filled; place++) {
            const int row = self->waiting[place];
            if (row != pivot)
                subtract_pivot_row(self, column, line_of(self, row));
            if (self->stops[row] < self->stops[pivot])
                self->stops[row] = self->stops[pivot];
        }
        self->waiting[best] = self->waiting[--self->waiting_count];
    }
    return 1;
}

void eliminate_line(const span_factor *self, double *line)
{
    for (int column = 0; column < self->columns; column++)
        if (line[column] != 0.0)
            subtract_pivot_row(self, column, line);
}

void express_in_basis(const span_factor *self, double *line)
{
    for (int column = self->columns - 1; column > 0; column--)
        if (line[column] != 0.0) {
            const int row = self->basis[column], start = self->starts[row];
            add_multiple(line + start, -line[column], line_of(self, row) + start, column - start);
        }
}

void replace_right_sides(const span_factor *self, double *right_sides)
{
    for (int column = 0; column < self->columns; column++) {
        const int row = self->basis[column], start = self->starts[row];
        double *line = line_of(self, row);
        right_sides[column] -= dot(line + start, right_sides + start, column - start);
        line[self->columns] = right_sides[column];
    }
}

void solve_basis(const span_factor *self, double *point)
{
    for (int column = self->columns - 1; column >= 0; column--) {
        const int row = self->basis[column], after = column + 1;
        const int dense = after > self->tail ? after : self->tail;
        const double *line = line_of(self, row);
        const double known = dot(line + after, point + after, self->stops[row] - after) +
                             dot(line + dense, point + dense, self->columns - dense);
        point[column] = -(line[self->columns] + known) / line[column];
    }
}
