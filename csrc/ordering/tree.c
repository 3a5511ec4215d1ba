#include "ordering.h"

/* A graph seen in another order. */
typedef struct {
    sparse_pattern graph;
    const int32_t *order;
    const int32_t *places;
} permuted;

static void find_parents(permuted view, int32_t *parents, int32_t *ancestors)
{
    for (int32_t column = 0; column < view.graph.rows; column++) {
        const int32_t *ends = view.graph.starts + view.order[column];
        parents[column] = ancestors[column] = -1;
        for (int32_t position = ends[0]; position < ends[1]; position++) {
            int32_t node = view.places[view.graph.indices[position]];
            while (node != -1 && node < column) {
                const int32_t next = ancestors[node];
                ancestors[node] = column;
                if (next == -1)
                    parents[node] = column;
                node = next;
            }
        }
    }
}

static int32_t find_root(int32_t *links, int32_t node)
{
    while (links[node] != node) {
        links[node] = links[links[node]];
        node = links[node];
    }
    return node;
}

/* A row of the factor has an entry in every column of the subtree that the matrix's row spans.
 * With +1 at each leaf of that subtree, and -1 where two leaves' paths meet and above its root, the
 * sum over a node's descendants is 1 just inside it (Gilbert, Ng and Peyton, 1994). So the time is
 * that of reading the matrix, however large the factor is. */
static void count_entries(permuted view, const int32_t *parents, const int32_t *postorder,
                          const int32_t *sizes, int32_t *counts, int32_t *work)
{
    const int32_t size = view.graph.rows;
    int32_t *links = work, *last_place = work + size;
    for (int32_t node = 0; node < size; node++) {
        counts[node] = sizes[node] == 1;
        links[node] = node;
        last_place[node] = -1;
    }
    for (int32_t place = 0; place < size; place++) {
        const int32_t node = postorder[place], *ends = view.graph.starts + view.order[node];
        for (int32_t position = ends[0]; position < ends[1]; position++) {
            const int32_t row = view.places[view.graph.indices[position]];
            if (row <= node)
                continue;
            const int32_t last = last_place[row];
            last_place[row] = place;
            if (last > place - sizes[node])
                continue; /* A descendant has an entry too, so this node is no leaf. */
            counts[node]++;
            if (last != -1)
                counts[find_root(links, postorder[last])]--;
        }
        if (parents[node] != -1) {
            counts[parents[node]] += counts[node] - 1;
            links[node] = parents[node];
        }
    }
}

/* Parents follow their children, so two sweeps give each subtree its range of places. */
static void order_subtrees(int32_t size, const int32_t *parents, int32_t *postorder, int32_t *sizes,
                           int32_t *ends)
{
    for (int32_t node = 0; node < size; node++)
        sizes[node] = 1;
    for (int32_t node = 0; node < size; node++)
        if (parents[node] != -1)
            sizes[parents[node]] += sizes[node];
    int32_t end_of_roots = size;
    for (int32_t node = size - 1; node >= 0; node--) {
        int32_t *end = parents[node] == -1 ? &end_of_roots : &ends[parents[node]];
        ends[node] = *end - 1;
        postorder[ends[node]] = node;
        *end -= sizes[node];
    }
}

void analyse_columns(sparse_pattern graph, const int32_t *order, elimination_tree tree,
                     int32_t *work)
{
    int32_t *places = work, *sizes = places + graph.rows, *rest = sizes + graph.rows;
    for (int32_t place = 0; place < graph.rows; place++)
        places[order[place]] = place;
    const permuted view = {graph, order, places};
    find_parents(view, tree.parents, rest);
    order_subtrees(graph.rows, tree.parents, tree.postorder, sizes, rest);
    count_entries(view, tree.parents, tree.postorder, sizes, tree.counts, rest);
}
