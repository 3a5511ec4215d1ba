#include "dual_set_factor.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

static double *row_of(const gram_factor *self, int row)
{
    return self->triangle + (size_t)row * self->capacity;
}

static void solve_forward(gram_factor *self, double *vector)
{
    for (int row = 0; row < self->order; row++) {
        if (vector[row] == 0.0)
            continue;
        const double *entries = row_of(self, row);
        vector[row] /= entries[row];
        add_multiple(vector + row + 1, -vector[row], entries + row + 1, self->order - row - 1);
        self->operations += self->order - row;
    }
}

void solve_gram(gram_factor *self, double *vector)
{
    solve_forward(self, vector);
    for (int row = self->order - 1; row >= 0; row--) {
        const double *entries = row_of(self, row);
        vector[row] -= dot(entries + row + 1, vector + row + 1, self->order - row - 1);
        vector[row] /= entries[row];
    }
    self->operations += 0.5 * self->order * self->order;
}

void append_vector(gram_factor *self, double *products)
{
    const int last = self->order;
    solve_forward(self, products);
    for (int row = 0; row < last; row++)
        row_of(self, row)[last] = products[row];
    const double outside = fmax(products[last] - dot(products, products, last), 0.0);
    /* A row of zeros has a pivot too. */
    row_of(self, last)[last] = sqrt(outside + GRAM_SHIFT * fmax(products[last], GRAM_SHIFT));
    self->order++;
}

void remove_vector(gram_factor *self, int place)
{
    const int order = --self->order;
    for (int row = 0; row <= order; row++) {
        const int first = row > place ? row - 1 : place;
        double *entries = row_of(self, row) + first;
        memmove(entries, entries + 1, (size_t)(order - first) * sizeof(double));
    }
    /* Givens rotations clear what now lies below the diagonal. */
    for (int row = place; row < order; row++) {
        double *upper = row_of(self, row), *lower = row_of(self, row + 1);
        const double length = sqrt(upper[row] * upper[row] + lower[row] * lower[row]);
        rotate(upper + row, lower + row, upper[row] / length, lower[row] / length, order - row);
    }
    self->operations += (order + 0.5 * (order - place)) * (order - place);
}
