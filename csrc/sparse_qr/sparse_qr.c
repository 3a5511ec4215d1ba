/* The walk up the elimination tree: assemble a front, reduce it, pass the rest on. */
#include "sparse_qr.h"

#include <stdlib.h>
#include <string.h>

#include "sparse_qr_front.h"

/* More delayed columns than this are decided at once, or they would fill the factor. */
#define MOST_DELAYED 64

/* What a front leaves for its parent: rows in echelon form, the delayed columns last. */
typedef struct remainder {
    struct remainder *next;
    int rows, columns, delayed;
    int32_t *labels;
    int32_t *heights; /* the rows that reach each column */
    double *entries;  /* the columns one after the other, each down to its height */
} remainder_block;

typedef struct {
    sparse_pattern matrix;
    const double *entries;
    pivot_limits limits;
    householder_routines lapack;
    triangular_factor *factor;
    int32_t *places; /* each column's place in the current front, or -1 */
    int32_t *labels, *stairs, *leads;
} walk;

/* A supernode: its columns, the matrix's rows that begin there, and its children's rest. */
typedef struct {
    int32_t first, end, first_row, end_row;
    remainder_block *children;
} supernode;

static void free_remainders(remainder_block *block)
{
    while (block) {
        remainder_block *next = block->next;
        free(block);
        block = next;
    }
}

static int ascending(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

static void add_column(walk *state, front *self, int32_t label)
{
    if (state->places[label] < 0) {
        state->places[label] = self->columns;
        self->labels[self->columns++] = label;
    }
}

static void add_delayed(walk *state, front *self, const remainder_block *children)
{
    for (const remainder_block *child = children; child; child = child->next)
        for (int column = child->columns - child->delayed; column < child->columns; column++)
            add_column(state, self, child->labels[column]);
}

static void choose_columns(walk *state, front *self, supernode node)
{
    int delayed = 0;
    for (const remainder_block *child = node.children; child; child = child->next)
        delayed += child->delayed;
    if (delayed > MOST_DELAYED || node.first == node.end)
        add_delayed(state, self, node.children);
    self->forced = self->columns;
    for (int32_t label = node.first; label < node.end; label++)
        add_column(state, self, label);
    self->pivots = self->columns;
    const int32_t *starts = state->matrix.starts;
    for (int32_t position = starts[node.first_row]; position < starts[node.end_row]; position++)
        add_column(state, self, state->matrix.indices[position]);
    for (const remainder_block *child = node.children; child; child = child->next)
        for (int column = 0; column < child->columns - child->delayed; column++)
            add_column(state, self, child->labels[column]);
    qsort(self->labels + self->pivots, self->columns - self->pivots, sizeof(int32_t), ascending);
    for (int column = self->pivots; column < self->columns; column++)
        state->places[self->labels[column]] = column;
    self->first_delayed = self->columns;
    add_delayed(state, self, node.children);
}

/* Sorts the rows by their first column. Until the reduction, `leads` holds each one's place. */
static void arrange_rows(walk *state, front *self, supernode node)
{
    for (int32_t row = node.first_row; row < node.end_row; row++)
        self->leads[self->rows++] = state->places[state->matrix.indices[state->matrix.starts[row]]];
    for (const remainder_block *child = node.children; child; child = child->next) {
        const int scrambled = self->forced && child->delayed;
        for (int column = 0, row = 0; column < child->columns; column++)
            for (; row < child->heights[column]; row++)
                self->leads[self->rows++] = scrambled ? 0 : state->places[child->labels[column]];
    }
    /* The order of the delayed columns follows that of the children, so it is kept too. */
    memset(self->stairs, 0, ((size_t)self->columns + 1) * sizeof(int32_t));
    for (int row = 0; row < self->rows; row++)
        self->stairs[self->leads[row] + 1]++;
    for (int column = 0; column < self->columns; column++)
        self->stairs[column + 1] += self->stairs[column];
    for (int row = 0; row < self->rows; row++)
        self->leads[row] = self->stairs[self->leads[row]]++;
}

static int assemble(walk *state, front *self, supernode node)
{
    self->entries = calloc((size_t)self->rows * (size_t)self->columns + 1, sizeof(double));
    if (!self->entries)
        return -1;
    const int32_t *place = self->leads, *starts = state->matrix.starts;
    for (int32_t row = node.first_row; row < node.end_row; row++, place++)
        for (int32_t position = starts[row]; position < starts[row + 1]; position++)
            front_column(self, state->places[state->matrix.indices[position]])[*place] =
                state->entries[position];
    for (const remainder_block *child = node.children; child; child = child->next) {
        const double *entry = child->entries;
        for (int column = 0; column < child->columns; column++) {
            double *target = front_column(self, state->places[child->labels[column]]);
            for (int row = 0; row < child->heights[column]; row++)
                target[place[row]] = *entry++;
        }
        place += child->rows;
    }
    for (int column = 0; column < self->columns; column++)
        state->places[self->labels[column]] = -1;
    return 0;
}

static int reserve(triangular_factor *factor, int64_t needed)
{
    if (needed <= factor->capacity)
        return 0;
    factor->capacity = needed + needed / 2;
    int32_t *columns = realloc(factor->columns, (size_t)factor->capacity * sizeof(int32_t));
    if (columns)
        factor->columns = columns;
    double *entries = realloc(factor->entries, (size_t)factor->capacity * sizeof(double));
    if (entries)
        factor->entries = entries;
    return columns && entries ? 0 : -1;
}

static int keep_rows(triangular_factor *factor, const front *self)
{
    int64_t count = factor->starts[factor->rank];
    if (reserve(factor, count + (int64_t)self->rank * self->columns))
        return -1;
    for (int row = 0; row < self->rank; row++) {
        for (int column = self->leads[row]; column < self->columns; column++) {
            const double entry = front_column(self, column)[row];
            if (entry != 0.0 && self->labels[column] != REMOVED) {
                factor->columns[count] = self->labels[column];
                factor->entries[count++] = entry;
            }
        }
        factor->starts[++factor->rank] = count;
    }
    return 0;
}

static int pass_on(const front *self, double tolerance, remainder_block **siblings)
{
    const size_t columns = self->columns - self->pivots, rows = self->reduced - self->rank;
    remainder_block *block =
        malloc(sizeof *block + columns * (rows * sizeof(double) + 2 * sizeof(int32_t)));
    if (!block)
        return -1;
    *block = (remainder_block){.next = *siblings, .entries = (double *)(block + 1)};
    block->labels = (int32_t *)(block->entries + rows * columns);
    block->heights = block->labels + columns;
    *siblings = block;
    double *entry = block->entries;
    for (int column = self->pivots, end = self->rank; column < self->columns; column++) {
        if (end < self->reduced && self->leads[end] == column)
            end++;
        const int delayed = column >= self->first_delayed;
        if (delayed && front_norm(self, column, self->rank, end) <= tolerance)
            continue;
        block->rows = block->heights[block->columns] = end - self->rank;
        block->labels[block->columns++] = self->labels[column];
        block->delayed += delayed;
        memcpy(entry, front_column(self, column) + self->rank, block->rows * sizeof(double));
        entry += block->rows;
    }
    return 0;
}

static int eliminate(walk *state, supernode node, remainder_block **siblings)
{
    front self = {.labels = state->labels, .stairs = state->stairs, .leads = state->leads};
    choose_columns(state, &self, node);
    arrange_rows(state, &self, node);
    int failed = assemble(state, &self, node);
    free_remainders(node.children);
    failed = failed || reduce_front(&self, state->limits, state->lapack) ||
             keep_rows(state->factor, &self) ||
             (siblings && pass_on(&self, state->limits.dependent, siblings));
    free(self.entries);
    return failed;
}

/* A chain of columns shares a front as long as that stores few extra zeros. */
static int32_t end_of_supernode(int32_t first, const int32_t *parents, const int32_t *counts)
{
    int32_t end = first + 1;
    for (; parents[end - 1] == end; end++) {
        const int32_t width = end - first, growth = counts[end] + width - counts[first];
        if (counts[end] + 1 > counts[end - 1] && width >= 8 && 4 * (int64_t)growth > counts[first])
            break;
    }
    return end;
}

int factorise_columns(sparse_pattern matrix, const double *entries, const int32_t *parents,
                      const int32_t *counts, pivot_limits limits, householder_routines lapack,
                      triangular_factor *factor)
{
    const size_t size = (size_t)matrix.columns + 1;
    *factor = (triangular_factor){.starts = calloc(size, sizeof(int64_t))};
    remainder_block **waiting = calloc(size, sizeof *waiting);
    int32_t *integers = malloc((5 * size + matrix.rows) * sizeof(int32_t));
    int failed = !factor->starts || !waiting || !integers;
    walk state = {matrix, entries, limits, lapack, factor, integers, NULL, NULL, NULL};
    if (!failed) {
        state.labels = integers + size;
        state.stairs = integers + 3 * size;
        state.leads = integers + 5 * size;
        memset(state.places, -1, size * sizeof(int32_t));
    }
    supernode node = {0, 0, 0, 0, NULL};
    while (!failed && node.end < matrix.columns) {
        node = (supernode){node.end, end_of_supernode(node.end, parents, counts), node.end_row,
                           node.end_row, NULL};
        while (node.end_row < matrix.rows && matrix.indices[matrix.starts[node.end_row]] < node.end)
            node.end_row++;
        for (int32_t column = node.first; column < node.end; column++)
            while (waiting[column]) {
                remainder_block *child = waiting[column];
                waiting[column] = child->next;
                child->next = node.children;
                node.children = child;
            }
        const int32_t parent = parents[node.end - 1];
        remainder_block **siblings = &waiting[parent < 0 ? matrix.columns : parent];
        failed = eliminate(&state, node, siblings);
        if (!failed && parent < 0) {
            /* Above a root, a front with no columns of its own decides on the delayed ones. */
            const supernode last = {0, 0, 0, 0, *siblings};
            *siblings = NULL;
            failed = eliminate(&state, last, NULL);
        }
    }
    for (size_t column = 0; waiting && column < size; column++)
        free_remainders(waiting[column]);
    free(waiting);
    free(integers);
    return failed ? -1 : 0;
}

void solve_with_gram(const triangular_factor *factor, int32_t size, double *x, double *work)
{
    const int64_t *starts = factor->starts;
    for (int32_t row = 0; row < factor->rank; row++) {
        work[row] = x[factor->columns[starts[row]]] / factor->entries[starts[row]];
        for (int64_t position = starts[row] + 1; position < starts[row + 1]; position++)
            x[factor->columns[position]] -= factor->entries[position] * work[row];
    }
    memset(x, 0, (size_t)size * sizeof(double));
    for (int32_t row = factor->rank - 1; row >= 0; row--) {
        double rest = work[row];
        for (int64_t position = starts[row] + 1; position < starts[row + 1]; position++)
            rest -= factor->entries[position] * x[factor->columns[position]];
        x[factor->columns[starts[row]]] = rest / factor->entries[starts[row]];
    }
}

void free_factor(triangular_factor *factor)
{
    free(factor->starts);
    free(factor->columns);
    free(factor->entries);
}
