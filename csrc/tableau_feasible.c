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

/* How fast the slack of a line rises as this column is released. A row of the first basis may move
 * either way, even past its side: it then comes back as a violated one. */
static double relief(const tableau *self, const double *line, int column)
{
    const int row = self->basis[column];
    if (row >= self->kinks && !self->row_levels[row] && width_of(self, row) == 0.0)
        return 0.0;
    return self->exchanged[column] ? line[column] : fabs(line[column]);
}

static int most_relieving(const tableau *self, const double *line)
{
    double largest = LEAST_PIVOT * sqrt(dot(line, line, self->factor.columns));
    int best = NONE;
    for (int column = 0; column < self->factor.columns; column++)
        if (fabs(line[column]) > largest && relief(self, line, column) > largest)
            largest = fabs(line[column]), best = column;
    return best;
}

void raise_level(tableau *self)
{
    const int last = self->factor.tail;
    if (!self->kinks && is_in_maximum(self, self->basis[last]) &&
        fabs(self->level_lines[0][last]) > LEAST_PIVOT)
        move_along(self, last, -self->heights[0] / self->level_lines[0][last]);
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
    memset(self->exchanged, 0, (size_t)self->factor.columns);
    while (self->operations < operations) {
        const int row = most_violated(self);
        if (row == NONE)
            return 1;
        const int column = most_relieving(self, tableau_line(self, row));
        if (column == NONE)
            break;
        exchange(self, row, column);
        self->exchanged[column] = 1;
        self->operations += SEARCH_COST * (self->factor.rows + self->factor.columns);
    }
    return 0;
}
