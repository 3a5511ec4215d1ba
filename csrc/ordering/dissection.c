/* Separators are levels of a breadth-first search (George and Liu, 1978), the best of several
 * searches. On a grid these run diagonally, which leaves less fill than straight cuts. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ordering.h"

#define SMALL_PART 64
#define SEARCHES 3

/* A separator holds at most this share of a part, and leaves this share on either side. */
#define WIDEST 0.3
#define LEAST_SIDE 0.1

enum { REMOVED = -1, UNSEEN = 0 };

typedef struct {
    int32_t begin, end;
} span;

typedef struct {
    sparse_pattern graph;
    int32_t *levels; /* from 1, or one of the above */
    int32_t *nodes;  /* each part is a span of these */
    int32_t *queue;
    uint8_t *leads_on; /* by place in the queue: whether the node touches the next level */
    span *parts;
    int32_t part_count;
    int64_t work;
} dissection;

/* Searches from the nodes in the queue, which are the first level, and returns the queue's end. */
static int32_t search(dissection *state, span queued)
{
    int32_t *levels = state->levels, *queue = state->queue, end = queued.end;
    for (int32_t place = queued.begin; place < end; place++)
        levels[queue[place]] = 1;
    for (int32_t place = queued.begin; place < end; place++) {
        const int32_t node = queue[place], next = levels[node] + 1;
        const int32_t begin = state->graph.starts[node], stop = state->graph.starts[node + 1];
        int leads_on = 0;
        for (int32_t position = begin; position < stop; position++) {
            const int32_t neighbour = state->graph.indices[position];
            const int32_t level = levels[neighbour] == UNSEEN ? next : levels[neighbour];
            /* Without a branch, which would be mispredicted for every node. */
            queue[end] = neighbour;
            end += levels[neighbour] == UNSEEN;
            levels[neighbour] = level;
            leads_on |= level == next;
        }
        state->leads_on[place] = (uint8_t)leads_on;
        state->work += stop - begin;
    }
    return end;
}

static void forget_levels(dissection *state, int32_t count)
{
    for (int32_t place = 0; place < count; place++)
        state->levels[state->queue[place]] = UNSEEN;
}

/* Each connected piece of what is left of a part becomes a part, and ends with a remote node. */
static void split(dissection *state, span part)
{
    int32_t count = 0;
    for (int32_t place = part.begin; place < part.end; place++) {
        if (state->levels[state->nodes[place]] != UNSEEN)
            continue;
        state->queue[count] = state->nodes[place];
        const int32_t end = search(state, (span){count, count + 1});
        if (end - count > SMALL_PART)
            state->parts[state->part_count++] = (span){part.begin + count, part.begin + end};
        count = end;
    }
    memcpy(state->nodes + part.begin, state->queue, (size_t)count * sizeof(int32_t));
    forget_levels(state, count);
}

/* The level of the last search that costs least, if that is below `least_cost`. */
static span best_level(const dissection *state, int32_t size, double *least_cost)
{
    span best = {0, 0};
    for (int32_t begin = 0, end = 0; begin < size; begin = end) {
        const int32_t level = state->levels[state->queue[begin]];
        double width = 0;
        while (end < size && state->levels[state->queue[end]] == level)
            width += state->leads_on[end++];
        const double before = end - width, after = size - end;
        if (fmin(before, after) < LEAST_SIDE * size || width > WIDEST * size)
            continue;
        const double cost = width / (before * after);
        if (cost < *least_cost) {
            *least_cost = cost;
            best = (span){begin, end};
        }
    }
    return best;
}

/* Writes a separator of a connected part, and returns its size: 0 if none is good enough. */
static int32_t separate(dissection *state, span part, int32_t *separator)
{
    const int32_t size = part.end - part.begin;
    int32_t width = 0, start = state->nodes[part.end - 1];
    double least_cost = INFINITY;
    for (int turn = 0; turn < SEARCHES; turn++) {
        state->queue[0] = start;
        search(state, (span){0, 1});
        const span level = best_level(state, size, &least_cost);
        if (level.end)
            width = 0;
        for (int32_t place = level.begin; place < level.end; place++)
            if (state->leads_on[place])
                separator[width++] = state->queue[place];
        /* Back from the far end, and then across from an end of the separator. */
        start = turn && width ? separator[0] : state->queue[size - 1];
        forget_levels(state, size);
    }
    return width;
}

static int32_t dissect(dissection *state, int32_t *separators, interruption stop)
{
    int32_t count = 0;
    split(state, (span){0, state->graph.rows});
    while (state->part_count) {
        const span part = state->parts[--state->part_count];
        const int32_t width = separate(state, part, separators + count);
        for (int32_t index = 0; index < width; index++)
            state->levels[separators[count++]] = REMOVED;
        if (width)
            split(state, part);
        if (state->work > WORK_BETWEEN_QUESTIONS) {
            state->work = 0;
            if (stop.is_due(stop.context))
                return INTERRUPTED;
        }
    }
    return count;
}

int32_t find_separators(sparse_pattern graph, const uint8_t *roles, int32_t *separators,
                        interruption stop)
{
    const size_t size = (size_t)graph.rows;
    int32_t *integers = malloc((3 * size + 1) * sizeof *integers), outcome = OUT_OF_MEMORY;
    dissection state = {.graph = graph};
    state.leads_on = malloc(size + 1);
    state.parts = malloc((size / SMALL_PART + 1) * sizeof *state.parts);
    if (integers && state.leads_on && state.parts) {
        state.levels = integers;
        state.nodes = integers + size;
        state.queue = integers + 2 * size;
        for (int32_t node = 0; node < graph.rows; node++) {
            state.levels[node] = roles[node] == FREE ? UNSEEN : REMOVED;
            state.nodes[node] = node;
        }
        outcome = dissect(&state, separators, stop);
    }
    free(integers);
    free(state.leads_on);
    free(state.parts);
    return outcome;
}
