/* The ratio test of a path through a polyhedron. Items are the variables and then the rows. */
#ifndef SUPNORM_RATIO_TEST_H
#define SUPNORM_RATIO_TEST_H

#include "sparse_pattern.h"

typedef struct {
    sparse_pattern pattern;
    const double *entries;
    const double *signs;   /* not zero for an item in the working set, and so does not move */
    double *lower, *upper; /* how far each item may go */
} path_state;

/* Fills `rates`, with zero for those below `parallel` times the direction's length, and
 * returns the distance to the first limit: infinite if there is none. */
double distance_to_limit(path_state state, const double *direction, double parallel, double *rates);

/* Moves on by `length`, lists the items that are then at a limit, and returns their number. */
int32_t walk_to_limit(path_state state, const double *rates, double length, int32_t *met);

#endif
