#include "dual_set_sides.h"

#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

/* The fixed cost of visiting a row, and that of a sparse entry, in dense multiplications. */
#define ROW_COST 16
#define SPARSE_COST 3

/* The matrix that holds a row, and its index there; NULL for the identity. */
static const stored_rows *locate(const side_list *self, int *row)
{
    if (*row < self->jacobian.rows)
        return &self->jacobian;
    *row -= self->jacobian.rows;
    if (*row < self->constraints.rows)
        return &self->constraints;
    *row -= self->constraints.rows;
    return NULL;
}

static void count_visit(side_list *self, const stored_rows *matrix, int row)
{
    self->operations += ROW_COST;
    if (matrix)
        self->operations += matrix->starts
                                ? SPARSE_COST * (double)(matrix->starts[row + 1] - matrix->starts[row])
                                : self->variables;
}

/* The scaled row times `work`. */
static double row_product(side_list *self, int row)
{
    const double scale = self->scales[row];
    const int size = self->variables - 2;
    const stored_rows *matrix = locate(self, &row);
    count_visit(self, matrix, row);
    if (!matrix)
        return scale * self->work[row];
    if (!matrix->starts)
        return scale * dot(matrix->entries + (size_t)row * size, self->work, size);
    double total = 0.0;
    for (int32_t entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++)
        total += matrix->entries[entry] * self->work[matrix->indices[entry]];
    return scale * total;
}

static void add_row(side_list *self, int row, double weight, double *sum)
{
    const int size = self->variables - 2;
    weight *= self->scales[row];
    const stored_rows *matrix = locate(self, &row);
    count_visit(self, matrix, row);
    if (!matrix)
        sum[row] += weight;
    else if (!matrix->starts)
        add_multiple(sum, weight, matrix->entries + (size_t)row * size, size);
    else
        for (int32_t entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++)
            sum[matrix->indices[entry]] += weight * matrix->entries[entry];
}

static void apply_units(side_list *self, const double *vector, double *result)
{
    for (int index = 0; index < self->variables; index++)
        result[index] = self->units[index] * vector[index];
    self->operations += 2.0 * self->variables;
}

static double lift(const side_list *self, int row, const double *vector)
{
    return self->levels[row] ? vector[self->variables - 3 + self->levels[row]] : 0.0;
}

void multiply_sides(side_list *self, const int *chosen, int count, const double *vector,
                    double *products)
{
    apply_units(self, vector, self->work);
    for (int index = 0; index < count; index++) {
        const int row = chosen[index] / 2;
        const double product = row_product(self, row);
        products[index] = (chosen[index] % 2 ? -product : product) - lift(self, row, vector);
    }
}

void multiply_all_sides(side_list *self, const double *vector, double *products)
{
    apply_units(self, vector, self->work);
    for (int row = 0; row < self->rows; row++) {
        const double product = row_product(self, row), level = lift(self, row, vector);
        products[2 * row] = product - level;
        products[2 * row + 1] = -product - level;
    }
}

/* Until `apply_units`, the sum is in the units of the problem. Those of the levels are 1. */
static void add_side(side_list *self, int side, double weight, double *sum)
{
    add_row(self, side / 2, side % 2 ? -weight : weight, sum);
    if (self->levels[side / 2])
        sum[self->variables - 3 + self->levels[side / 2]] -= weight;
}

void combine_sides(side_list *self, const int *chosen, int count, const double *weights,
                   double *sum)
{
    memset(sum, 0, (size_t)self->variables * sizeof(double));
    for (int index = 0; index < count; index++)
        add_side(self, chosen[index], weights[index], sum);
    apply_units(self, sum, sum);
}

void combine_all_sides(side_list *self, const double *weights, double *sum)
{
    memset(sum, 0, (size_t)self->variables * sizeof(double));
    for (int side = 0; side < 2 * self->rows; side++)
        if (weights[side] != 0.0)
            add_side(self, side, weights[side], sum);
    apply_units(self, sum, sum);
}
