/* Orders of elimination that keep the factor of a sparse symmetric matrix small.
 *
 * A graph is the matrix's whole pattern, both triangles. Its diagonal is ignored.
 */
#ifndef SUPNORM_ORDERING_H
#define SUPNORM_ORDERING_H

#include <stdint.h>

#include "sparse_pattern.h"

/* A node is to be ordered; or is eliminated later, but counts in degrees; or is left out. */
enum { FREE, HALO, ABSENT };

enum { OUT_OF_MEMORY = -1, INTERRUPTED = -2 };

/* Is asked every few milliseconds. Anything but 0 ends the work. */
typedef struct {
    int (*is_due)(void *);
    void *context;
} interruption;

#define WORK_BETWEEN_QUESTIONS 4000000

/* Approximate minimum degree (Amestoy, Davis and Duff, 1996). Lists the free nodes in `order`, and
 * returns their number or a failure. */
int32_t order_by_degree(sparse_pattern graph, const uint8_t *roles, int32_t *order,
                        interruption stop);

/* Nested dissection of the free nodes. Lists the separators, each before those within its parts,
 * and returns the number of their nodes or a failure. Small parts are not split, nor are those
 * that no small separator splits. */
int32_t find_separators(sparse_pattern graph, const uint8_t *roles, int32_t *separators,
                        interruption stop);

/* By place in the order of elimination. */
typedef struct {
    int32_t *parents; /* -1 at a root */
    int32_t *counts;  /* entries in the factor's column, with the diagonal */
    int32_t *postorder;
} elimination_tree;

/* `work` holds four integers per node. */
void analyse_columns(sparse_pattern graph, const int32_t *order, elimination_tree tree,
                     int32_t *work);

#endif
