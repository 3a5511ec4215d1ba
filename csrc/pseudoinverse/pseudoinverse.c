#include "pseudoinverse.h"

#include <math.h>
#include <string.h>

#include "dense_vectors.h"

/* A squared length below the first is zero, and above the second is not. */
#define VANISHED 1e-22
#define DISTINCT 1e-6
/* The same for 1 - c'Hc, which cancellation leaves far less exact. */
#define CANCELLED 1e-11

static double *row_of(const gram_inverse *self, double *matrix, int row)
{
    return matrix + row * self->stride;
}

void apply_inverse(const gram_inverse *self, const double *vector, double *result)
{
    memset(result, 0, (size_t)self->order * sizeof(double));
    for (int row = 0; row < self->order; row++)
        if (vector[row] != 0.0)
            add_multiple(result, vector[row], row_of(self, self->inverse, row), self->order);
}

/* H += factor v v' */
static void add_square(gram_inverse *self, double factor, const double *vector)
{
    for (int row = 0; row < self->order; row++)
        add_multiple(row_of(self, self->inverse, row), factor * vector[row], vector, self->order);
}

/* H += factor w w' - u w' - w u'; overwrites u. */
static void add_pair(gram_inverse *self, double factor, const double *w, double *u)
{
    add_multiple(u, -factor / 2, w, self->order);
    for (int row = 0; row < self->order; row++) {
        double *entries = row_of(self, self->inverse, row);
        const double first = u[row], second = w[row];
#pragma omp simd
        for (int column = 0; column < self->order; column++)
            entries[column] -= first * w[column] + second * u[column];
    }
}

/* Makes a vector the newest of the null space, and projects it out of H. */
static void lose_rank(gram_inverse *self, const double *vector)
{
    double *unit = row_of(self, self->null_basis, self->nullity++), *image = self->work + self->stride;
    const double length = sqrt(dot(vector, vector, self->order));
    for (int index = 0; index < self->order; index++)
        unit[index] = vector[index] / length;
    apply_inverse(self, unit, image);
    add_pair(self, dot(unit, image, self->order), unit, image);
}

/* Takes from the null space its vector with these coordinates, and returns it divided by its
 * squared length. A reflection moves it to the end of the basis. Overwrites the coordinates. */
static double *gain_rank(gram_inverse *self, double *coordinates)
{
    const int last = --self->nullity, order = self->order;
    const double length = copysign(sqrt(dot(coordinates, coordinates, last + 1)), coordinates[last]);
    double *combined = self->work + self->stride;
    coordinates[last] += length;
    memset(combined, 0, (size_t)order * sizeof(double));
    for (int row = 0; row <= last; row++)
        add_multiple(combined, coordinates[row], row_of(self, self->null_basis, row), order);
    for (int row = 0; row <= last; row++)
        add_multiple(row_of(self, self->null_basis, row),
                     -coordinates[row] / (length * coordinates[last]), combined, order);
    for (int index = 0; index < order; index++)
        combined[index] = row_of(self, self->null_basis, last)[index] / -length;
    return combined;
}

int add_column(gram_inverse *self, const double *column)
{
    double *image = self->work, *coordinates = self->work + 2 * self->stride;
    for (int row = 0; row < self->nullity; row++)
        coordinates[row] = dot(row_of(self, self->null_basis, row), column, self->order);
    const double outside = dot(coordinates, coordinates, self->nullity);
    apply_inverse(self, column, image);
    const double factor = 1.0 + dot(column, image, self->order);
    if (outside <= VANISHED)
        add_square(self, -1.0 / factor, image);
    else
        add_pair(self, factor, gain_rank(self, coordinates), image);
    return outside > VANISHED && outside < DISTINCT;
}

int remove_column(gram_inverse *self, const double *column)
{
    double *image = self->work;
    apply_inverse(self, column, image);
    const double left = 1.0 - dot(column, image, self->order);
    if (left >= DISTINCT)
        add_square(self, 1.0 / left, image);
    else if (fabs(left) <= CANCELLED && self->nullity < self->order)
        lose_rank(self, image);
    else
        return 1;
    return 0;
}

int add_row(gram_inverse *self, const double *combination, double outside)
{
    const int last = self->order++;
    double *vector = self->work;
    for (int index = 0; index <= last; index++)
        row_of(self, self->inverse, index)[last] = row_of(self, self->inverse, last)[index] = 0.0;
    for (int row = 0; row < self->nullity; row++)
        row_of(self, self->null_basis, row)[last] = 0.0;
    memcpy(vector, combination, (size_t)last * sizeof(double));
    vector[last] = -1.0;
    if (outside <= VANISHED)
        lose_rank(self, vector);
    else
        add_square(self, 1.0 / outside, vector);
    return outside > VANISHED && outside < DISTINCT;
}

int remove_row(gram_inverse *self, int place)
{
    const int last = self->order - 1;
    double *image = self->work, *coordinates = self->work + 2 * self->stride;
    for (int row = 0; row < self->nullity; row++)
        coordinates[row] = row_of(self, self->null_basis, row)[place];
    const double dependence = dot(coordinates, coordinates, self->nullity);
    memcpy(image, row_of(self, self->inverse, place), (size_t)self->order * sizeof(double));
    if (dependence <= VANISHED)
        add_square(self, -1.0 / image[place], image);
    else
        add_pair(self, image[place], gain_rank(self, coordinates), image);
    memmove(row_of(self, self->inverse, place), row_of(self, self->inverse, last),
            (size_t)self->order * sizeof(double));
    for (int row = 0; row < last; row++)
        row_of(self, self->inverse, row)[place] = row_of(self, self->inverse, row)[last];
    for (int row = 0; row < self->nullity; row++)
        row_of(self, self->null_basis, row)[place] = row_of(self, self->null_basis, row)[last];
    self->order = last;
    return dependence > VANISHED && dependence < DISTINCT;
}
