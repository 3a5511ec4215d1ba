#include "tableau_pivots.h"

#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

void move_along(tableau *self, int column, double length)
{
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE)
            self->slacks[row] += length * tableau_line(self, row)[column];
    for (int level = 0; level < self->levels; level++)
        self->heights[level] += length * self->level_lines[level][column];
    self->slacks[self->basis[column]] += length;
}

static void turn_line(tableau *self, int row, double *line)
{
    const int level = self->row_levels[row], columns = self->factor.columns;
    for (int column = 0; column < columns; column++)
        line[column] = (level ? 2 * self->level_lines[level - 1][column] : 0.0) - line[column];
    if (row < self->kinks)
        add_multiple(self->prices, bend_of(self), line, columns);
    self->slacks[row] = width_of(self, row) - self->slacks[row];
    self->sides[row] = !self->sides[row];
}

static void count_in_edges(tableau *self, const double *line, double sign)
{
    if (self->steepest)
        for (int column = 0; column < self->factor.columns; column++)
            self->edges[column] += sign * line[column] * line[column];
}

void measure_edges(tableau *self)
{
    self->steepest = 1;
    for (int column = 0; column < self->factor.columns; column++)
        self->edges[column] = 1.0;
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE)
            count_in_edges(self, tableau_line(self, row), 1.0);
}

void turn_over(tableau *self, int row)
{
    double *line = tableau_line(self, row);
    count_in_edges(self, line, -1.0);
    turn_line(self, row, line);
    count_in_edges(self, line, 1.0);
}

static void write_unit_line(const tableau *self, int column, double *line)
{
    memset(line, 0, (size_t)self->factor.columns * sizeof(double));
    line[column] = 1.0;
}

/* As `add_multiple`, and keeps the sums of squares in the same pass. */
static void add_multiple_and_count(double *line, double factor, const double *vector, double *sums,
                                   int size)
{
#pragma omp simd
    for (int index = 0; index < size; index++) {
        const double before = line[index], after = before + factor * vector[index];
        line[index] = after;
        sums[index] += after * after - before * before;
    }
}

static void substitute(tableau *self, int column, double *line, int counted)
{
    if (line[column] == 0.0)
        return;
    const double factor = line[column] / self->work[column];
    if (counted) {
        add_multiple_and_count(line, -factor, self->work, self->edges, self->factor.columns);
        self->edges[column] += factor * factor;
    } else {
        add_multiple(line, -factor, self->work, self->factor.columns);
    }
    line[column] = factor;
    self->operations += self->factor.columns;
}

/* Puts the side whose line is in `work` in this column of the basis. */
static void substitute_everywhere(tableau *self, int column)
{
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE)
            substitute(self, column, tableau_line(self, row), self->steepest);
    for (int level = 0; level < self->levels; level++)
        substitute(self, column, self->level_lines[level], 0);
    substitute(self, column, self->prices, 0);
}

void cross_over(tableau *self, int column)
{
    const int row = self->basis[column];
    write_unit_line(self, column, self->work);
    turn_line(self, row, self->work);
    move_along(self, column, -self->slacks[row] / self->work[column]);
    self->slacks[row] = 0.0;
    substitute_everywhere(self, column);
}

void cross_over_together(tableau *self, int column, int partner)
{
    int *basis = self->basis;
    const int row = basis[column], other_row = basis[partner];
    write_unit_line(self, column, self->work);
    turn_line(self, row, self->work);
    substitute_everywhere(self, partner);
    /* Solved for the side that it has displaced, the line becomes that of the other row. */
    const double pivot = self->work[partner];
    self->work[partner] = -1.0;
    for (int index = 0; index < self->factor.columns; index++)
        self->work[index] /= -pivot;
    turn_line(self, other_row, self->work);
    substitute_everywhere(self, column);
    basis[partner] = row, basis[column] = other_row;
    move_along(self, partner, -self->slacks[row]);
}

void exchange(tableau *self, int row, int column)
{
    double *line = tableau_line(self, row);
    move_along(self, column, -self->slacks[row] / line[column]);
    self->slacks[row] = 0.0;
    memcpy(self->work, line, (size_t)self->factor.columns * sizeof(double));
    count_in_edges(self, line, -1.0);
    write_unit_line(self, column, line);
    count_in_edges(self, line, 1.0);
    self->places[self->basis[column]] = self->places[row];
    self->places[row] = NONE;
    self->basis[column] = row;
    substitute_everywhere(self, column);
}
