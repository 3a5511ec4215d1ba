#include <math.h>

#include "tableau_pivots.h"

/* A price of the wrong sign voids the proof if no side is in reach, so it is charged this far. */
#define UNLIMITED 1e4
#define SPREAD (10 * SLACK_NOISE)
#define GOLDEN_RATIO 1.618033988749895

typedef struct {
    int row, other; /* whether it is the side that the row does not stand for */
    double rate, slack;
} falling_side;

/* What the row in this column adds to the duality gap. */
static double gap_of(const tableau *self, int column)
{
    const int row = self->factor.basis[column], is_kink = row < self->kinks;
    const double price = self->prices[column], slack = self->slacks[row];
    if (price < 0.0)
        return -price * (is_kink ? UNLIMITED : fmin(width_of(self, row) - slack, UNLIMITED));
    const double beyond = is_kink && price > bend_of(self) ? price - bend_of(self) : 0.0;
    return price * slack + UNLIMITED * beyond;
}

/* The column that adds most to the duality gap, unless that is within `gap`. */
static int most_gainful(const tableau *self, double gap)
{
    int best = NONE;
    double largest = 0.0;
    for (int column = 0; column < self->factor.columns; column++) {
        const double gain = gap_of(self, column);
        gap -= gain;
        if (gain > largest)
            largest = gain, best = column;
    }
    return gap < 0.0 ? best : NONE;
}

/* The side of a row that comes nearer as the slack in this column goes `way`, if there is one. */
static falling_side side_ahead(const tableau *self, int row, int column, double way)
{
    const int level = self->row_levels[row];
    const double own = way * (self->places[row] == NONE ? 1.0 : tableau_line(self, row)[column]);
    const double other = (level ? 2 * way * self->level_lines[level - 1][column] : 0.0) - own;
    const double slack = self->slacks[row], rest = width_of(self, row) - slack;
    if (row >= self->kinks && other < 0.0 && rest < INFINITY && rest * own >= slack * other)
        return (falling_side){row, 1, -other, rest > 0.0 ? rest : 0.0};
    return (falling_side){row, 0, -own, slack > 0.0 ? slack : 0.0};
}

/* Of the sides that are reached first, within their noise, that of the largest pivot. */
static falling_side first_blocking(const tableau *self, int column, double way)
{
    const int moving = self->factor.basis[column];
    falling_side best = {NONE, 0, LEAST_PIVOT, 0.0};
    double length = INFINITY;
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE || row == moving) {
            const falling_side side = side_ahead(self, row, column, way);
            if (side.rate > LEAST_PIVOT && side.slack + SLACK_NOISE < length * side.rate)
                length = (side.slack + SLACK_NOISE) / side.rate;
        }
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE || row == moving) {
            const falling_side side = side_ahead(self, row, column, way);
            if (side.rate > best.rate && side.slack <= length * side.rate)
                best = side;
        }
    return best;
}

/* Moves the slack of a column to the next side. Returns whether the objective falls beyond it. */
static int go_to(tableau *self, falling_side side, int column, double way)
{
    const int row = side.row;
    const int passes = row < self->kinks && fabs(self->prices[column]) > bend_of(self) * side.rate;
    if (self->places[row] == NONE) {
        if (side.other || passes)
            cross_over(self, column);
        else
            move_along(self, column, -self->slacks[row]);
    } else if (passes) {
        move_along(self, column, way * side.slack / side.rate);
        turn_over(self, row);
    } else {
        if (side.other)
            turn_over(self, row);
        exchange(self, row, column);
    }
    return passes;
}

/* Each kink takes the side on which it lies. Where many meet in one point the method could cycle,
 * so those are moved apart by unequal amounts, which the solution's new factor knows nothing of. */
static void sort_kinks(tableau *self)
{
    for (int row = 0; row < self->kinks; row++) {
        if (self->places[row] == NONE)
            continue;
        if (self->slacks[row] < -SLACK_NOISE)
            turn_over(self, row);
        self->slacks[row] += SPREAD * (1 + fmod(GOLDEN_RATIO * row * row, 1.0));
    }
}

int close_gap(tableau *self, double gap, double operations)
{
    sort_kinks(self);
    int column = most_gainful(self, gap);
    while (column != NONE && self->operations < operations) {
        const double way = self->prices[column] > 0.0 ? -1.0 : 1.0;
        const falling_side side = first_blocking(self, column, way);
        if (side.row == NONE)
            break;
        if (!go_to(self, side, column, way))
            column = most_gainful(self, gap);
        self->operations += SEARCH_COST * (self->factor.rows + self->factor.columns);
    }
    return column == NONE;
}
