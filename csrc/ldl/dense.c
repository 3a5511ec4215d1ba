/* The arithmetic within a front. Nearly all of it is one BLAS routine, the matrix product. */
#include <math.h>

#include "front.h"

int use_avx2;

/* Up to so many columns, or so many multiplications, plain loops beat a call. */
#define NARROW 8
#define FEW_PRODUCTS 400

/* A triangle is covered by strips this wide, which waste a little above the diagonal. */
#define STRIP 32

typedef struct {
    double first, coupling, second;
} pair_pivot;

static int8_t sign_of(double pivot, int replaced)
{
    return (int8_t)((pivot < 0 ? -1 : 1) * (replaced ? 2 : 1));
}

static void set_pivot(ldl_factor *factor, int32_t column, double pivot, double floor)
{
    const double size = !factor->signs_are_known ? fabs(pivot) : floor < 0 ? -pivot : pivot;
    const int replaced = !(size >= fabs(floor) && size < INFINITY);
    /* A pivot of the wrong sign shows how large its rounding is. */
    if (replaced)
        pivot = copysign(fmax(fabs(pivot), fabs(floor)), floor);
    factor->pivots.diagonal[column] = pivot;
    factor->inverses.diagonal[column] = 1 / pivot;
    factor->signs[column] = sign_of(pivot, replaced);
}

/* The floors have opposite signs. While the determinant is large, either entry may be zero. */
static void set_pair(ldl_factor *factor, int32_t column, pair_pivot pivot, double floor,
                     double second_floor)
{
    double determinant = pivot.first * pivot.second - pivot.coupling * pivot.coupling;
    const double size = factor->signs_are_known ? -determinant : fabs(determinant);
    const int replaced = !(size >= -floor * second_floor && size < INFINITY);
    if (replaced) {
        pivot.first = copysign(fmax(fabs(pivot.first), fabs(floor)), floor);
        pivot.second = copysign(fmax(fabs(pivot.second), fabs(second_floor)), second_floor);
        determinant = pivot.first * pivot.second - pivot.coupling * pivot.coupling;
    }
    factor->pivots.diagonal[column] = pivot.first;
    factor->pivots.coupling[column] = pivot.coupling;
    factor->pivots.diagonal[column + 1] = pivot.second;
    factor->inverses.diagonal[column] = pivot.second / determinant;
    factor->inverses.coupling[column] = -pivot.coupling / determinant;
    factor->inverses.diagonal[column + 1] = pivot.first / determinant;
    factor->signs[column] = sign_of(determinant < 0 ? floor : pivot.first, replaced);
    factor->signs[column + 1] = sign_of(determinant < 0 ? second_floor : pivot.first, replaced);
}

/* result = source times a block diagonal matrix, from its column `first` on. They may be one. */
INLINED void scale_columns(const uint8_t *paired, block_diagonal scales, int32_t first,
                           dense_view source, double *result, ptrdiff_t stride)
{
    for (int index = 0; index < source.columns; index++) {
        const double *one = source.entries + (ptrdiff_t)index * source.stride;
        const double scale = scales.diagonal[first + index];
        double *scaled = result + index * stride;
        if (!paired[first + index]) {
#pragma omp simd
            for (int row = 0; row < source.rows; row++)
                scaled[row] = scale * one[row];
            continue;
        }
        const double coupling = scales.coupling[first + index];
        const double second = scales.diagonal[first + ++index];
#pragma omp simd
        for (int row = 0; row < source.rows; row++) {
            const double left = one[row], right = one[row + source.stride];
            scaled[row] = scale * left + coupling * right;
            scaled[row + stride] = coupling * left + second * right;
        }
    }
}

/* target -= source D (the source's first row)', for a source of at most NARROW + 1 columns. */
INLINED void subtract_from_column(const front_tree *tree, const ldl_factor *factor, double *target,
                                  dense_view source, int32_t first)
{
    double weights[NARROW + 1];
    const dense_view row = {source.entries, 1, source.columns, source.stride};
    scale_columns(tree->paired, factor->pivots, first, row, weights, 1);
    subtract_columns(target, source.entries, source.stride, weights, source.columns, source.rows);
}

INLINED dense_view part_of(dense_view view, int row, int column, int columns)
{
    double *entries = view.entries + (ptrdiff_t)column * view.stride + row;
    return (dense_view){entries, view.rows - row, columns, view.stride};
}

static void call_gemm(const ldl_factor *factor, dense_view target, dense_view source, double *scaled,
                      int stride)
{
    double minus_one = -1, one = 1;
    if (target.rows > 0)
        factor->gemm("N", "T", &target.rows, &target.columns, &source.columns, &minus_one,
                     source.entries, &source.stride, scaled, &stride, &one, target.entries,
                     &target.stride);
}

VECTORISED(void, , subtract_product,
           (const front_tree *tree, const ldl_factor *factor, dense_view target, dense_view source,
            int32_t first, double *scratch),
           (tree, factor, target, source, first, scratch))
{
    const int width = target.columns, depth = source.columns;
    if (width == 0 || depth == 0)
        return;
    if (depth <= NARROW && (int64_t)target.rows * width * depth <= FEW_PRODUCTS) {
        for (int column = 0; column < width; column++)
            subtract_from_column(tree, factor, part_of(target, column, column, 1).entries,
                                 part_of(source, column, 0, depth), first);
        return;
    }
    const dense_view top = {source.entries, width, depth, source.stride};
    scale_columns(tree->paired, factor->pivots, first, top, scratch, width);
    /* The rows far below the triangle go in one wide product. */
    const int near = width > STRIP && target.rows > 2 * width ? width : target.rows;
    for (int begin = 0; begin < width; begin += STRIP) {
        dense_view strip = part_of(target, begin, begin, least(STRIP, width - begin));
        strip.rows = near - begin;
        call_gemm(factor, strip, part_of(source, begin, 0, depth), scratch + begin, width);
    }
    call_gemm(factor, part_of(target, near, 0, width), part_of(source, near, 0, depth), scratch, width);
}

VECTORISED(void, , eliminate_narrow,
           (const front_tree *tree, ldl_factor *factor, dense_view panel, int32_t first),
           (tree, factor, panel, first))
{
    for (int index = 0, width; index < panel.columns; index += width) {
        const int32_t column = first + index;
        width = 1 + tree->paired[column];
        for (int later = index; later < index + width; later++)
            subtract_from_column(tree, factor, part_of(panel, later, later, 1).entries,
                                 part_of(panel, later, 0, index), first);
        double *pivot = part_of(panel, index, index, 1).entries;
        const double floor = factor->floors[tree->order[column]];
        if (width == 1) {
            set_pivot(factor, column, pivot[0], floor);
        } else {
            const pair_pivot pair = {pivot[0], pivot[1], pivot[panel.stride + 1]};
            set_pair(factor, column, pair, floor, factor->floors[tree->order[column + 1]]);
            pivot[1] = 0;
        }
        const dense_view below = part_of(panel, index + width, index, width);
        scale_columns(tree->paired, factor->inverses, column, below, below.entries, below.stride);
    }
}

void eliminate_panel(const front_tree *tree, ldl_factor *factor, dense_view panel, int32_t first,
                     double *scratch)
{
    if (panel.columns <= NARROW) {
        eliminate_narrow(tree, factor, panel, first);
        return;
    }
    int half = (panel.columns / 2 + 3) / 4 * 4;
    half -= tree->paired[first + half - 1];
    const dense_view right = part_of(panel, half, half, panel.columns - half);
    eliminate_panel(tree, factor, part_of(panel, 0, 0, half), first, scratch);
    subtract_product(tree, factor, right, part_of(panel, half, 0, half), first, scratch);
    eliminate_panel(tree, factor, right, first + half, scratch);
}
