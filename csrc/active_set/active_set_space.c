#include "active_set_space.h"

#include <math.h>
#include <string.h>

#define DEPENDENT 1e-12
/* The least pivot of the reduced Hessian, relative to its diagonal entry. */
#define LEAST_PIVOT 1e-14

void release_all(null_space *space)
{
    const int size = space->size;
    memset(space->basis, 0, (size_t)size * size * sizeof(double));
    for (int index = 0; index < size; index++)
        space->basis[index * size + index] = 1.0;
    space->count = 0;
}

int add_row(null_space *space, const double *row)
{
    const int size = space->size, count = space->count;
    if (count == size)
        return 0;
    double *coordinates = space->triangle + count * size, *combined = space->work;
    for (int index = 0; index < size; index++)
        coordinates[index] = dot(space->basis + index * size, row, size);
    double *tail = coordinates + count, *free_rows = space->basis + count * size;
    const double length = copysign(sqrt(dot(tail, tail, size - count)), tail[0]);
    if (!(fabs(length) > DEPENDENT))
        return 0;
    tail[0] += length;
    memset(combined, 0, (size_t)size * sizeof(double));
    for (int index = 0; index < size - count; index++)
        add_multiple(combined, tail[index], free_rows + index * size, size);
    for (int index = 0; index < size - count; index++)
        add_multiple(free_rows + index * size, -tail[index] / (length * tail[0]), combined, size);
    tail[0] = -length;
    space->count++;
    return 1;
}

void release_row(null_space *space, int place)
{
    const int size = space->size, count = --space->count;
    double *triangle = space->triangle;
    memmove(triangle + place * size, triangle + (place + 1) * size,
            (size_t)(count - place) * size * sizeof(double));
    /* Rotations of the basis clear what now lies right of the diagonal. */
    for (int pivot = place; pivot < count; pivot++) {
        double *pair = triangle + pivot * size + pivot;
        const double length = sqrt(dot(pair, pair, 2));
        const double cosine = pair[0] / length, sine = pair[1] / length;
        for (int row = pivot; row < count; row++, pair += size)
            rotate(pair, pair + 1, cosine, sine, 1);
        rotate(space->basis + pivot * size, space->basis + (pivot + 1) * size, cosine, sine, size);
    }
}

double free_slope(const null_space *space, const double *gradient)
{
    double total = 0.0;
    for (int index = space->count; index < space->size; index++) {
        const double part = dot(space->basis + index * space->size, gradient, space->size);
        total += part * part;
    }
    return sqrt(total);
}

static void solve_reduced(const null_space *space, const double *hessian, double *reduced)
{
    const int size = space->size, order = size - space->count;
    const double *free_rows = space->basis + space->count * size;
    double *product = space->work + size, *factor = product + size, largest = 0.0;
    for (int row = 0; row < order; row++) {
        for (int index = 0; index < size; index++)
            product[index] = dot(hessian + index * size, free_rows + row * size, size);
        for (int column = 0; column <= row; column++)
            factor[row * size + column] = dot(product, free_rows + column * size, size);
        largest = fmax(largest, factor[row * size + row]);
    }
    if (!(largest > 0.0))
        return;
    for (int row = 0; row < order; row++) {
        double *line = factor + row * size;
        for (int column = 0; column < row; column++) {
            const double *other = factor + column * size;
            line[column] = (line[column] - dot(line, other, column)) / other[column];
        }
        const double least = LEAST_PIVOT * fmax(line[row], 1e-6 * largest);
        line[row] = sqrt(fmax(line[row] - dot(line, line, row), 0.0) + least);
        reduced[row] = (reduced[row] - dot(line, reduced, row)) / line[row];
    }
    for (int row = order - 1; row >= 0; row--) {
        reduced[row] /= factor[row * size + row];
        add_multiple(reduced, -reduced[row], factor + row * size, row);
    }
}

void descend(const null_space *space, const double *hessian, const double *gradient,
             double *direction)
{
    const int size = space->size, order = size - space->count;
    const double *free_rows = space->basis + space->count * size;
    double *reduced = space->work;
    for (int index = 0; index < order; index++)
        reduced[index] = -dot(free_rows + index * size, gradient, size);
    if (hessian)
        solve_reduced(space, hessian, reduced);
    const double length = sqrt(dot(reduced, reduced, order));
    memset(direction, 0, (size_t)size * sizeof(double));
    for (int index = 0; index < order; index++)
        add_multiple(direction, reduced[index] / length, free_rows + index * size, size);
}

void balance(const null_space *space, const double *gradient, double *multipliers)
{
    const int size = space->size;
    for (int index = 0; index < space->count; index++)
        multipliers[index] = -dot(space->basis + index * size, gradient, size);
    for (int index = space->count - 1; index >= 0; index--) {
        multipliers[index] /= space->triangle[index * size + index];
        add_multiple(multipliers, -multipliers[index], space->triangle + index * size, index);
    }
}
