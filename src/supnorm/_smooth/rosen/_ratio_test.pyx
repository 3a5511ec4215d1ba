"""Wraps csrc/ratio_test."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from supnorm._linalg.patterns cimport first, pattern_of, sparse_pattern

import numpy as np


cdef extern from "ratio_test.h" nogil:
    ctypedef struct path_state:
        sparse_pattern pattern
        const double *entries
        const double *signs
        double *lower
        double *upper

    double distance_to_limit(path_state, const double *, double, double *)
    int32_t walk_to_limit(path_state, const double *, double, int32_t *)


cdef class Walker:
    cdef path_state state
    cdef double[:, ::1] arrays
    cdef const double[::1] entries
    cdef int32_t[::1] met
    cdef double parallel
    cdef list kept

    def __init__(self, matrix, lower, upper, double parallel):
        self.kept, self.entries, self.parallel = [], matrix.data, parallel
        self.state.pattern, self.state.entries = pattern_of(matrix, self.kept), first(self.entries)
        arrays = np.empty((3, sum(matrix.shape)))
        arrays[0], arrays[1] = lower, upper
        self.arrays, self.met = arrays, np.empty(arrays.shape[1] + 1, np.int32)
        self.state.lower, self.state.upper = &self.arrays[0, 0], &self.arrays[1, 0]

    def walk(self, const double[::1] direction, const double[::1] signs):
        cdef double length
        cdef int32_t found = 0
        if direction.shape[0] != self.state.pattern.columns or signs.shape[0] != self.arrays.shape[1]:
            raise ValueError("the arrays do not fit the matrix")
        self.state.signs = &signs[0]
        with nogil:
            length = distance_to_limit(self.state, &direction[0], self.parallel, &self.arrays[2, 0])
            if length < INFINITY:
                found = walk_to_limit(self.state, &self.arrays[2, 0], length, &self.met[0])
        items, met_signs = np.empty(found, np.intp), np.empty(found)
        cdef Py_ssize_t[::1] item_view = items
        cdef double[::1] sign_view = met_signs
        cdef int32_t index
        for index in range(found):
            item_view[index] = self.met[index]
            sign_view[index] = 1 if self.arrays[2, self.met[index]] > 0 else -1
        return length, items, met_signs
