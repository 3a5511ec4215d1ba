"""Wraps csrc/ordering."""

from libc.stdint cimport int32_t, uint8_t

from supnorm._linalg.patterns cimport pattern_of, sparse_pattern

import numpy as np


cdef extern from "ordering.h" nogil:
    enum:
        C_FREE "FREE"
        C_HALO "HALO"
        C_ABSENT "ABSENT"
        OUT_OF_MEMORY

    ctypedef struct interruption:
        int (*is_due)(void *) noexcept nogil
        void *context

    ctypedef struct elimination_tree:
        int32_t *parents
        int32_t *counts
        int32_t *postorder

    int32_t order_by_degree(sparse_pattern, const uint8_t *, int32_t *, interruption)
    int32_t find_separators(sparse_pattern, const uint8_t *, int32_t *, interruption)
    void analyse_columns(sparse_pattern, const int32_t *, elimination_tree, int32_t *)


ctypedef int32_t (*listing)(sparse_pattern, const uint8_t *, int32_t *, interruption) noexcept nogil

FREE, HALO, ABSENT = C_FREE, C_HALO, C_ABSENT


cdef int raises(void *context) noexcept with gil:
    """The context is a list that holds a check, and takes its exception."""
    try:
        (<list> context)[0]()
    except BaseException as error:
        (<list> context).append(error)
        return 1
    return 0


cdef class Graph:
    cdef sparse_pattern pattern
    cdef list arrays  # Keeps alive what the pointers refer to.

    def __init__(self, symmetric):
        if not symmetric.shape[0] == symmetric.shape[1] > 0:
            raise ValueError("the pattern must be square, and not empty")
        self.arrays = []
        self.pattern = pattern_of(symmetric, self.arrays)

    def minimum_degree(self, roles, check):
        return self.list_nodes(order_by_degree, roles, check)

    def separators(self, roles, check):
        return self.list_nodes(find_separators, roles, check)

    def tree(self, order):
        cdef int32_t size = self.pattern.rows
        if not np.array_equal(np.bincount(order, minlength=size), np.ones(size)):
            raise ValueError("the order is no permutation of the nodes")
        cdef const int32_t[::1] nodes = np.ascontiguousarray(order, np.int32)
        cdef int32_t[:, ::1] found = np.empty((3, size), np.int32)
        cdef int32_t[:, ::1] work = np.empty((4, size), np.int32)
        cdef elimination_tree tree = elimination_tree(&found[0, 0], &found[1, 0], &found[2, 0])
        with nogil:
            analyse_columns(self.pattern, &nodes[0], tree, &work[0, 0])
        return tuple(np.asarray(found))

    cdef list_nodes(self, listing method, const uint8_t[::1] roles, check):
        if roles.shape[0] != self.pattern.rows:
            raise ValueError("each node needs a role")
        cdef int32_t[::1] nodes = np.empty(self.pattern.rows, np.int32)
        cdef list context = [check]
        cdef interruption stop = interruption(raises, <void *> context)
        cdef int32_t count
        with nogil:
            count = method(self.pattern, &roles[0], &nodes[0], stop)
        if count == OUT_OF_MEMORY:
            raise MemoryError("there is no memory left to order the sparse matrix")
        if count < 0:
            raise context.pop()
        return np.asarray(nodes)[:count]
