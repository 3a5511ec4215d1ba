#include "homotopy_factor.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

static double *row_of(const changing_factor *self, double *matrix, int row)
{
    return matrix + (size_t)row * self->capacity;
}

static void swap(double *first, double *second, int size)
{
    for (int index = 0; index < size; index++) {
        const double kept = first[index];
        first[index] = second[index];
        second[index] = kept;
    }
}

/* Clears the entry of a later row that lies below this pivot, in a U that is a column short. */
static void eliminate(changing_factor *self, int pivot, int later)
{
    double *above = row_of(self, self->upper, pivot) + pivot;
    double *below = row_of(self, self->upper, later) + pivot;
    double *source = row_of(self, self->lower, pivot), *target = row_of(self, self->lower, later);
    const int length = self->order - 1 - pivot;
    if (*below == 0.0)
        return;
    if (fabs(*below) > fabs(*above)) {
        swap(above, below, length);
        swap(source, target, self->order);
    }
    const double factor = -*below / *above;
    add_multiple(below, factor, above, length);
    add_multiple(target, factor, source, self->order);
}

void append_row(changing_factor *self, const double *row)
{
    const int last = self->order++;
    memcpy(row_of(self, self->upper, last), row, (size_t)last * sizeof(double));
    for (int other = 0; other < last; other++)
        row_of(self, self->lower, last)[other] = row_of(self, self->lower, other)[last] = 0.0;
    row_of(self, self->lower, last)[last] = 1.0;
    for (int pivot = 0; pivot < last; pivot++)
        eliminate(self, pivot, last);
}

void remove_column(changing_factor *self, int place)
{
    const int last = self->order - 1;
    for (int row = 0; row <= last; row++) {
        const int first = row > place ? row - 1 : place;
        double *entries = row_of(self, self->upper, row) + first;
        memmove(entries, entries + 1, (size_t)(last - first) * sizeof(double));
    }
    for (int pivot = place; pivot < last; pivot++)
        eliminate(self, pivot, pivot + 1);
}

void append_column(changing_factor *self, const double *column)
{
    const int order = self->order;
    for (int row = 0; row < order; row++) {
        const double *eliminations = row_of(self, self->lower, row);
        row_of(self, self->upper, row)[order - 1] = dot(eliminations, column, order);
    }
}

void solve_transposed(const changing_factor *self, double *right_side, double *solution)
{
    const int order = self->order;
    memset(solution, 0, (size_t)order * sizeof(double));
    for (int row = 0; row < order; row++) {
        const double *entries = row_of(self, self->upper, row);
        const double amount = right_side[row] / entries[row];
        add_multiple(right_side + row + 1, -amount, entries + row + 1, order - row - 1);
        add_multiple(solution, amount, row_of(self, self->lower, row), order);
    }
}
