/* How a front lies in memory, and the dense loops that the factorisation and the solves share. */
#ifndef SUPNORM_LDL_FRONT_H
#define SUPNORM_LDL_FRONT_H

#include <stddef.h>

#include "ldl.h"

#if defined(__GNUC__)
#define INLINED __attribute__((always_inline)) static inline
#else
#define INLINED static inline
#endif

typedef struct {
    int32_t first; /* column */
    int width, height;
} front_shape;

/* Columns of a lower triangle, stored with the rows from the first one's diagonal down. */
typedef struct {
    int64_t offset;
    int begin, width, height;
} panel_shape;

INLINED int least(int first, int second)
{
    return first < second ? first : second;
}

INLINED front_shape shape_of(const front_tree *tree, int32_t front)
{
    const int32_t first = tree->column_starts[front];
    const int height = (int)(tree->row_starts[front + 1] - tree->row_starts[front]);
    return (front_shape){first, tree->column_starts[front + 1] - first, height};
}

INLINED int count_panels(int columns)
{
    return (columns + PANEL - 1) / PANEL;
}

/* A panel of L ends a column late rather than split a pair. The one after the last is empty. */
INLINED panel_shape factor_panel(const front_tree *tree, front_shape front, int index)
{
    panel_shape panel = {0, 0, 0, 0};
    for (int passed = 0; passed <= index; passed++) {
        panel.offset += (int64_t)panel.width * panel.height;
        panel.begin += panel.width;
        const int end = least((passed + 1) * PANEL, front.width);
        panel.width = end + tree->paired[front.first + end - 1] - panel.begin;
        panel.height = front.height - panel.begin;
    }
    return panel;
}

INLINED panel_shape block_panel(int size, int index)
{
    const int begin = index * PANEL;
    const int64_t offset = (int64_t)begin * size - (int64_t)begin * (begin - PANEL) / 2;
    return (panel_shape){offset, begin, least(PANEL, size - begin), size - begin};
}

INLINED int64_t size_of_block(int size)
{
    const panel_shape last = block_panel(size, size / PANEL);
    return last.offset + (int64_t)last.width * last.height;
}

/* target -= columns weights, with one pass over the target for every four columns. */
INLINED void subtract_columns(double *restrict target, const double *restrict columns,
                              ptrdiff_t stride, const double *weights, int count, int rows)
{
    int done = 0;
    for (; done + 4 <= count; done += 4) {
        const double *a = columns + done * stride, *b = a + stride, *c = b + stride, *d = c + stride;
        const double of_a = weights[done], of_b = weights[done + 1];
        const double of_c = weights[done + 2], of_d = weights[done + 3];
#pragma omp simd
        for (int row = 0; row < rows; row++)
            target[row] -= (of_a * a[row] + of_b * b[row]) + (of_c * c[row] + of_d * d[row]);
    }
    for (; done < count; done++) {
        const double *column = columns + done * stride, weight = weights[done];
#pragma omp simd
        for (int row = 0; row < rows; row++)
            target[row] -= weight * column[row];
    }
}

/* Part of a dense matrix, stored by columns. */
typedef struct {
    double *entries;
    int rows, columns, stride;
} dense_view;

/* target -= S D T', on and below the diagonal. S is `source`, whose columns are those of L from
 * `first` on, and T is its top rows. `scratch` holds the target's times the source's columns. */
void subtract_product(const front_tree *tree, const ldl_factor *factor, dense_view target,
                      dense_view source, int32_t first, double *scratch);

/* Turns a panel, whose first column is `first`, into those columns of L and D. */
void eliminate_panel(const front_tree *tree, ldl_factor *factor, dense_view panel, int32_t first,
                     double *scratch);

#endif
