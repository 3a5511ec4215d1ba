"""Wraps csrc/assembly."""

from libc.stdint cimport int32_t

from supnorm._linalg.patterns cimport first, keep, pattern_of, sparse_pattern

import numpy as np


cdef extern from "assembly.h" nogil:
    ctypedef struct assembly_map:
        int32_t *starts
        int32_t *rows
        int32_t *positions

    void build_assembly_map(sparse_pattern matrix, assembly_map map)
    void assemble_normal_matrix(
        sparse_pattern matrix, const double *entries, const double *weights, assembly_map map,
        sparse_pattern base, const double *base_entries,
        sparse_pattern result, double *result_entries, int32_t begin, int32_t end, double *work,
    )


cdef class AssemblyMap:
    cdef sparse_pattern matrix, base, result
    cdef assembly_map map
    cdef list arrays  # Keeps alive what the pointers refer to.

    def __init__(self, matrix, base, result):
        self.arrays = []
        self.matrix = pattern_of(matrix, self.arrays)
        self.base = pattern_of(base, self.arrays)
        self.result = pattern_of(result, self.arrays)
        self.map.starts = keep(np.empty(matrix.shape[1] + 1, np.int32), self.arrays)
        self.map.rows = keep(np.empty(matrix.nnz, np.int32), self.arrays)
        self.map.positions = keep(np.empty(matrix.nnz, np.int32), self.arrays)
        with nogil:
            build_assembly_map(self.matrix, self.map)

    def assemble(
        self,
        const double[::1] entries,
        const double[::1] weights,
        const double[::1] base_entries,
        double[::1] result,
        int32_t begin,
        int32_t end,
    ):
        if (
            not 0 <= begin <= end <= self.matrix.columns
            or entries.shape[0] < self.matrix.starts[self.matrix.rows]
            or weights.shape[0] != self.matrix.rows
            or base_entries.shape[0] < self.base.starts[self.base.rows]
            or result.shape[0] != self.result.starts[self.result.rows]
        ):
            raise ValueError("the arrays do not fit the patterns of the assembly map")
        cdef double[::1] work = np.zeros(self.matrix.columns)
        with nogil:
            assemble_normal_matrix(
                self.matrix, first(entries), first(weights), self.map,
                self.base, first(base_entries), self.result, &result[0], begin, end, &work[0],
            )
