#include <stdlib.h>

#include "front.h"

/* Merging a front into its parent stores zeros, and saves handling the front and its block. The
 * costs are about nanoseconds, for a factorisation and the five solves that go with it. */
static int is_worth_merging(double zeros, double height, double tail)
{
    return zeros * (6 + height / 20) <= 500 + tail * (15 + 0.75 * tail);
}

int amalgamate(int32_t size, const int32_t *parents, const int32_t *counts, const uint8_t *paired,
               int32_t *tops)
{
    struct {
        double absorbed, zeros;
    } *fronts = calloc((size_t)size + 1, sizeof *fronts);
    if (!fronts)
        return -1;
    for (int32_t column = 0; column < size; column++) {
        const int32_t parent = parents[column];
        tops[column] = column;
        if (parent == -1)
            continue;
        const double width = fronts[column].absorbed + 1, tail = counts[column] - 1;
        const double height = fronts[parent].absorbed + counts[parent];
        const double added = width * (height - tail);
        const double zeros = fronts[column].zeros + fronts[parent].zeros + added;
        if (paired[column] || added == 0 || is_worth_merging(zeros, height + width, tail)) {
            tops[column] = parent;
            fronts[parent].absorbed += width;
            fronts[parent].zeros = zeros;
        }
    }
    for (int32_t column = size - 1; column >= 0; column--)
        tops[column] = tops[tops[column]];
    free(fronts);
    return 0;
}

static void lay_out_fronts(front_tree *tree)
{
    tree->factor_starts[0] = 0;
    for (int32_t front = 0; front < tree->count; front++) {
        const front_shape shape = shape_of(tree, front);
        const panel_shape end = factor_panel(tree, shape, count_panels(shape.width));
        tree->factor_starts[front + 1] = tree->factor_starts[front] + end.offset;
        tree->first_children[front] = -1;
    }
    for (int32_t front = 0; front < tree->count; front++) {
        const int32_t parent = tree->parents[front];
        tree->next_siblings[front] = parent == -1 ? -1 : tree->first_children[parent];
        if (parent != -1)
            tree->first_children[parent] = front;
    }
}

/* The permuted lower triangle by rows. Each entry also has a slot in the order by columns. */
typedef struct {
    int32_t *starts, *columns, *slots;
} lower_rows;

static void sort_entries(sparse_pattern upper, const int32_t *places, front_tree *tree,
                         lower_rows rows)
{
    int32_t *column_ends = tree->entry_starts, *row_ends = rows.starts;
    for (int32_t index = 0; index <= tree->size; index++)
        column_ends[index] = row_ends[index] = 0;
    /* The first pass counts. The second fills from the back, which turns ends into starts. */
    for (int filling = 0; filling < 2; filling++) {
        for (int32_t index = 0; index < tree->size; index++) {
            for (int32_t source = upper.starts[index]; source < upper.starts[index + 1]; source++) {
                const int32_t one = places[index], other = places[upper.indices[source]];
                const int32_t column = least(one, other), row = one > other ? one : other;
                const int32_t slot = column_ends[column] += filling ? -1 : 1;
                const int32_t item = row_ends[row] += filling ? -1 : 1;
                if (filling) {
                    tree->entry_sources[slot] = source;
                    rows.columns[item] = column;
                    rows.slots[item] = slot;
                }
            }
        }
        for (int32_t index = 0; index < tree->size && !filling; index++) {
            column_ends[index + 1] += column_ends[index];
            row_ends[index + 1] += row_ends[index];
        }
    }
}

typedef struct {
    int32_t row, place; /* the newest row of a front, and where it lies */
} newest_row;

/* A row lies in every front on the way from one of its entries up to its own. Rows come in order,
 * so each tail is sorted. */
static void place_rows(front_tree *tree, lower_rows rows, const int32_t *fronts, newest_row *newest)
{
    for (int32_t row = 0; row < tree->size; row++) {
        const int32_t own = fronts[row];
        newest[own] = (newest_row){row, row - tree->column_starts[own]};
        for (int32_t item = rows.starts[row]; item < rows.starts[row + 1]; item++) {
            int32_t front = fronts[rows.columns[item]], *wanted = tree->entry_rows + rows.slots[item];
            while (newest[front].row != row) {
                newest[front].row = row;
                *wanted = ++newest[front].place;
                wanted = tree->places + tree->row_starts[front] + newest[front].place;
                front = tree->parents[front];
            }
            *wanted = newest[front].place;
        }
    }
}

int find_places(sparse_pattern upper, front_tree *tree)
{
    const size_t size = (size_t)tree->size, entries = (size_t)upper.starts[size];
    int32_t *integers = malloc((3 * size + 2 * entries + 1) * sizeof *integers);
    newest_row *newest = malloc(((size_t)tree->count + 1) * sizeof *newest);
    const int outcome = integers && newest ? 0 : -1;
    if (outcome == 0) {
        int32_t *places = integers, *fronts = places + size, *starts = fronts + size;
        const lower_rows rows = {starts, starts + size + 1, starts + size + 1 + entries};
        for (int32_t front = 0, column = 0; front < tree->count; front++) {
            for (; column < tree->column_starts[front + 1]; column++) {
                places[tree->order[column]] = column;
                fronts[column] = front;
            }
        }
        lay_out_fronts(tree);
        sort_entries(upper, places, tree, rows);
        place_rows(tree, rows, fronts, newest);
    }
    free(integers);
    free(newest);
    return outcome;
}

static int64_t block_of(const front_tree *tree, int32_t front)
{
    const front_shape shape = shape_of(tree, front);
    return size_of_block(shape.height - shape.width);
}

int64_t peak_of_blocks(const front_tree *tree)
{
    int64_t held = 0, peak = 0;
    for (int32_t front = 0; front < tree->count; front++) {
        held += block_of(tree, front);
        peak = held > peak ? held : peak;
        for (int32_t child = tree->first_children[front]; child != -1;
             child = tree->next_siblings[child])
            held -= block_of(tree, child);
    }
    return peak;
}
