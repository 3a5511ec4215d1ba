#include <math.h>
#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"
#include "tableau_pivots.h"

/* The row that is violated along the steepest edge (Forrest and Goldfarb, 1992). */
static int most_violated(tableau *self)
{
    const int columns = self->factor.columns;
    int best = NONE;
    double steepest = 0.0;
    for (int row = self->kinks; row < self->factor.rows; row++) {
        if (self->places[row] == NONE)
            continue;
        if (width_of(self, row) - self->slacks[row] < fmin(self->slacks[row], -SLACK_NOISE))
            turn_over(self, row);
        if (self->slacks[row] < -SLACK_NOISE) {
            const double *line = tableau_line(self, row);
            const double slope = -self->slacks[row] / sqrt(1 + dot(line, line, columns));
            self->operations += columns;
            if (slope > steepest)
                steepest = slope, best = row;
        }
    }
    return best;
}

static int moves_either_way(const tableau *self, int row)
{
    return row < self->kinks || self->slacks[row] > 0.0;
}

static void shift_prices(tableau *self)
{
    for (int column = 0; column < self->factor.columns; column++)
        if (moves_either_way(self, self->factor.basis[column]) || self->shifted_prices[column] < 0)
            self->shifted_prices[column] = 0.0;
}

/* How fast the slack of a line rises as this column is released. */
static double relief(const tableau *self, const double *line, int column)
{
    const int row = self->factor.basis[column];
    if (moves_either_way(self, row))
        return fabs(line[column]);
    const int is_equality = !self->row_levels[row] && width_of(self, row) == 0.0;
    return is_equality ? 0.0 : line[column];
}

/* Of the prices that vanish first, within their noise, that of the largest pivot (Harris, 1973). */
static int first_released(tableau *self, const double *line)
{
    const int columns = self->factor.columns;
    const double *prices = self->shifted_prices;
    double *rates = self->work, length = INFINITY;
    double largest = LEAST_PIVOT * sqrt(dot(line, line, columns));
    int best = NONE;
    for (int column = 0; column < columns; column++) {
        rates[column] = relief(self, line, column);
        if (rates[column] > largest && prices[column] + PRICE_NOISE < length * rates[column])
            length = (prices[column] + PRICE_NOISE) / rates[column];
    }
    for (int column = 0; column < columns; column++)
        if (rates[column] > largest && prices[column] <= length * rates[column])
            largest = rates[column], best = column;
    return best;
}

void raise_level(tableau *self)
{
    double rise = 0.0;
    for (int row = 0; row < self->factor.rows; row++)
        if (is_in_maximum(self, row))
            rise = fmax(rise, -fmin(self->slacks[row], width_of(self, row) - self->slacks[row]));
    if (rise <= SLACK_NOISE)
        return;
    for (int row = 0; row < self->factor.rows; row++)
        self->slacks[row] += is_in_maximum(self, row) ? rise : 0.0;
    self->heights[0] += rise;
}

int remove_violations(tableau *self, double operations)
{
    memcpy(self->shifted_prices, self->prices, (size_t)self->factor.columns * sizeof(double));
    while (self->operations < operations) {
        const int row = most_violated(self);
        if (row == NONE)
            return 1;
        shift_prices(self);
        const int column = first_released(self, tableau_line(self, row));
        if (column == NONE)
            break;
        exchange(self, row, column);
        self->operations += SEARCH_COST * (self->factor.rows + self->factor.columns);
    }
    return 0;
}
