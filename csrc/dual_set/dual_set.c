#include "dual_set.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "dense_vectors.h"

/* The excess that counts as none, in natural units. It grows with every change of the held sides,
 * which ends the cycles that rounding sets off among ties (as in Gill and others, 1989). */
#define FIRST_TOLERANCE 1e-14
#define LAST_TOLERANCE 1e-11
#define TOLERANCE_GROWTH 1.05
/* Steps on one set of sides after which only rounding can be left. */
#define MOST_REFINEMENTS 4
/* The second solve removes what the shift and rounding left of the first. */
#define BALANCING_ROUNDS 2
/* A listed side is held if its error is this part of the largest at the last search. */
#define LISTED_SHARE 0.2
/* The fixed cost of a step, in multiplications. */
#define STEP_COST 2000

static double cap_of(const dual_set *self, int side)
{
    return side / 2 < self->sides.jacobian.rows ? self->caps[side % 2] : INFINITY;
}

static double noise_of(const dual_set *self)
{
    double size = 0.0;
    for (int index = 0; index < self->sides.variables; index++)
        size += fabs(self->z[index]);
    return self->tolerance + 8 * DBL_EPSILON * size;
}

void move_origin(dual_set *self)
{
    multiply_all_sides(&self->sides, self->z, self->products);
    add_multiple(self->sides.limits, -1.0, self->products, 2 * self->sides.rows);
    memset(self->z, 0, (size_t)self->sides.variables * sizeof(double));
}

void multiply_by_last(dual_set *self, const int *sides, int count, double *products)
{
    const double one = 1.0;
    combine_sides(&self->sides, sides + count - 1, 1, &one, self->direction);
    multiply_sides(&self->sides, sides, count, self->direction, products);
}

void hold_side(dual_set *self, int side)
{
    self->held[self->factor.order] = side;
    multiply_by_last(self, self->held, self->factor.order + 1, self->change);
    append_vector(&self->factor, self->change);
}

static void release(dual_set *self, int place)
{
    remove_vector(&self->factor, place);
    memmove(self->held + place, self->held + place + 1,
            (size_t)(self->factor.order - place) * sizeof(int));
}

/* gradient = cost + A'y */
static void write_gradient(dual_set *self, double *gradient)
{
    combine_all_sides(&self->sides, self->multipliers, gradient);
    add_multiple(gradient + self->sides.variables - 2, 1.0, self->costs, 2);
}

/* Updates how far each held side is beyond its limit, and returns whether all are on it. */
static int measure_held(dual_set *self)
{
    const double noise = noise_of(self);
    int tight = 1;
    multiply_sides(&self->sides, self->held, self->factor.order, self->z, self->excess);
    for (int place = 0; place < self->factor.order; place++) {
        self->excess[place] -= self->sides.limits[self->held[place]];
        tight &= fabs(self->excess[place]) <= noise;
    }
    return tight;
}

/* Newton's step towards the held limits, until a multiplier meets a bound. Returns the place of
 * that one, or -1. Along a dependence the exact line search is far longer than 1. */
static int tighten(dual_set *self)
{
    const int count = self->factor.order, size = self->sides.variables;
    memcpy(self->change, self->excess, (size_t)count * sizeof(double));
    solve_gram(&self->factor, self->change);
    combine_sides(&self->sides, self->held, count, self->change, self->direction);
    const double slope = dot(self->change, self->excess, count);
    double length = slope / fmax(dot(self->direction, self->direction, size), GRAM_SHIFT * slope);
    int blocked = -1;
    for (int place = 0; place < count; place++) {
        const int side = self->held[place];
        const double rate = self->change[place] / self->reach, present = self->multipliers[side];
        const double room = rate > 0.0 ? cap_of(self, side) - present : present;
        if (room < length * fabs(rate)) {
            length = room / fabs(rate);
            blocked = place;
        }
    }
    add_multiple(self->z, -length, self->direction, size);
    for (int place = 0; place < count; place++) {
        const int side = self->held[place];
        const double moved = self->multipliers[side] + length * (self->change[place] / self->reach);
        self->multipliers[side] = fmin(fmax(moved, 0.0), cap_of(self, side));
        if (place == blocked)
            self->multipliers[side] = self->change[place] > 0.0 ? cap_of(self, side) : 0.0;
    }
    return blocked;
}

/* How far a side is from where its multiplier wants it. */
static double error_of(const dual_set *self, int side, double product)
{
    const double excess = product - self->sides.limits[side];
    return self->multipliers[side] > 0.0 ? -excess : excess;
}

/* Many rows of a sum change sign at once, so one search of all sides can serve several pivots. */
static void list_sides(dual_set *self, int worst, double noise)
{
    self->listed = 0;
    if (worst < 0 || self->caps[0] == INFINITY)
        return;
    self->worth_holding = fmax(LISTED_SHARE * error_of(self, worst, self->products[worst]), noise);
    for (int side = 0; side < 2 * self->sides.rows && self->listed < MOST_LISTED; side++)
        if (side != worst && error_of(self, side, self->products[side]) > noise)
            self->list[self->listed++] = side;
}

/* The side with the largest error, or -1. */
static int worst_side(dual_set *self)
{
    const double noise = 2 * noise_of(self);
    double largest = noise;
    int worst = -1;
    multiply_all_sides(&self->sides, self->z, self->products);
    for (int place = 0; place < self->factor.order; place++)
        self->products[self->held[place]] = self->sides.limits[self->held[place]];
    for (int side = 0; side < 2 * self->sides.rows; side++) {
        const double error = error_of(self, side, self->products[side]);
        if (error > largest) {
            largest = error;
            worst = side;
        }
    }
    list_sides(self, worst, noise);
    return worst;
}

/* Takes the worst side off the list, or finds it among all. */
static int next_side(dual_set *self)
{
    double largest = self->worth_holding, products[MOST_LISTED];
    int place = -1;
    if (self->listed)
        multiply_sides(&self->sides, self->list, self->listed, self->z, products);
    for (int index = 0; index < self->listed; index++) {
        const double error = error_of(self, self->list[index], products[index]);
        if (error > largest) {
            largest = error;
            place = index;
        }
    }
    if (place < 0)
        return worst_side(self);
    const int side = self->list[place];
    self->list[place] = self->list[--self->listed];
    return side;
}

void recentre(dual_set *self, double reach)
{
    self->reach = reach;
    self->tolerance = FIRST_TOLERANCE;
    write_gradient(self, self->direction);
    add_multiple(self->z, -reach, self->direction, self->sides.variables);
}

int solve_proximal(dual_set *self, double most_operations)
{
    int refinements = 0;
    while (self->sides.operations + self->factor.operations < most_operations) {
        self->factor.operations += STEP_COST;
        if (refinements < MOST_REFINEMENTS && !measure_held(self)) {
            const int blocked = tighten(self);
            refinements++;
            if (blocked < 0)
                continue;
            release(self, blocked);
        } else {
            const int worst = next_side(self);
            if (worst < 0)
                return DUAL_SET_SOLVED;
            if (self->factor.order == self->factor.capacity)
                return DUAL_SET_FULL;
            hold_side(self, worst);
        }
        refinements = 0;
        self->tolerance = fmin(TOLERANCE_GROWTH * self->tolerance, LAST_TOLERANCE);
    }
    return DUAL_SET_PAUSED;
}

void balance_cost(dual_set *self)
{
    const int count = self->factor.order, size = self->sides.variables;
    memcpy(self->products, self->multipliers, 2 * (size_t)self->sides.rows * sizeof(double));
    write_gradient(self, self->gradient);
    for (int round = 0; round < BALANCING_ROUNDS; round++) {
        multiply_sides(&self->sides, self->held, count, self->gradient, self->change);
        solve_gram(&self->factor, self->change);
        combine_sides(&self->sides, self->held, count, self->change, self->direction);
        add_multiple(self->gradient, -1.0, self->direction, size);
        for (int place = 0; place < count; place++)
            self->products[self->held[place]] -= self->change[place];
    }
}
