"""Wraps csrc/colouring."""

from libc.stdint cimport int32_t

from supnorm._linalg.patterns cimport pattern_of, sparse_pattern

import numpy as np


cdef extern from "colouring.h" nogil:
    void colour_columns(sparse_pattern, sparse_pattern, int32_t *groups, int32_t *work)


def group_columns(matrix):
    kept = []
    cdef sparse_pattern rows = pattern_of(matrix.sorted_indices(), kept)
    cdef sparse_pattern columns = pattern_of(matrix.T.tocsr(), kept)
    cdef int32_t[:, ::1] arrays = np.empty((2, rows.columns + 1), np.int32)
    with nogil:
        colour_columns(rows, columns, &arrays[0, 0], &arrays[1, 0])
    return np.array(arrays[0, : rows.columns], np.intp)
