#include "homotopy.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

static int side_count(const homotopy *self)
{
    return 2 * self->sides.matrix.rows;
}

static double *move_of(const homotopy *self, int place)
{
    return self->moves + (size_t)place * (self->sides.matrix.columns + self->sides.levels);
}

/* How a value changes with the amount in one place. */
static double effect(const homotopy *self, int place, int value)
{
    const int side = value % side_count(self), raised = self->raised[place];
    const double change = slack_change(&self->sides, side, move_of(self, place));
    return value == side ? direct_slack_change(&self->sides, side, raised) + change
                         : direct_dual_change(&self->sides, side, raised) - change;
}

static void append_held(homotopy *self, int value)
{
    const int order = self->factor.order;
    for (int place = 0; place < order; place++)
        self->work[place] = effect(self, place, value);
    append_column(&self->factor, self->work);
    self->held[order - 1] = value;
    self->pivots++;
}

void hold_value(homotopy *self, int value, const double *solution)
{
    const int last = self->factor.order;
    self->raised[last] = value % side_count(self);
    memcpy(move_of(self, last), solution, (size_t)self->sides.matrix.columns * sizeof(double));
    add_levels(&self->sides, self->raised[last], move_of(self, last));
    for (int place = 0; place < last; place++)
        self->work[place] = effect(self, last, self->held[place]);
    append_row(&self->factor, self->work);
    append_held(self, value);
}

static void exchange(homotopy *self, int place, int value)
{
    const size_t later = (size_t)(self->factor.order - 1 - place);
    remove_column(&self->factor, place);
    memmove(self->held + place, self->held + place + 1, later * sizeof(int));
    append_held(self, value);
}

void cancel_at_held(homotopy *self, const double *change)
{
    int size = self->sides.matrix.columns + self->sides.levels, order = self->factor.order;
    int stride = 1;
    double one = 1.0, zero = 0.0;
    for (int place = 0; place < order; place++)
        self->work[place] = -change[self->held[place]];
    solve_transposed(&self->factor, self->work, self->amounts);
    self->gemv("N", &size, &order, &one, self->moves, &size, self->amounts, &stride, &zero,
               self->move, &stride);
}

static void update_rates(homotopy *self)
{
    const int sides = side_count(self), rows = sides / 2, order = self->factor.order;
    double *slacks = self->rates, *duals = self->rates + sides;
    cancel_at_held(self, self->direction);
    all_slack_changes(&self->sides, self->move, slacks);
    for (int side = 0; side < sides; side++) {
        duals[side] = self->direction[sides + side] - slacks[side];
        slacks[side] += self->direction[side];
    }
    for (int place = 0; place < order; place++) {
        const int raised = self->raised[place];
        for (int side = raised % rows; side < sides; side += rows) {
            slacks[side] += self->amounts[place] * direct_slack_change(&self->sides, side, raised);
            duals[side] += self->amounts[place] * direct_dual_change(&self->sides, side, raised);
        }
    }
    for (int place = 0; place < order; place++)
        self->rates[self->held[place]] = 0.0;
}

/* Moves until a value reaches zero, and returns it. */
static int advance(homotopy *self)
{
    const int count = 2 * side_count(self);
    double length = 1.0 - self->progress;
    int blocker = HOMOTOPY_ENDED;
    for (int value = 0; value < count; value++)
        if (self->values[value] + length * self->rates[value] < 0.0 && self->rates[value] < 0.0) {
            length = fmax(self->values[value], 0.0) / -self->rates[value];
            blocker = value;
        }
    add_multiple(self->values, length, self->rates, count);
    self->progress += length;
    return blocker;
}

static int place_of_partner(const homotopy *self, int value)
{
    const int partner = (value + side_count(self)) % (2 * side_count(self));
    int place = self->factor.order - 1;
    while (place >= 0 && self->held[place] != partner)
        place--;
    return place;
}

int follow_direction(homotopy *self, int most_pivots)
{
    while (self->pivots < most_pivots) {
        update_rates(self);
        if (!isfinite(dot(self->amounts, self->amounts, self->factor.order)))
            break;
        const int blocker = advance(self);
        const int place = blocker < 0 ? -1 : place_of_partner(self, blocker);
        if (place < 0)
            return blocker;
        /* Only rounding can turn a side back at once, and it would do so for ever. */
        if (place == self->factor.order - 1)
            break;
        exchange(self, place, blocker);
    }
    return HOMOTOPY_FAILED;
}
