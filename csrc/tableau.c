#include "tableau.h"

#include <stddef.h>
#include <string.h>

static double cost_of(const tableau *self, int row)
{
    return row < self->kinks ? self->kink_costs[self->sides[row]] : 0.0;
}

static void clear(const tableau *self, double *line)
{
    memset(line, 0, (size_t)(self->factor.columns + 1) * sizeof(double));
}

/* Adds a multiple of the gradient of a row's slack. */
static void add_slack(const tableau *self, int row, double multiple, double *line)
{
    const double sign = self->sides[row] ? multiple : -multiple;
    for (int32_t entry = self->matrix.starts[row]; entry < self->matrix.starts[row + 1]; entry++)
        line[self->matrix.indices[entry]] += sign * self->entries[entry];
    if (self->row_levels[row])
        line[self->factor.tail + self->row_levels[row] - 1] += multiple;
}

/* The line of the factor says how far the row's slack is from the present one. */
static void write_row(tableau *self, int row)
{
    span_factor *factor = &self->factor;
    const int32_t start = self->matrix.starts[row], stop = self->matrix.starts[row + 1];
    double *line = line_of(factor, row);
    clear(self, line);
    add_slack(self, row, 1.0, line);
    line[factor->columns] = self->limits[2 * row + self->sides[row]] - self->slacks[row];
    factor->starts[row] = start < stop ? self->matrix.indices[start] : factor->tail;
    factor->stops[row] = start < stop ? self->matrix.indices[stop - 1] + 1 : factor->tail;
}

static int factorise(tableau *self)
{
    for (int row = 0; row < self->factor.rows; row++)
        if (self->weights[row] > 0.0)
            write_row(self, row);
    return eliminate_columns(&self->factor, self->weights);
}

static void express_objective(tableau *self)
{
    clear(self, self->prices);
    for (int level = 0; level < self->levels; level++)
        self->prices[self->factor.tail + level] = self->level_costs[level];
    for (int row = 0; row < self->kinks; row++)
        add_slack(self, row, cost_of(self, row), self->prices);
    eliminate_line(&self->factor, self->prices);
    express_in_basis(&self->factor, self->prices);
}

static void express_level(tableau *self, int level)
{
    double *line = self->level_lines[level];
    clear(self, line);
    line[self->factor.tail + level] = 1.0;
    eliminate_line(&self->factor, line);
    express_in_basis(&self->factor, line);
    self->heights[level] = line[self->factor.columns];
}

int begin_tableau(tableau *self)
{
    const span_factor *factor = &self->factor;
    self->operations = 0.0;
    for (int row = 0; row < factor->rows; row++) {
        self->slacks[row] = self->slacks[row] > SLACK_NOISE ? self->slacks[row] : 0.0;
        self->weights[row] = 1 / (self->slacks[row] + SLACK_NOISE);
        self->places[row] = row;
        if (!(self->weights[row] > 0.0))
            return 0;
    }
    if (!factorise(self))
        return 0;
    for (int column = 0; column < factor->columns; column++)
        self->places[factor->basis[column]] = NONE;
    for (int row = 0; row < factor->rows; row++)
        if (self->places[row] != NONE) {
            express_in_basis(factor, line_of(factor, row));
            self->slacks[row] += line_of(factor, row)[factor->columns];
        }
    for (int level = 0; level < self->levels; level++)
        express_level(self, level);
    express_objective(self);
    return 1;
}

int read_solution(tableau *self, double *point, double *multipliers)
{
    const span_factor *factor = &self->factor;
    for (int row = 0; row < factor->rows; row++) {
        self->weights[row] = self->places[row] == NONE;
        multipliers[row] = -cost_of(self, row);
    }
    if (!factorise(self))
        return 0;
    solve_basis(factor, point);
    express_objective(self);
    for (int column = 0; column < factor->columns; column++)
        multipliers[factor->basis[column]] += self->prices[column];
    for (int row = 0; row < factor->rows; row++)
        multipliers[row] *= self->sides[row] ? -1.0 : 1.0;
    return 1;
}

void solve_again(tableau *self, double *point)
{
    for (int column = 0; column < self->factor.columns; column++) {
        const int row = self->factor.basis[column];
        self->work[column] = self->limits[2 * row + self->sides[row]] - self->slacks[row];
    }
    replace_right_sides(&self->factor, self->work);
    solve_basis(&self->factor, point);
}
