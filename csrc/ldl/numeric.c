/* The way of the numbers through the fronts: from the matrix and the children's blocks into
 * panels, and from there into L and the front's own block. */
#include <stdlib.h>
#include <string.h>

#include "front.h"

#define SCRATCH ((PANEL + 1) * (PANEL + 1) * sizeof(double))

static dense_view view_of(double *storage, panel_shape panel)
{
    return (dense_view){storage + panel.offset, panel.height, panel.width, panel.height};
}

/* The part of a finished panel of L from one row of the front down. */
static dense_view rows_from(double *storage, panel_shape panel, int row)
{
    const int skipped = row - panel.begin;
    double *entries = storage + panel.offset + skipped;
    return (dense_view){entries, panel.height - skipped, panel.width, panel.height};
}

static void clear(dense_view view)
{
    memset(view.entries, 0, (size_t)view.rows * (size_t)view.columns * sizeof(double));
}

/* Adds to a panel, which begins at this column of the front, what the children's blocks hold. */
static void add_children(const front_tree *tree, const ldl_factor *factor, int32_t front,
                         dense_view panel, int begin)
{
    for (int32_t child = tree->first_children[front]; child != -1;
         child = tree->next_siblings[child]) {
        const front_shape shape = shape_of(tree, child);
        const int32_t *places = tree->places + tree->row_starts[child] + shape.width;
        const int size = shape.height - shape.width;
        for (int column = 0; column < size && places[column] < begin + panel.columns; column++) {
            if (places[column] < begin)
                continue;
            const panel_shape own = block_panel(size, column / PANEL);
            const double *restrict source =
                factor->blocks[child] + own.offset + (ptrdiff_t)(column - own.begin) * own.height;
            double *restrict target = panel.entries + (ptrdiff_t)(places[column] - begin) * panel.stride;
            for (int row = column; row < size; row++)
                target[places[row] - begin] += source[row - own.begin];
        }
    }
}

static void add_entries(const front_tree *tree, const ldl_factor *factor, dense_view panel,
                        int32_t first, int begin)
{
    for (int column = 0; column < panel.columns; column++) {
        const int32_t *ends = tree->entry_starts + first + column;
        double *target = panel.entries + (ptrdiff_t)column * panel.stride;
        for (int32_t slot = ends[0]; slot < ends[1]; slot++)
            target[tree->entry_rows[slot] - begin] = factor->entries[tree->entry_sources[slot]];
    }
}

static void advance(const front_tree *tree, ldl_factor *factor, int32_t front, int index, int step,
                    double *scratch)
{
    const front_shape shape = shape_of(tree, front);
    const panel_shape own = factor_panel(tree, shape, index);
    double *storage = factor->lower + tree->factor_starts[front];
    const dense_view panel = view_of(storage, own);
    if (step == 0) {
        clear(panel);
        add_entries(tree, factor, panel, shape.first + own.begin, own.begin);
        add_children(tree, factor, front, panel, own.begin);
    } else {
        const panel_shape earlier = factor_panel(tree, shape, step - 1);
        subtract_product(tree, factor, panel, rows_from(storage, earlier, own.begin),
                         shape.first + earlier.begin, scratch);
    }
    if (step == index)
        eliminate_panel(tree, factor, panel, shape.first + own.begin, scratch);
}

static void form(const front_tree *tree, ldl_factor *factor, int32_t front, int index,
                 double *scratch)
{
    const front_shape shape = shape_of(tree, front);
    const panel_shape own = block_panel(shape.height - shape.width, index);
    const dense_view panel = view_of(factor->blocks[front], own);
    double *storage = factor->lower + tree->factor_starts[front];
    clear(panel);
    add_children(tree, factor, front, panel, shape.width + own.begin);
    for (int step = 0; step < count_panels(shape.width); step++) {
        const panel_shape earlier = factor_panel(tree, shape, step);
        subtract_product(tree, factor, panel, rows_from(storage, earlier, shape.width + own.begin),
                         shape.first + earlier.begin, scratch);
    }
}

int open_block(const front_tree *tree, ldl_factor *factor, int32_t front)
{
    const front_shape shape = shape_of(tree, front);
    const size_t size = (size_t)size_of_block(shape.height - shape.width);
    if (size)
        factor->blocks[front] = malloc(size * sizeof(double));
    return size && !factor->blocks[front] ? -1 : 0;
}

void close_front(const front_tree *tree, ldl_factor *factor, int32_t front)
{
    for (int32_t child = tree->first_children[front]; child != -1;
         child = tree->next_siblings[child]) {
        free(factor->blocks[child]);
        factor->blocks[child] = NULL;
    }
}

static int factor_front(const front_tree *tree, ldl_factor *factor, int32_t front, double *scratch)
{
    const front_shape shape = shape_of(tree, front);
    for (int panel = 0; panel < count_panels(shape.width); panel++)
        for (int step = 0; step <= panel; step++)
            advance(tree, factor, front, panel, step, scratch);
    if (open_block(tree, factor, front))
        return -1;
    for (int panel = 0; panel < count_panels(shape.height - shape.width); panel++)
        form(tree, factor, front, panel, scratch);
    close_front(tree, factor, front);
    return 0;
}

int factor_fronts(const front_tree *tree, ldl_factor *factor, int32_t begin, int32_t end)
{
    double *scratch = malloc(SCRATCH);
    int outcome = scratch ? 0 : -1;
    for (int32_t front = begin; front < end && outcome == 0; front++)
        outcome = factor_front(tree, factor, front, scratch);
    free(scratch);
    return outcome;
}

int advance_panel(const front_tree *tree, ldl_factor *factor, int32_t front, int panel, int step)
{
    double *scratch = malloc(SCRATCH);
    if (!scratch)
        return -1;
    advance(tree, factor, front, panel, step, scratch);
    free(scratch);
    return 0;
}

int form_block(const front_tree *tree, ldl_factor *factor, int32_t front, int panel)
{
    double *scratch = malloc(SCRATCH);
    if (!scratch)
        return -1;
    form(tree, factor, front, panel, scratch);
    free(scratch);
    return 0;
}
