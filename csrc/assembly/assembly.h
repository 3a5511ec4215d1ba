/* Assembly of the sparse matrix A'DA + B for fixed patterns and changing values. */
#ifndef SUPNORM_ASSEMBLY_H
#define SUPNORM_ASSEMBLY_H

#include "sparse_pattern.h"

/* For each column of A, its entries: their rows, and their positions in A's storage.
 * The products that an entry contributes to the upper triangle are those with the rest
 * of its row, so the map needs one item per entry rather than one per product. */
typedef struct {
    int32_t *starts;
    int32_t *rows;
    int32_t *positions;
} assembly_map;

void build_assembly_map(sparse_pattern matrix, assembly_map map);

/* Fills some rows of the upper triangle, whose pattern must hold those of A'A and B.
 * `work` has a zero for each column, before and after. */
void assemble_normal_matrix(sparse_pattern matrix, const double *entries, const double *weights,
                            assembly_map map, sparse_pattern base, const double *base_entries,
                            sparse_pattern result, double *result_entries, int32_t begin,
                            int32_t end_of_columns, double *work);

#endif
