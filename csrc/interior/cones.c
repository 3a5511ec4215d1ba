#include "cones.h"

#include "cone_algebra.h"

/* Runs a statement for each group, which brings four vectors to work in. Complex
 * rows get a copy of their own, whose loops unroll and whose vectors stay in registers. */
#define FOR_EACH_GROUP(cones, ...)                                                                 \
    if (cones.size == 2) {                                                                         \
        double local[WORK_ENTRIES(2)];                                                             \
        GROUP_LOOP(cones, 2, local, __VA_ARGS__)                                                   \
    } else {                                                                                       \
        GROUP_LOOP(cones, cones.size, cones.work, __VA_ARGS__)                                     \
    }

#define GROUP_LOOP(cones, rows, space, ...)                                                        \
    for (ptrdiff_t index = 0; index < cones.count; index++) {                                      \
        double *const scaling = cones.scaling + index * SCALING_ENTRIES(rows);                     \
        const cone group = {rows,        index,       index * rows,       cones.stride, scaling,   \
                            scaling + 1, scaling + 2, scaling + 3 + rows, space};                  \
        __VA_ARGS__;                                                                               \
    }

#if defined(__GNUC__)
#define UNROLLED __attribute__((always_inline)) static inline
#else
#define UNROLLED static inline
#endif

typedef struct {
    ptrdiff_t size, index, at, stride;
    double *eta, *determinant; /* the latter is that of lambda */
    double *w, *lambda, *work;
} cone;

UNROLLED double *vector(cone group, ptrdiff_t which)
{
    return group.work + which * (group.size + 1);
}

UNROLLED double *slack_of(cone group, const double *pairs, ptrdiff_t which)
{
    load_slack(group.size, pairs + group.at, group.stride, vector(group, which));
    return vector(group, which);
}

UNROLLED double *dual_of(cone group, const double *pairs, ptrdiff_t which)
{
    load_dual(group.size, pairs + group.at, group.stride, vector(group, which));
    return vector(group, which);
}

UNROLLED void set_scaling(cone group, const double *slacks, const double *duals)
{
    const ptrdiff_t size = group.size;
    double *s = slack_of(group, slacks, 0), *z = dual_of(group, duals, 1);
    const double of_slack = normalise(size, s), of_dual = normalise(size, z);
    const double overlap = s[0] * z[0] + tail_dot(size, s, z);
    const double gamma = sqrt(0.5 + 0.5 * (overlap > 1.0 ? overlap : 1.0));
    const double root = sqrt(of_slack * of_dual), mixture = root / (s[0] + z[0] + 2.0 * gamma);
    *group.eta = root / of_dual;
    *group.determinant = of_slack * of_dual;
    group.lambda[0] = root * gamma;
    for (ptrdiff_t index = 1; index <= size; index++) {
        group.w[index] = (s[index] - z[index]) * (0.5 / gamma);
        group.lambda[index] = mixture * ((gamma + z[0]) * s[index] + (gamma + s[0]) * z[index]);
    }
    group.w[0] = sqrt(1.0 + tail_dot(size, group.w, group.w));
}

UNROLLED double weigh(cone group, int separable, double compliance, group_weights weights,
                      double *couplings)
{
    const double *w = group.w, square = *group.eta * *group.eta;
    const double tail = tail_dot(group.size, w, w), stretch = 1.0 + 2.0 * tail;
    const double unit = tail > 0.0 ? 1.0 / sqrt(tail) : 0.0;
    const double across = 1.0 / (square + compliance);
    weights.across[group.index] = across;
    weights.along[group.index] =
        separable ? 1.0 / (square * stretch + compliance) : stretch * across;
    for (ptrdiff_t row = 0; row < group.size; row++) {
        weights.directions[group.at + row] = unit * w[1 + row];
        couplings[group.at + row] = -2.0 * w[0] * w[1 + row] * across;
    }
    return weights.along[group.index];
}

double cone_weights(cone_block cones, int separable, double compliance, group_weights weights,
                    double *couplings)
{
    double total = 0.0;
    FOR_EACH_GROUP(cones, set_scaling(group, cones.slack, cones.dual);
                   total += weigh(group, separable, compliance, weights, couplings))
    return total;
}

/* The change of a dual when its slack changes by `change`, which is overwritten. */
UNROLLED double *shared_dual_step(cone group, const double *target, double *change)
{
    double *step = dual_of(group, target, 0);
    boost_twice(group.size, group.w, -1.0, 1.0 / (*group.eta * *group.eta), change);
    for (ptrdiff_t index = 0; index <= group.size; index++)
        step[index] -= change[index];
    return step;
}

/* The same when t follows freely, so that z0 stays as it is. */
UNROLLED double *separable_dual_step(cone group, group_weights weights, const double *target,
                                     const double *change)
{
    const double *direction = weights.directions + group.at;
    double *step = dual_of(group, target, 0), along = 0.0;
    boost_twice(group.size, group.w, 1.0, *group.eta * *group.eta, step);
    for (ptrdiff_t row = 0; row < group.size; row++) {
        step[1 + row] -= change[1 + row];
        along += direction[row] * step[1 + row];
    }
    for (ptrdiff_t row = 0; row < group.size; row++)
        step[1 + row] = weights.across[group.index] * (step[1 + row] - along * direction[row]) +
                        weights.along[group.index] * along * direction[row];
    step[0] = 0.0;
    return step;
}

UNROLLED double add_multipliers(cone group, const double *duals, int separable,
                                group_weights weights, const double *target,
                                const double *residual, double *multipliers)
{
    double *change = slack_of(group, residual, 1);
    const double *z = dual_of(group, duals, 2);
    const double *step = separable ? separable_dual_step(group, weights, target, change)
                                   : shared_dual_step(group, target, change);
    for (ptrdiff_t row = 0; row < group.size; row++)
        multipliers[group.at + row] += z[1 + row] + step[1 + row];
    return z[0] + step[0];
}

double cone_multipliers(cone_block cones, int separable, group_weights weights,
                        const double *target, const double *residual, double *multipliers)
{
    double total = 0.0;
    FOR_EACH_GROUP(cones, total += add_multipliers(group, cones.dual, separable, weights, target,
                                                   residual, multipliers))
    return total;
}

UNROLLED void fill_steps(cone group, int separable, double compliance, group_weights weights,
                         const double *target, const double *residual, const double *row_step,
                         double t_step, pair_vectors step)
{
    const ptrdiff_t size = group.size;
    double *change = slack_of(group, residual, 1);
    change[0] += t_step;
    for (ptrdiff_t row = 0; row < size; row++)
        change[1 + row] -= row_step[group.at + row];
    if (separable) {
        const double *w = group.w, head = *group.eta * *group.eta * dual_of(group, target, 2)[0];
        const double *dual = separable_dual_step(group, weights, target, change);
        for (ptrdiff_t index = 1; index <= size; index++)
            change[index] += compliance * dual[index];
        change[0] = (head + 2.0 * w[0] * tail_dot(size, w, change)) / (2.0 * w[0] * w[0] - 1.0);
        store_slack(size, change, group.stride, step.slack + group.at);
        store_dual(size, dual, group.stride, step.dual + group.at);
    } else {
        store_slack(size, change, group.stride, step.slack + group.at);
        store_dual(size, shared_dual_step(group, target, change), group.stride, step.dual + group.at);
    }
}

void cone_steps(cone_block cones, int separable, double compliance, group_weights weights,
                const double *target, const double *residual, const double *row_step,
                double t_step, pair_vectors step)
{
    FOR_EACH_GROUP(cones, fill_steps(group, separable, compliance, weights, target, residual,
                                     row_step, t_step, step))
}

/* Most cones do not block, which takes no root to tell. A square out of range fails the test. */
UNROLLED int stays_inside(ptrdiff_t size, const double *point, const double *first,
                          const double *second, double weight, double rate)
{
    double squares = 0.0, head = 0.0;
    for (ptrdiff_t index = size; index >= 0; index--) {
        squares += head * head;
        head = rate * point[index] + first[index] + weight * (second[index] - first[index]);
    }
    return head > 1e-150 && squares < head * head;
}

/* Seen from where the point is (1, 0), a step's rate is minus its least eigenvalue. */
UNROLLED void raise_rates(ptrdiff_t size, double *point, double *first, double *second, int blends,
                          double *rates)
{
    int inside = 1;
    for (int blend = 0; blend < blends; blend++)
        inside &= stays_inside(size, point, first, second, 0.5 * blend, rates[blend]);
    if (inside)
        return;
    const double inverse = 1.0 / normalise(size, point);
    boost(size, point, -1.0, inverse, first);
    boost(size, point, -1.0, inverse, second);
    for (int blend = 0; blend < blends; blend++) {
        for (ptrdiff_t index = 0; index <= size; index++)
            point[index] = first[index] + 0.5 * blend * (second[index] - first[index]);
        const double rate = sqrt(tail_dot(size, point, point)) - point[0];
        rates[blend] = rate > rates[blend] ? rate : rates[blend];
    }
}

void cone_slack_rates(cone_block cones, const double *first, const double *second, int blends,
                      double *rates)
{
    FOR_EACH_GROUP(cones, raise_rates(group.size, slack_of(group, cones.slack, 0),
                                      slack_of(group, first, 1), slack_of(group, second, 2), blends,
                                      rates))
}

void cone_dual_rates(cone_block cones, const double *first, const double *second, int blends,
                     double *rates)
{
    FOR_EACH_GROUP(cones,
                   raise_rates(group.size, dual_of(group, cones.dual, 0), dual_of(group, first, 1),
                               dual_of(group, second, 2), blends, rates))
}

/* W^-1 ds and W dz, as the first two vectors. */
UNROLLED void scale_step(cone group, pair_vectors step)
{
    boost(group.size, group.w, -1.0, 1.0 / *group.eta, slack_of(group, step.slack, 0));
    boost(group.size, group.w, 1.0, *group.eta, dual_of(group, step.dual, 1));
}

UNROLLED void aim_group_at_centre(cone group, const double *duals, pair_vectors step,
                                  double centre, double second_order, double *target)
{
    const ptrdiff_t size = group.size;
    double *change = vector(group, 0);
    const double *z = dual_of(group, duals, 2);
    scale_step(group, step);
    multiply(size, -second_order, change);
    product(size, change, vector(group, 1), change);
    change[0] += 2.0 * centre;
    divide(size, group.lambda, *group.determinant, change);
    boost(size, group.w, -1.0, 1.0 / *group.eta, change);
    for (ptrdiff_t index = 0; index <= size; index++)
        change[index] -= z[index];
    store_dual(size, change, group.stride, target + group.at);
}

void cone_aim_at_centre(cone_block cones, pair_vectors step, double centre, double second_order,
                        double *target)
{
    FOR_EACH_GROUP(cones, aim_group_at_centre(group, cones.dual, step, centre, second_order, target))
}

UNROLLED void aim_group_at_neighbourhood(cone group, pair_vectors step, step_lengths lengths,
                                         double low, double high, double *target)
{
    const ptrdiff_t size = group.size;
    const double *slack = vector(group, 0), *dual = vector(group, 1);
    double *change = vector(group, 2), *other = vector(group, 3);
    scale_step(group, step);
    for (ptrdiff_t index = 0; index <= size; index++) {
        change[index] = group.lambda[index] + lengths.primal * slack[index];
        other[index] = group.lambda[index] + lengths.dual * dual[index];
    }
    product(size, change, other, change);
    multiply(size, 1.0 / high, change);
    const double spread = sqrt(tail_dot(size, change, change));
    const double larger = into_range(0.5 * high * (change[0] + spread), low, high);
    const double smaller = into_range(0.5 * high * (change[0] - spread), low, high);
    multiply(size, spread > 0.0 ? (larger - smaller) / spread : 0.0, change);
    change[0] = larger + smaller;
    divide(size, group.lambda, *group.determinant, change);
    for (ptrdiff_t index = 0; index <= size; index++)
        change[index] += slack[index] + dual[index];
    boost(size, group.w, -1.0, 1.0 / *group.eta, change);
    store_dual(size, change, group.stride, target + group.at);
}

void cone_aim_at_neighbourhood(cone_block cones, pair_vectors step, step_lengths lengths,
                               double low, double high, double *target)
{
    FOR_EACH_GROUP(cones, aim_group_at_neighbourhood(group, step, lengths, low, high, target))
}
