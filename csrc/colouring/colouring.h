#ifndef SUPNORM_COLOURING_H
#define SUPNORM_COLOURING_H

#include "sparse_pattern.h"

/* Gives each column the first group that no earlier column sharing a row with it has
 * (Curtis, Powell and Reid). `work` holds an integer per column. */
void colour_columns(sparse_pattern matrix, sparse_pattern transposed, int32_t *groups,
                    int32_t *work);

#endif
