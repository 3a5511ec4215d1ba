/* Multifrontal factorisation P A P' = L D L' of a sparse symmetric matrix, in a fixed order.
 *
 * Columns are eliminated in groups, each in a dense front. A front's rows are its own columns, and
 * then its tail: the later columns that they touch. What it leaves on its tail is a block, which its
 * parent adds up. Fronts are numbered in postorder, and every index is computed once.
 *
 * D has 1 x 1 pivots, and a 2 x 2 one wherever the caller has paired two columns. No pivot is
 * searched for. One that is too small is replaced, so that the factor is that of a nearby matrix.
 *
 * Nothing here starts a thread. The caller may run at once any calls that do not need each other's
 * results. Every sum has a fixed order, so the bits do not depend on how the work was shared out.
 */
#ifndef SUPNORM_LDL_H
#define SUPNORM_LDL_H

#include <stdint.h>

#include "sparse_pattern.h"
#include "vectorised.h"

/* Fronts are stored and factorised in panels of about this many columns. */
#define PANEL 192

typedef struct {
    int32_t size, count;   /* of columns, and of fronts */
    const int32_t *order;  /* the matrix's index of each column */
    const uint8_t *paired; /* whether a column shares its pivot with the next */
    const int32_t *parents;
    const int32_t *column_starts;
    const int64_t *row_starts;
    /* `find_places` fills the rest. */
    int32_t *first_children, *next_siblings;
    int64_t *factor_starts;
    int32_t *places;       /* where each row of a tail lies in the parent */
    int32_t *entry_starts; /* the matrix's entries by column: */
    int32_t *entry_sources, *entry_rows;
} front_tree;

typedef void gemm_routine(char *, char *, int *, int *, int *, double *, double *, int *, double *,
                          int *, double *, double *, int *);

/* A symmetric matrix with 1 x 1 and 2 x 2 blocks. */
typedef struct {
    double *diagonal, *coupling;
} block_diagonal;

typedef struct {
    gemm_routine *gemm; /* from the caller, so that the module links to no library */
    const double *entries;
    /* By the matrix's index: the least size of each pivot, with the sign that is expected. */
    const double *floors;
    int signs_are_known; /* if so, a pivot of the other sign is replaced too */
    double *lower;
    block_diagonal pivots, inverses;
    int8_t *signs; /* 1 or -1; doubled where the pivot was replaced */
    double **blocks;
} ldl_factor;

/* Groups the columns of an elimination tree into fronts, by writing the last column of each one's
 * front into `tops`. Returns -1 if memory runs out, as do the others that return an int. */
int amalgamate(int32_t size, const int32_t *parents, const int32_t *counts, const uint8_t *paired,
               int32_t *tops);

int find_places(sparse_pattern upper, front_tree *tree);

/* The most numbers that the blocks hold at once, if the fronts are taken in turn. */
int64_t peak_of_blocks(const front_tree *tree);

int factor_fronts(const front_tree *tree, ldl_factor *factor, int32_t begin, int32_t end);

/* The same for one front, in pieces. With P panels of columns: advance each panel j through the
 * steps 0 to j, where step k > 0 needs panel k - 1 finished; open the block; form each of its
 * panels; and close the front. */
int advance_panel(const front_tree *tree, ldl_factor *factor, int32_t front, int panel, int step);
int open_block(const front_tree *tree, ldl_factor *factor, int32_t front);
int form_block(const front_tree *tree, ldl_factor *factor, int32_t front, int panel);
void close_front(const front_tree *tree, ldl_factor *factor, int32_t front);

typedef struct {
    int32_t count;
    const double *right_sides; /* one after the other, as are the solutions */
    double *solutions;
    double *work; /* for each right side, a number per row of every front */
} ldl_vectors;

/* Forwards a front needs its children done, and backwards its parent. */
void solve_forwards(const front_tree *tree, const ldl_factor *factor, ldl_vectors vectors,
                    int32_t begin, int32_t end);
void solve_backwards(const front_tree *tree, const ldl_factor *factor, ldl_vectors vectors,
                     int32_t begin, int32_t end);

#endif
