/* Each front has its own copy of the rows that it touches. Forwards it takes its children's tails,
 * and backwards it reads its tail from its parent, so no two fronts write to one place.
 *
 * The time goes into reading L. It is read a few columns at a time for all right sides. */
#include "front.h"

#define GROUP 4

/* A front's rows of the work space, for one right side. */
INLINED double *rows_of(const front_tree *tree, ldl_vectors vectors, int32_t front, int32_t side)
{
    const int64_t start = tree->row_starts[front], height = tree->row_starts[front + 1] - start;
    return vectors.work + start * vectors.count + side * height;
}

INLINED void gather(const front_tree *tree, ldl_vectors vectors, int32_t front, int32_t side)
{
    const front_shape shape = shape_of(tree, front);
    const double *right_side = vectors.right_sides + (ptrdiff_t)side * tree->size;
    double *restrict rows = rows_of(tree, vectors, front, side);
    for (int row = 0; row < shape.width; row++)
        rows[row] = right_side[tree->order[shape.first + row]];
    for (int row = shape.width; row < shape.height; row++)
        rows[row] = 0;
    for (int32_t child = tree->first_children[front]; child != -1;
         child = tree->next_siblings[child]) {
        const front_shape below = shape_of(tree, child);
        const int32_t *places = tree->places + tree->row_starts[child];
        const double *restrict tail = rows_of(tree, vectors, child, side);
        for (int row = below.width; row < below.height; row++)
            rows[places[row]] += tail[row];
    }
}

/* `columns` and `rows` both begin at the diagonal of the group's first column. */
INLINED void eliminate_group(const double *columns, ptrdiff_t stride, int count, double *rows,
                             int height)
{
    for (int column = 0; column < count; column++)
        for (int row = column + 1; row < count; row++)
            rows[row] -= columns[column * stride + row] * rows[column];
    subtract_columns(rows + count, columns + count, stride, rows, count, height - count);
}

INLINED void substitute_group(const double *columns, ptrdiff_t stride, int count, double *rows,
                              int height)
{
    /* A short group repeats its last column, which is in the cache. */
    const double *a = columns, *b = a + (count > 1) * stride, *c = b + (count > 2) * stride;
    const double *d = c + (count > 3) * stride;
    double of_a = 0, of_b = 0, of_c = 0, of_d = 0;
#pragma omp simd reduction(+ : of_a, of_b, of_c, of_d)
    for (int row = count; row < height; row++) {
        of_a += a[row] * rows[row];
        of_b += b[row] * rows[row];
        of_c += c[row] * rows[row];
        of_d += d[row] * rows[row];
    }
    const double sums[GROUP] = {of_a, of_b, of_c, of_d};
    for (int column = count - 1; column >= 0; column--) {
        double value = rows[column] - sums[column];
        for (int row = count - 1; row > column; row--)
            value -= columns[column * stride + row] * rows[row];
        rows[column] = value;
    }
}

INLINED void divide(const front_tree *tree, block_diagonal inverses, front_shape shape, double *rows)
{
    for (int row = 0; row < shape.width; row++) {
        const int32_t column = shape.first + row;
        const double value = rows[row];
        rows[row] *= inverses.diagonal[column];
        if (tree->paired[column]) {
            const double second = rows[++row];
            rows[row - 1] += inverses.coupling[column] * second;
            rows[row] = inverses.coupling[column] * value + inverses.diagonal[column + 1] * second;
        }
    }
}

VECTORISED(void, , solve_forwards,
           (const front_tree *tree, const ldl_factor *factor, ldl_vectors vectors, int32_t begin,
            int32_t end),
           (tree, factor, vectors, begin, end))
{
    for (int32_t front = begin; front < end; front++) {
        const front_shape shape = shape_of(tree, front);
        for (int32_t side = 0; side < vectors.count; side++)
            gather(tree, vectors, front, side);
        for (int index = 0; index < count_panels(shape.width); index++) {
            const panel_shape panel = factor_panel(tree, shape, index);
            const double *entries = factor->lower + tree->factor_starts[front] + panel.offset;
            for (int column = 0; column < panel.width; column += GROUP) {
                const double *group = entries + (ptrdiff_t)column * (panel.height + 1);
                const int count = least(GROUP, panel.width - column), below = panel.height - column;
                for (int32_t side = 0; side < vectors.count; side++) {
                    double *rows = rows_of(tree, vectors, front, side) + panel.begin + column;
                    if (count == GROUP) /* A constant, for the compiler to unroll. */
                        eliminate_group(group, panel.height, GROUP, rows, below);
                    else
                        eliminate_group(group, panel.height, count, rows, below);
                }
            }
        }
        for (int32_t side = 0; side < vectors.count; side++)
            divide(tree, factor->inverses, shape, rows_of(tree, vectors, front, side));
    }
}

INLINED void read_tail(const front_tree *tree, ldl_vectors vectors, int32_t front, int32_t side)
{
    const front_shape shape = shape_of(tree, front);
    const int32_t *places = tree->places + tree->row_starts[front];
    const double *restrict above = rows_of(tree, vectors, tree->parents[front], side);
    double *restrict rows = rows_of(tree, vectors, front, side);
    for (int row = shape.width; row < shape.height; row++)
        rows[row] = above[places[row]];
}

VECTORISED(void, , solve_backwards,
           (const front_tree *tree, const ldl_factor *factor, ldl_vectors vectors, int32_t begin,
            int32_t end),
           (tree, factor, vectors, begin, end))
{
    for (int32_t front = end - 1; front >= begin; front--) {
        const front_shape shape = shape_of(tree, front);
        for (int32_t side = 0; side < vectors.count && tree->parents[front] != -1; side++)
            read_tail(tree, vectors, front, side);
        for (int index = count_panels(shape.width) - 1; index >= 0; index--) {
            const panel_shape panel = factor_panel(tree, shape, index);
            const double *entries = factor->lower + tree->factor_starts[front] + panel.offset;
            for (int column = (panel.width + GROUP - 1) / GROUP * GROUP; (column -= GROUP) >= 0;) {
                const double *group = entries + (ptrdiff_t)column * (panel.height + 1);
                const int count = least(GROUP, panel.width - column), below = panel.height - column;
                for (int32_t side = 0; side < vectors.count; side++) {
                    double *rows = rows_of(tree, vectors, front, side) + panel.begin + column;
                    if (count == GROUP)
                        substitute_group(group, panel.height, GROUP, rows, below);
                    else
                        substitute_group(group, panel.height, count, rows, below);
                }
            }
        }
        for (int32_t side = 0; side < vectors.count; side++) {
            const double *rows = rows_of(tree, vectors, front, side);
            double *solution = vectors.solutions + (ptrdiff_t)side * tree->size;
            for (int row = 0; row < shape.width; row++)
                solution[tree->order[shape.first + row]] = rows[row];
        }
    }
}
