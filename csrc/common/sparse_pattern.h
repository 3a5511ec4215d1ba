#ifndef SUPNORM_SPARSE_PATTERN_H
#define SUPNORM_SPARSE_PATTERN_H

#include <stdint.h>

/* Compressed rows, with sorted and distinct column indices. */
typedef struct {
    int32_t rows;
    int32_t columns;
    const int32_t *starts;
    const int32_t *indices;
} sparse_pattern;

#endif
