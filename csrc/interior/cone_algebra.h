/* Vectors of one second-order cone: a scalar part, then `size` more entries. */
#ifndef SUPNORM_CONE_ALGEBRA_H
#define SUPNORM_CONE_ALGEBRA_H

#include <math.h>
#include <stddef.h>

/* From and to the pairs of a group whose first row is at `pairs`; cones.h has the layout. */
static inline void load_slack(ptrdiff_t size, const double *pairs, ptrdiff_t stride, double *slack)
{
    double total = 0.0;
    for (ptrdiff_t row = 0; row < size; row++) {
        total += pairs[row] + pairs[row + stride];
        slack[1 + row] = 0.5 * (pairs[row] - pairs[row + stride]);
    }
    slack[0] = total / (double)(2 * size);
}

static inline void load_dual(ptrdiff_t size, const double *pairs, ptrdiff_t stride, double *dual)
{
    double total = 0.0;
    for (ptrdiff_t row = 0; row < size; row++) {
        total += pairs[row] + pairs[row + stride];
        dual[1 + row] = pairs[row] - pairs[row + stride];
    }
    dual[0] = total;
}

static inline void store_slack(ptrdiff_t size, const double *slack, ptrdiff_t stride, double *pairs)
{
    for (ptrdiff_t row = 0; row < size; row++) {
        pairs[row] = slack[0] + slack[1 + row];
        pairs[row + stride] = slack[0] - slack[1 + row];
    }
}

static inline void store_dual(ptrdiff_t size, const double *dual, ptrdiff_t stride, double *pairs)
{
    const double share = dual[0] / (double)(2 * size);
    for (ptrdiff_t row = 0; row < size; row++) {
        pairs[row] = share + 0.5 * dual[1 + row];
        pairs[row + stride] = share - 0.5 * dual[1 + row];
    }
}

static inline double tail_dot(ptrdiff_t size, const double *first, const double *second)
{
    double total = 0.0;
    for (ptrdiff_t index = 1; index <= size; index++)
        total += first[index] * second[index];
    return total;
}

static inline void multiply(ptrdiff_t size, double factor, double *vector)
{
    for (ptrdiff_t index = 0; index <= size; index++)
        vector[index] *= factor;
}

/* Divides a point of the cone by the root of its determinant, and returns that root. The point is
 * first brought to size 1, so that no square overflows. */
static inline double normalise(ptrdiff_t size, double *point)
{
    const double height = point[0];
    multiply(size, 1.0 / height, point);
    const double determinant = 1.0 - tail_dot(size, point, point);
    /* Rounding can leave a point on the boundary, or just beyond it. */
    const double root = sqrt(determinant > 1e-16 ? determinant : 1e-16);
    multiply(size, 1.0 / root, point);
    return height * root;
}

/* The hyperbolic rotation that takes (1, 0) to `axis`, of determinant 1; with sign -1, its inverse. */
static inline void boost(ptrdiff_t size, const double *axis, double sign, double factor,
                         double *vector)
{
    const double overlap = tail_dot(size, axis, vector);
    const double along = sign * vector[0] + overlap / (1.0 + axis[0]);
    vector[0] = factor * (axis[0] * vector[0] + sign * overlap);
    for (ptrdiff_t index = 1; index <= size; index++)
        vector[index] = factor * (vector[index] + along * axis[index]);
}

/* vector = factor * (2 u u' - J) vector, where u is `axis`, or J `axis` for sign -1. */
static inline void boost_twice(ptrdiff_t size, const double *axis, double sign, double factor,
                               double *vector)
{
    const double twice = 2.0 * (axis[0] * vector[0] + sign * tail_dot(size, axis, vector));
    vector[0] = factor * (twice * axis[0] - vector[0]);
    for (ptrdiff_t index = 1; index <= size; index++)
        vector[index] = factor * (sign * twice * axis[index] + vector[index]);
}

/* Jordan's product, which may overwrite either factor. */
static inline void product(ptrdiff_t size, const double *first, const double *second, double *result)
{
    const double head = first[0] * second[0] + tail_dot(size, first, second);
    for (ptrdiff_t index = 1; index <= size; index++)
        result[index] = first[0] * second[index] + second[0] * first[index];
    result[0] = head;
}

/* Undoes the product with `divisor`, which has this determinant. */
static inline void divide(ptrdiff_t size, const double *divisor, double determinant, double *vector)
{
    const double head = (divisor[0] * vector[0] - tail_dot(size, divisor, vector)) / determinant;
    const double inverse = 1.0 / divisor[0];
    for (ptrdiff_t index = 1; index <= size; index++)
        vector[index] = (vector[index] - head * divisor[index]) * inverse;
    vector[0] = head;
}

#endif
