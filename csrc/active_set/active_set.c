#include "active_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "active_set_crossings.h"
#include "active_set_space.h"

/* A slope or a multiplier below this part of the gradient's terms is rounding. */
#define NOISE 2e-15
/* A unit row that a unit direction changes by less than this is parallel to it. */
#define PARALLEL 1e-11
/* Newton steps on one active set after which only rounding can be left. */
#define MOST_FREE_STEPS 3

enum { BELOW = -1, ACTIVE = 0, ABOVE = 1 };

typedef struct {
    piecewise_program program;
    null_space space;
    double *z, *gradient, *direction, *multipliers;
    double *lengths, *rates;
    double *slacks; /* limit - a'z, for unit rows */
    crossing *crossings;
    int *signs, *active;
    int standstill; /* iterations since z last moved */
    int free_steps; /* iterations since the active set last changed */
} search;

static const double *row_of(const search *self, int row)
{
    return self->program.matrix + (size_t)row * self->program.variables;
}

static double kink_slope(const search *self, int row, int sign)
{
    return self->lengths[row] * (sign == ABOVE ? self->program.above : -self->program.below);
}

static void activate(search *self, int row)
{
    if (add_row(&self->space, row_of(self, row))) {
        self->active[self->space.count - 1] = row;
        self->signs[row] = ACTIVE;
    }
}

static void release(search *self, int place, int sign)
{
    self->signs[self->active[place]] = sign;
    release_row(&self->space, place);
    memmove(self->active + place, self->active + place + 1,
            (size_t)(self->space.count - place) * sizeof(int));
}

static void begin(search *self)
{
    const piecewise_program *program = &self->program;
    const int size = program->variables;
    release_all(&self->space);
    memset(self->z, 0, (size_t)size * sizeof(double));
    for (int row = 0; row < program->rows; row++) {
        double *entries = program->matrix + (size_t)row * size;
        const double length = sqrt(dot(entries, entries, size));
        self->lengths[row] = length > 0.0 ? length : 1.0;
        for (int column = 0; column < size; column++)
            entries[column] /= self->lengths[row];
        self->slacks[row] /= self->lengths[row];
        self->signs[row] = row < program->kinks && self->slacks[row] < 0.0 ? ABOVE : BELOW;
        if (row >= program->kinks && row < program->kinks + program->equalities)
            activate(self, row);
    }
}

/* Returns the size of the gradient's terms. */
static double update_gradient(search *self)
{
    const piecewise_program *program = &self->program;
    const int size = program->variables;
    memcpy(self->gradient, program->cost, (size_t)size * sizeof(double));
    double terms = sqrt(dot(self->gradient, self->gradient, size));
    for (int row = 0; program->hessian && row < size; row++)
        for (int column = 0; column < size; column++) {
            const double term = program->hessian[row * size + column] * self->z[column];
            self->gradient[row] += term;
            terms += fabs(term) / size;
        }
    for (int row = 0; row < program->kinks; row++)
        if (self->signs[row] != ACTIVE) {
            const double slope = kink_slope(self, row, self->signs[row]);
            add_multiple(self->gradient, slope, row_of(self, row), size);
            terms += fabs(slope);
        }
    return terms;
}

/* Releases the row whose multiplier is furthest out of range; 0 if all are within it. After a
 * long standstill it takes the first such row instead, which ends cycling (Bland's rule). */
static int release_worst(search *self, double noise)
{
    const piecewise_program *program = &self->program;
    const int by_index = self->standstill > 2 * program->variables + 10;
    int worst = -1;
    double largest = noise;
    balance(&self->space, self->gradient, self->multipliers);
    for (int place = 0; place < self->space.count; place++) {
        const int row = self->active[place];
        const double multiplier = self->multipliers[place];
        double excess = row < program->kinks + program->equalities ? 0.0 : -multiplier;
        if (row < program->kinks)
            excess = fmax(multiplier - kink_slope(self, row, ABOVE),
                          kink_slope(self, row, BELOW) - multiplier);
        if (by_index && worst >= 0 ? excess > noise && row < self->active[worst]
                                   : excess > largest) {
            worst = place;
            largest = excess;
        }
    }
    if (worst >= 0)
        release(self, worst, self->multipliers[worst] > 0.0 ? ABOVE : BELOW);
    return worst >= 0;
}

/* The first inequality in the way, and the kinks before it as a heap. Returns their number. */
static int find_crossings(search *self, crossing *blocking)
{
    const piecewise_program *program = &self->program;
    int count = 0;
    *blocking = (crossing){INFINITY, -1};
    for (int row = program->rows - 1; row >= 0; row--) {
        const double rate = self->rates[row] =
            dot(row_of(self, row), self->direction, program->variables);
        if (!(-self->signs[row] * rate > PARALLEL))
            continue;
        const crossing met = {fmax(self->slacks[row] / rate, 0.0), row};
        if (row >= program->kinks && met.distance <= blocking->distance)
            *blocking = met;
        else if (met.distance < blocking->distance)
            self->crossings[count++] = met;
    }
    order_crossings(self->crossings, count);
    return count;
}

/* The exact minimum along the direction, and the row that stops there, or -1. */
static crossing line_search(search *self)
{
    const piecewise_program *program = &self->program;
    const int size = program->variables;
    double slope = dot(self->gradient, self->direction, size), curvature = 0.0;
    for (int index = 0; program->hessian && index < size; index++)
        curvature +=
            self->direction[index] * dot(program->hessian + index * size, self->direction, size);
    crossing blocking;
    for (int left = find_crossings(self, &blocking); left > 0; left--) {
        const crossing kink = take_nearest(self->crossings, left);
        if (curvature > 0.0 && slope + curvature * kink.distance > 0.0)
            break;
        slope += fabs(self->rates[kink.row]) * self->lengths[kink.row] *
                 (program->above + program->below);
        if (slope + curvature * kink.distance >= 0.0 || (left == 1 && blocking.row < 0))
            return kink;
        self->signs[kink.row] *= -1;
        self->free_steps = 0;
    }
    if (curvature > 0.0 && -slope < curvature * blocking.distance)
        return (crossing){fmax(-slope / curvature, 0.0), -1};
    return blocking;
}

static int iterate(search *self, int *iterations)
{
    const piecewise_program *program = &self->program;
    const int limit = *iterations;
    for (*iterations = 0; *iterations < limit; ++*iterations) {
        const double noise = NOISE * update_gradient(self);
        if (self->free_steps >= MOST_FREE_STEPS ||
            !(free_slope(&self->space, self->gradient) > noise)) {
            if (!release_worst(self, 4 * noise))
                return ACTIVE_SET_OPTIMAL;
            self->free_steps = 0;
            continue;
        }
        descend(&self->space, program->hessian, self->gradient, self->direction);
        const crossing stop = line_search(self);
        if (!(stop.distance < INFINITY)) {
            /* The problem is bounded, so this slope is rounding. */
            self->free_steps = MOST_FREE_STEPS;
            continue;
        }
        add_multiple(self->z, stop.distance, self->direction, program->variables);
        add_multiple(self->slacks, -stop.distance, self->rates, program->rows);
        self->standstill = stop.distance > 0.0 ? 0 : self->standstill + 1;
        self->free_steps = stop.row < 0 ? self->free_steps + 1 : 0;
        if (stop.row >= 0)
            activate(self, stop.row);
    }
    return ACTIVE_SET_UNFINISHED;
}

static void read_multipliers(search *self, double *multipliers)
{
    update_gradient(self);
    balance(&self->space, self->gradient, self->multipliers);
    for (int row = 0; row < self->program.rows; row++)
        multipliers[row] =
            row < self->program.kinks ? kink_slope(self, row, self->signs[row]) : 0.0;
    for (int place = 0; place < self->space.count; place++)
        multipliers[self->active[place]] = self->multipliers[place];
    for (int row = 0; row < self->program.rows; row++)
        multipliers[row] /= self->lengths[row];
}

int solve_piecewise(piecewise_program program, double *z, double *multipliers, int *iterations)
{
    const size_t size = (size_t)program.variables, rows = (size_t)program.rows;
    double *numbers = malloc((3 * size * size + 5 * size + 2 * rows) * sizeof(double));
    int *integers = malloc((rows + size) * sizeof(int));
    crossing *crossings = malloc((rows + 1) * sizeof(crossing));
    int status = ACTIVE_SET_NO_MEMORY;
    if (numbers && integers && crossings) {
        double *vectors = numbers + 3 * size * size + 2 * size;
        search self = {
            .program = program,
            .space = {program.variables, 0, numbers, numbers + size * size,
                      numbers + 2 * size * size},
            .z = z,
            .gradient = vectors,
            .direction = vectors + size,
            .multipliers = vectors + 2 * size,
            .lengths = vectors + 3 * size,
            .rates = vectors + 3 * size + rows,
            .slacks = program.limits,
            .crossings = crossings,
            .signs = integers,
            .active = integers + rows,
        };
        begin(&self);
        status = iterate(&self, iterations);
        read_multipliers(&self, multipliers);
    }
    free(numbers);
    free(integers);
    free(crossings);
    return status;
}
