#include "tableau.h"

#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"
#include "tableau_pivots.h"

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
    if (!eliminate_columns(&self->factor, self->weights))
        return 0;
    memset(self->factor_sides, NONE, (size_t)self->factor.rows);
    for (int column = 0; column < self->factor.columns; column++) {
        const int row = self->factor.basis[column];
        self->factor_sides[row] = self->sides[row];
    }
    return 1;
}

static void express_objective(const tableau *self, double *prices)
{
    clear(self, prices);
    for (int level = 0; level < self->levels; level++)
        prices[self->factor.tail + level] = self->level_costs[level];
    for (int row = 0; row < self->kinks; row++)
        add_slack(self, row, cost_of(self, row), prices);
    eliminate_line(&self->factor, prices);
    express_in_basis(&self->factor, prices);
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
    self->operations = 0.0, self->steepest = 0;
    for (int row = 0; row < factor->rows; row++) {
        self->slacks[row] = self->slacks[row] > SLACK_NOISE ? self->slacks[row] : 0.0;
        self->weights[row] = 1 / (self->slacks[row] + SLACK_NOISE);
        self->places[row] = row;
        if (!(self->weights[row] > 0.0))
            return 0;
    }
    if (!factorise(self))
        return 0;
    memcpy(self->basis, factor->basis, (size_t)factor->columns * sizeof(int));
    for (int column = 0; column < factor->columns; column++)
        self->places[self->basis[column]] = NONE;
    for (int row = 0, place = 0; row < factor->rows; row++)
        if (self->places[row] != NONE) {
            double *line = line_of(factor, row);
            express_in_basis(factor, line);
            self->slacks[row] += line[factor->columns];
            self->places[row] = place++;
            memcpy(tableau_line(self, row), line, (size_t)factor->columns * sizeof(double));
        }
    for (int level = 0; level < self->levels; level++)
        express_level(self, level);
    express_objective(self, self->prices);
    return 1;
}

void resume_tableau(tableau *self, const double *change)
{
    const int columns = self->factor.columns;
    self->operations = 0.0, self->steepest = 0;
    for (int column = 0; column < columns; column++)
        self->work[column] = change[2 * self->basis[column] + self->sides[self->basis[column]]];
    for (int level = 0; level < self->levels; level++)
        self->heights[level] -= dot(self->level_lines[level], self->work, columns);
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE)
            self->slacks[row] += change[2 * row + self->sides[row]] -
                                 dot(tableau_line(self, row), self->work, columns);
}

static double slack_at(const tableau *self, int row, const double *point)
{
    const int level = self->row_levels[row];
    double activity = 0.0;
    for (int32_t entry = self->matrix.starts[row]; entry < self->matrix.starts[row + 1]; entry++)
        activity += self->entries[entry] * point[self->matrix.indices[entry]];
    return self->limits[2 * row + self->sides[row]] + (self->sides[row] ? activity : -activity) +
           (level ? point[self->factor.tail + level - 1] : 0.0);
}

int refresh_tableau(tableau *self)
{
    const span_factor *factor = &self->factor;
    for (int row = 0; row < factor->rows; row++)
        self->weights[row] = self->places[row] == NONE;
    if (!factorise(self))
        return 0;
    solve_basis(factor, self->work);
    for (int level = 0; level < self->levels; level++)
        self->heights[level] = self->work[factor->tail + level];
    for (int row = 0; row < factor->rows; row++)
        if (self->places[row] != NONE)
            self->slacks[row] = slack_at(self, row, self->work);
    /* The factor has the same rows as the tableau, but in other columns. */
    double *prices_by_row = self->weights;
    express_objective(self, self->work);
    for (int column = 0; column < factor->columns; column++)
        prices_by_row[factor->basis[column]] = self->work[column];
    for (int column = 0; column < factor->columns; column++)
        self->prices[column] = prices_by_row[self->basis[column]];
    return 1;
}

void read_solution(tableau *self, double *point, double *multipliers)
{
    const span_factor *factor = &self->factor;
    for (int column = 0; column < factor->columns; column++) {
        const int row = factor->basis[column], side = self->factor_sides[row];
        const double slack = self->slacks[row];
        self->work[column] = self->limits[2 * row + side] -
                             (side == self->sides[row] ? slack : width_of(self, row) - slack);
    }
    replace_right_sides(factor, self->work);
    solve_basis(factor, point);
    for (int row = 0; row < factor->rows; row++)
        multipliers[row] = -cost_of(self, row);
    for (int column = 0; column < factor->columns; column++)
        multipliers[self->basis[column]] += self->prices[column];
    for (int row = 0; row < factor->rows; row++)
        multipliers[row] *= self->sides[row] ? -1.0 : 1.0;
}
