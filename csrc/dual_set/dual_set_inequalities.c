#include "dual_set_inequalities.h"

#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

/* The fixed cost of visiting a row, and that of a sparse entry, in dense multiplications. */
#define ROW_COST 16
#define SPARSE_COST 3

/* The matrix that holds a row, and its index there; NULL for the identity. */
static const stored_rows *locate(const inequality_list *self, int *row)
{
    if (*row < self->jacobian.rows)
        return &self->jacobian;
    *row -= self->jacobian.rows;
    if (*row < self->constraints.rows)
        return &self->constraints;
    *row -= self->constraints.rows;
    return NULL;
}

static void count_visit(inequality_list *self, const stored_rows *matrix, int row)
{
    self->operations += ROW_COST;
    if (matrix)
        self->operations += matrix->starts
                                ? SPARSE_COST * (double)(matrix->starts[row + 1] - matrix->starts[row])
                                : self->variables;
}

/* The scaled row times `work`. */
static double row_product(inequality_list *self, int row)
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

static void add_row(inequality_list *self, int row, double weight, double *sum)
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

static void apply_units(inequality_list *self, const double *vector, double *result)
{
    for (int index = 0; index < self->variables; index++)
        result[index] = self->units[index] * vector[index];
    self->operations += 2.0 * self->variables;
}

static double epigraph_of(const inequality_list *self, int row, const double *vector)
{
    return self->epigraphs[row] ? vector[self->variables - 3 + self->epigraphs[row]] : 0.0;
}

void multiply_chosen(inequality_list *self, const int *chosen, int count, const double *vector,
                     double *products)
{
    apply_units(self, vector, self->work);
    for (int index = 0; index < count; index++) {
        const int row = chosen[index] / 2;
        const double product = row_product(self, row);
        products[index] = (chosen[index] % 2 ? -product : product) - epigraph_of(self, row, vector);
    }
}

void multiply_all(inequality_list *self, const double *vector, double *products)
{
    apply_units(self, vector, self->work);
    for (int row = 0; row < self->rows; row++) {
        const double product = row_product(self, row), bound = epigraph_of(self, row, vector);
        products[2 * row] = product - bound;
        products[2 * row + 1] = -product - bound;
    }
}

/* Until `apply_units`, the sum is in the units of the problem. The last two units are 1. */
static void add_inequality(inequality_list *self, int inequality, double weight, double *sum)
{
    add_row(self, inequality / 2, inequality % 2 ? -weight : weight, sum);
    if (self->epigraphs[inequality / 2])
        sum[self->variables - 3 + self->epigraphs[inequality / 2]] -= weight;
}

void combine_chosen(inequality_list *self, const int *chosen, int count, const double *weights,
                    double *sum)
{
    memset(sum, 0, (size_t)self->variables * sizeof(double));
    for (int index = 0; index < count; index++)
        add_inequality(self, chosen[index], weights[index], sum);
    apply_units(self, sum, sum);
}

void combine_all(inequality_list *self, const double *weights, double *sum)
{
    memset(sum, 0, (size_t)self->variables * sizeof(double));
    for (int inequality = 0; inequality < 2 * self->rows; inequality++)
        if (weights[inequality] != 0.0)
            add_inequality(self, inequality, weights[inequality], sum);
    apply_units(self, sum, sum);
}
