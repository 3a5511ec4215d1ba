#include "sparse_qr.h"

static void find_parents(sparse_pattern gram, int32_t *parents, int32_t *ancestors)
{
    for (int32_t column = 0; column < gram.rows; column++) {
        parents[column] = ancestors[column] = -1;
        for (int32_t position = gram.starts[column]; position < gram.starts[column + 1]; position++) {
            int32_t node = gram.indices[position];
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

/* Column j of R has an entry in every row of the subtree that its entries of A'A span. With +1
 * at each leaf of that subtree, and -1 where two leaves' paths meet and above its root, the sum
 * over a node's descendants is 1 just inside it (Gilbert, Ng and Peyton, 1994). So the time is
 * that of reading A'A, however large R is. */
static void count_entries(sparse_pattern gram, const int32_t *parents, const int32_t *postorder,
                          const int32_t *sizes, int32_t *counts, int32_t *work)
{
    int32_t *links = work, *last_place = work + gram.rows;
    for (int32_t node = 0; node < gram.rows; node++) {
        counts[node] = sizes[node] == 1;
        links[node] = node;
        last_place[node] = -1;
    }
    for (int32_t place = 0; place < gram.rows; place++) {
        const int32_t node = postorder[place];
        for (int32_t position = gram.starts[node]; position < gram.starts[node + 1]; position++) {
            const int32_t column = gram.indices[position], last = last_place[column];
            if (column <= node)
                continue;
            last_place[column] = place;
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

void analyse_columns(sparse_pattern gram, int32_t *parents, int32_t *counts, int32_t *postorder,
                     int32_t *work)
{
    find_parents(gram, parents, work);
    order_subtrees(gram.rows, parents, postorder, work, work + gram.rows);
    count_entries(gram, parents, postorder, work, counts, work + gram.rows);
}
