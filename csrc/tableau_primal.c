#include <math.h>

#include "tableau_pivots.h"

/* A price of the wrong sign voids the proof if no side is in reach, so it is charged this far. */
#define UNLIMITED 1e4
/* A run of more steps for each row is likely to zigzag, so that the steepest edge pays. */
#define PATIENCE 0.5
#define PRICE_NOISE 1e-13
#define FIRM_PIVOT 1e-3
#define SPREAD (10 * SLACK_NOISE)
#define GOLDEN_RATIO 1.618033988749895

typedef struct {
    int row, other; /* whether it is the side that the row does not stand for */
    double rate, slack;
} falling_side;

/* What the row in this column adds to the duality gap. */
static double gap_of(const tableau *self, int column)
{
    const int row = self->basis[column], is_kink = row < self->kinks;
    const double price = self->prices[column], slack = self->slacks[row];
    const double noise = PRICE_NOISE * (1 + self->kinks);
    /* The other side of an elastic row may give way, however near it is. */
    const int may_pass = is_kink || (self->row_levels[row] && !is_in_maximum(self, row));
    if (price < -noise)
        return -price * (may_pass ? UNLIMITED : fmin(width_of(self, row) - slack, UNLIMITED));
    const double beyond = is_kink && price > bend_of(self) + noise ? price - bend_of(self) : 0.0;
    return price > noise ? price * slack + UNLIMITED * beyond : 0.0;
}

/* Squared. A kink's price is a gain only beyond its bend, and that is what its gap measures. */
static double steepness_of(const tableau *self, int column, double gain)
{
    const double slope = self->kinks ? gain : self->prices[column];
    return slope * slope / (self->edges[column] > 1.0 ? self->edges[column] : 1.0);
}

/* The best column to move, unless the duality gap is within `gap`. */
static int most_gainful(const tableau *self, double gap)
{
    int best = NONE;
    double largest = 0.0;
    for (int column = 0; column < self->factor.columns; column++) {
        const double gain = gap_of(self, column);
        gap -= gain;
        if (gain > 0.0) {
            const double merit = self->steepest ? steepness_of(self, column, gain) : gain;
            if (merit > largest)
                largest = merit, best = column;
        }
    }
    return gap < 0.0 ? best : NONE;
}

/* The side of a row that comes nearer as the slack in this column goes `way`, if there is one. */
static falling_side side_ahead(const tableau *self, int row, int column, double way)
{
    const int level = self->row_levels[row], moving = self->basis[column];
    const double own =
        way * (self->places[row] == NONE ? row == moving : tableau_line(self, row)[column]);
    const double other = (level ? 2 * way * self->level_lines[level - 1][column] : 0.0) - own;
    const double slack = self->slacks[row], rest = width_of(self, row) - slack;
    if (row >= self->kinks && other < -LEAST_PIVOT && rest < INFINITY &&
        (own > -LEAST_PIVOT || rest * own >= slack * other))
        return (falling_side){row, 1, -other, rest > 0.0 ? rest : 0.0};
    return (falling_side){row, 0, -own, slack > 0.0 ? slack : 0.0};
}

/* Of the sides that are reached first, within their noise, that of the largest pivot. */
static falling_side first_blocking(const tableau *self, int column, double way)
{
    falling_side best = {NONE, 0, LEAST_PIVOT, 0.0};
    double length = INFINITY;
    const int moving = self->basis[column];
    int count = 0;
    for (int row = 0; row < self->factor.rows; row++) {
        /* A row on one side meets its other only when the level can fall no further anyway. */
        if (self->places[row] == NONE && self->slacks[row] == 0.0 && row != moving)
            continue;
        const falling_side side = side_ahead(self, row, column, way);
        if (side.rate > LEAST_PIVOT && side.slack <= length * side.rate) {
            length = fmin(length, (side.slack + SLACK_NOISE) / side.rate);
            self->factor.waiting[count++] = row;
        }
    }
    for (int place = 0; place < count; place++) {
        const falling_side side = side_ahead(self, self->factor.waiting[place], column, way);
        if (side.rate > best.rate && side.slack <= length * side.rate)
            best = side;
    }
    return best;
}

/* Whether the row in this column carries half the weight of a level. Its other side then does not
 * depend on its own. */
static int carries_half(const tableau *self, int level, int column)
{
    const int row = self->basis[column];
    return self->row_levels[row] == level && width_of(self, row) < INFINITY &&
           fabs(2 * self->level_lines[level - 1][column] - 1) < FIRM_PIVOT;
}

/* The falling level has closed in on a loose row, which now stands for its other side. If it
 * carries half the weight, its own slack must move first, and its column is returned. But two such
 * rows would block each other in turn. */
static int close_in(tableau *self, int row, int moving_column)
{
    const int level = self->row_levels[row];
    int column = 0;
    while (self->basis[column] != row)
        column++;
    if (!carries_half(self, level, column))
        cross_over(self, column);
    else if (carries_half(self, level, moving_column))
        cross_over_together(self, column, moving_column);
    else
        return column;
    return NONE;
}

/* Moves the slack of a column to the next side. Returns the column to go on with, if any. */
static int go_to(tableau *self, falling_side side, int column, double way)
{
    const int row = side.row;
    const int passes = row < self->kinks && fabs(self->prices[column]) > bend_of(self) * side.rate;
    if (row == self->basis[column]) {
        if (side.other || passes)
            cross_over(self, column);
        else
            move_along(self, column, -self->slacks[row]);
    } else if (self->places[row] == NONE) {
        move_along(self, column, way * side.slack / side.rate);
        return close_in(self, row, column);
    } else if (passes) {
        move_along(self, column, way * side.slack / side.rate);
        turn_over(self, row);
    } else {
        if (side.other)
            turn_over(self, row);
        exchange(self, row, column);
    }
    return passes ? column : NONE;
}

/* Where many sides meet in one point the method could cycle. So the rows of a sum or a maximum are
 * moved apart by unequal amounts, which the solution knows nothing of: it is read from the rows of
 * the factor's basis, and those stay. */
static void spread_sides(tableau *self)
{
    for (int row = 0; row < self->factor.rows; row++)
        if (self->places[row] != NONE && self->factor_sides[row] == NONE &&
            (row < self->kinks || is_in_maximum(self, row)))
            self->slacks[row] += SPREAD * (1 + fmod(GOLDEN_RATIO * row * row, 1.0));
}

int close_gap(tableau *self, double gap, double operations)
{
    for (int row = 0; row < self->kinks; row++)
        if (self->places[row] != NONE && self->slacks[row] < -SLACK_NOISE)
            turn_over(self, row);
    spread_sides(self);
    int column = most_gainful(self, gap);
    for (int steps = 0; column != NONE && self->operations < operations; steps++) {
        if (steps == (int)(PATIENCE * self->factor.rows))
            measure_edges(self);
        const double way = self->prices[column] > 0.0 ? -1.0 : 1.0;
        const falling_side side = first_blocking(self, column, way);
        /* The objective is bounded, so only rounding can promise a gain without end. */
        if (side.row == NONE)
            self->prices[column] = 0.0;
        column = side.row == NONE ? NONE : go_to(self, side, column, way);
        if (column == NONE)
            column = most_gainful(self, gap);
        self->operations += SEARCH_COST * (self->factor.rows + self->factor.columns);
    }
    return column == NONE;
}
