/* Each front has its own copy of the rows that it touches. Forwards it takes its children's tails,
 * and backwards it reads its tail from its parent, so no two fronts write to one place.
 *
 * The time goes into reading L. It is read a few columns at a time for all right sides. */
#include "dense_vectors.h"
#include "front.h"
#include "prefetch.h"

#define GROUP 4

/* Short columns give the processor no stream to follow, least of all backwards. */
#define SHORT_COLUMN 128
#define AHEAD 512
#define CACHE_LINE 8

INLINED void fetch(const front_tree *tree, const ldl_factor *factor, int64_t start, int columns,
                   int height)
{
    const int64_t end = start + columns * height;
    if (height <= SHORT_COLUMN && start >= 0 && end <= tree->factor_starts[tree->count])
        for (int64_t place = start; place < end; place += CACHE_LINE)
            PREFETCH(factor->lower + place);
}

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

/* `columns` and `rows` both begin at the diagonal of the group's first column. Its triangle is
 * written out, so that the chain of results stays in registers. */
INLINED void eliminate_group(const double *columns, ptrdiff_t stride, double *rows, int height)
{
    const double *a = columns, *b = a + stride, *c = b + stride;
    const double first = rows[0], second = rows[1] - a[1] * first;
    const double third = rows[2] - a[2] * first - b[2] * second;
    const double fourth = rows[3] - a[3] * first - b[3] * second - c[3] * third;
    const double solved[GROUP] = {first, second, third, fourth};
    rows[1] = second;
    rows[2] = third;
    rows[3] = fourth;
    subtract_columns(rows + GROUP, columns + GROUP, stride, solved, GROUP, height - GROUP);
}

INLINED void substitute_group(const double *columns, ptrdiff_t stride, double *rows, int height)
{
    const double *a = columns, *b = a + stride, *c = b + stride, *d = c + stride;
    double of_a = 0, of_b = 0, of_c = 0, of_d = 0;
#pragma omp simd reduction(+ : of_a, of_b, of_c, of_d)
    for (int row = GROUP; row < height; row++) {
        of_a += a[row] * rows[row];
        of_b += b[row] * rows[row];
        of_c += c[row] * rows[row];
        of_d += d[row] * rows[row];
    }
    const double fourth = rows[3] - of_d, third = rows[2] - of_c - c[3] * fourth;
    const double second = rows[1] - of_b - b[3] * fourth - b[2] * third;
    rows[0] = rows[0] - of_a - a[3] * fourth - a[2] * third - a[1] * second;
    rows[1] = second;
    rows[2] = third;
    rows[3] = fourth;
}

/* The columns of a panel in groups, and then the last few one by one. */
INLINED void eliminate_columns(const front_tree *tree, const ldl_factor *factor, ldl_vectors vectors,
                               int32_t front, panel_shape panel)
{
    const int64_t first = tree->factor_starts[front] + panel.offset;
    for (int column = 0, count; column < panel.width; column += count) {
        const int64_t start = first + (int64_t)column * (panel.height + 1);
        const double *columns = factor->lower + start;
        const int height = panel.height - column;
        count = column + GROUP <= panel.width ? GROUP : 1;
        fetch(tree, factor, start + AHEAD, count, panel.height);
        for (int32_t side = 0; side < vectors.count; side++) {
            double *rows = rows_of(tree, vectors, front, side) + panel.begin + column;
            if (count == GROUP)
                eliminate_group(columns, panel.height, rows, height);
            else
                subtract_columns(rows + 1, columns + 1, 0, rows, 1, height - 1);
        }
    }
}

INLINED void substitute_columns(const front_tree *tree, const ldl_factor *factor,
                                ldl_vectors vectors, int32_t front, panel_shape panel)
{
    const int64_t first = tree->factor_starts[front] + panel.offset;
    for (int column = panel.width; column > 0;) {
        const int count = column % GROUP ? 1 : GROUP;
        column -= count;
        const int64_t start = first + (int64_t)column * (panel.height + 1);
        const double *columns = factor->lower + start;
        const int height = panel.height - column;
        fetch(tree, factor, start - AHEAD, count, panel.height);
        for (int32_t side = 0; side < vectors.count; side++) {
            double *rows = rows_of(tree, vectors, front, side) + panel.begin + column;
            if (count == GROUP)
                substitute_group(columns, panel.height, rows, height);
            else
                rows[0] -= dot(columns + 1, rows + 1, height - 1);
        }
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
        for (int index = 0; index < count_panels(shape.width); index++)
            eliminate_columns(tree, factor, vectors, front, factor_panel(tree, shape, index));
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
        for (int index = count_panels(shape.width) - 1; index >= 0; index--)
            substitute_columns(tree, factor, vectors, front, factor_panel(tree, shape, index));
        for (int32_t side = 0; side < vectors.count; side++) {
            const double *rows = rows_of(tree, vectors, front, side);
            double *solution = vectors.solutions + (ptrdiff_t)side * tree->size;
            for (int row = 0; row < shape.width; row++)
                solution[tree->order[shape.first + row]] = rows[row];
        }
    }
}
