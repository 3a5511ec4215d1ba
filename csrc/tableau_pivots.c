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

void turn_over(tableau *self, int row)
{
    turn_line(self, row, tableau_line(self, row));
}

static void write_unit_line(const tableau *self, int column, double *line)
{
    memset(line, 0, (size_t)self->factor.columns * sizeof(double));
    line[column] = 1.0;
}

static void substitute(tableau *self, int column, double *line)
{
    if (line[column] == 0.0)
        return;
    const double factor = line[column] / self->work[column];
    add_multiple(line, -factor, self->work, self->factor.columns);
    line[column] = factor;
    self->operations += self->factor.columns;
}

/* Puts the side whose line is in `work` in this column of the basis. */
static void substitute_everywhere(tableau *self, int column)
{
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE)
            substitute(self, column, tableau_line(self, row));
    for (int level = 0; level < self->levels; level++)
        substitute(self, column, self->level_lines[level]);
    substitute(self, column, self->prices);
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
    write_unit_line(self, column, line);
    self->places[self->basis[column]] = self->places[row];
    self->places[row] = NONE;
    self->basis[column] = row;
    substitute_everywhere(self, column);
}
