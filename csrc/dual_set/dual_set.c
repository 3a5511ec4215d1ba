#include "dual_set.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "dense_vectors.h"

/* The excess that counts as none, in natural units. It grows with every change of the active set,
 * which ends the cycles that rounding sets off among ties (as in Gill and others, 1989). */
#define FIRST_TOLERANCE 1e-14
#define LAST_TOLERANCE 1e-11
#define TOLERANCE_GROWTH 1.05
/* Steps on one active set after which only rounding can be left. */
#define MOST_REFINEMENTS 4
/* The second solve removes what the shift and rounding left of the first. */
#define BALANCING_ROUNDS 2
/* The fixed cost of a step, in multiplications. */
#define STEP_COST 2000

static double cap_of(const dual_set *self, int inequality)
{
    return inequality / 2 < self->list.jacobian.rows ? self->caps[inequality % 2] : INFINITY;
}

static double noise_of(const dual_set *self)
{
    double size = 0.0;
    for (int index = 0; index < self->list.variables; index++)
        size += fabs(self->z[index]);
    return self->tolerance + 8 * DBL_EPSILON * size;
}

void move_origin(dual_set *self)
{
    multiply_all(&self->list, self->z, self->products);
    add_multiple(self->list.limits, -1.0, self->products, 2 * self->list.rows);
    memset(self->z, 0, (size_t)self->list.variables * sizeof(double));
}

void multiply_by_last(dual_set *self, const int *chosen, int count, double *products)
{
    const double one = 1.0;
    combine_chosen(&self->list, chosen + count - 1, 1, &one, self->direction);
    multiply_chosen(&self->list, chosen, count, self->direction, products);
}

void activate(dual_set *self, int inequality)
{
    self->active[self->factor.order] = inequality;
    multiply_by_last(self, self->active, self->factor.order + 1, self->change);
    append_vector(&self->factor, self->change);
}

static void release(dual_set *self, int place)
{
    remove_vector(&self->factor, place);
    memmove(self->active + place, self->active + place + 1,
            (size_t)(self->factor.order - place) * sizeof(int));
}

/* gradient = cost + A'y */
static void write_gradient(dual_set *self, double *gradient)
{
    combine_all(&self->list, self->multipliers, gradient);
    add_multiple(gradient + self->list.variables - 2, 1.0, self->costs, 2);
}

/* Updates how far each active inequality is beyond its limit, and returns whether all are on it. */
static int measure_active(dual_set *self)
{
    const double noise = noise_of(self);
    int tight = 1;
    multiply_chosen(&self->list, self->active, self->factor.order, self->z, self->excess);
    for (int place = 0; place < self->factor.order; place++) {
        self->excess[place] -= self->list.limits[self->active[place]];
        tight &= fabs(self->excess[place]) <= noise;
    }
    return tight;
}

/* Newton's step towards the active limits, until a multiplier meets a bound. Returns the place of
 * that one, or -1. Along a dependence the exact line search is far longer than 1. */
static int tighten(dual_set *self)
{
    const int count = self->factor.order, size = self->list.variables;
    memcpy(self->change, self->excess, (size_t)count * sizeof(double));
    solve_gram(&self->factor, self->change);
    combine_chosen(&self->list, self->active, count, self->change, self->direction);
    const double slope = dot(self->change, self->excess, count);
    double length = slope / fmax(dot(self->direction, self->direction, size), GRAM_SHIFT * slope);
    int blocked = -1;
    for (int place = 0; place < count; place++) {
        const int inequality = self->active[place];
        const double rate = self->change[place] / self->reach;
        const double present = self->multipliers[inequality];
        const double room = rate > 0.0 ? cap_of(self, inequality) - present : present;
        if (room < length * fabs(rate)) {
            length = room / fabs(rate);
            blocked = place;
        }
    }
    add_multiple(self->z, -length, self->direction, size);
    for (int place = 0; place < count; place++) {
        const int inequality = self->active[place];
        const double moved =
            self->multipliers[inequality] + length * (self->change[place] / self->reach);
        self->multipliers[inequality] = fmin(fmax(moved, 0.0), cap_of(self, inequality));
        if (place == blocked)
            self->multipliers[inequality] =
                self->change[place] > 0.0 ? cap_of(self, inequality) : 0.0;
    }
    return blocked;
}

/* How far an inequality is from where its multiplier wants it. */
static double error_of(const dual_set *self, int inequality, double product)
{
    const double excess = product - self->list.limits[inequality];
    return self->multipliers[inequality] > 0.0 ? -excess : excess;
}

/* The inequality with the largest error, or -1. */
static int most_violated(dual_set *self)
{
    double largest = 2 * noise_of(self);
    int worst = -1;
    multiply_all(&self->list, self->z, self->products);
    for (int place = 0; place < self->factor.order; place++)
        self->products[self->active[place]] = self->list.limits[self->active[place]];
    for (int inequality = 0; inequality < 2 * self->list.rows; inequality++) {
        const double error = error_of(self, inequality, self->products[inequality]);
        if (error > largest) {
            largest = error;
            worst = inequality;
        }
    }
    return worst;
}

void recentre(dual_set *self, double reach)
{
    self->reach = reach;
    self->tolerance = FIRST_TOLERANCE;
    write_gradient(self, self->direction);
    add_multiple(self->z, -reach, self->direction, self->list.variables);
}

int solve_proximal(dual_set *self, double most_operations)
{
    int refinements = 0;
    while (self->list.operations + self->factor.operations < most_operations) {
        self->factor.operations += STEP_COST;
        if (refinements < MOST_REFINEMENTS && !measure_active(self)) {
            const int blocked = tighten(self);
            refinements++;
            if (blocked < 0)
                continue;
            release(self, blocked);
        } else {
            const int worst = most_violated(self);
            if (worst < 0)
                return DUAL_SET_SOLVED;
            if (self->factor.order == self->factor.capacity)
                return DUAL_SET_FULL;
            activate(self, worst);
        }
        refinements = 0;
        self->tolerance = fmin(TOLERANCE_GROWTH * self->tolerance, LAST_TOLERANCE);
    }
    return DUAL_SET_PAUSED;
}

void balance_cost(dual_set *self)
{
    const int count = self->factor.order, size = self->list.variables;
    memcpy(self->products, self->multipliers, 2 * (size_t)self->list.rows * sizeof(double));
    write_gradient(self, self->gradient);
    for (int round = 0; round < BALANCING_ROUNDS; round++) {
        multiply_chosen(&self->list, self->active, count, self->gradient, self->change);
        solve_gram(&self->factor, self->change);
        combine_chosen(&self->list, self->active, count, self->change, self->direction);
        add_multiple(self->gradient, -1.0, self->direction, size);
        for (int place = 0; place < count; place++)
            self->products[self->active[place]] -= self->change[place];
    }
}
