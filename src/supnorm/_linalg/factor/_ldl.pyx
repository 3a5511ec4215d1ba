"""Wraps csrc/ldl. Its header describes the fronts, and which calls need which."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free
from scipy.linalg.cython_blas cimport dgemm

from supnorm._linalg.patterns cimport first, keep, pattern_of, sparse_pattern

import os

import numpy as np


cdef extern from "ldl.h" nogil:
    enum: C_PANEL "PANEL"

    ctypedef struct front_tree:
        int32_t size, count
        const int32_t *order
        const uint8_t *paired
        const int32_t *parents
        const int32_t *column_starts
        const int64_t *row_starts
        int32_t *first_children
        int32_t *next_siblings
        int64_t *factor_starts
        int32_t *places
        int32_t *entry_starts
        int32_t *entry_sources
        int32_t *entry_rows

    ctypedef struct gemm_routine

    ctypedef struct block_diagonal:
        double *diagonal
        double *coupling

    ctypedef struct ldl_factor:
        gemm_routine *gemm
        const double *entries
        const double *floors
        int signs_are_known
        double *lower
        block_diagonal pivots, inverses
        int8_t *signs
        double **blocks

    ctypedef struct ldl_vectors:
        int32_t count
        const double *right_sides
        double *solutions
        double *work

    int amalgamate(int32_t, const int32_t *, const int32_t *, const uint8_t *, int32_t *)
    int find_places(sparse_pattern, front_tree *)
    int64_t peak_of_blocks(const front_tree *)
    int factor_fronts(const front_tree *, ldl_factor *, int32_t, int32_t)
    int advance_panel(const front_tree *, ldl_factor *, int32_t, int, int)
    int open_block(const front_tree *, ldl_factor *, int32_t)
    int form_block(const front_tree *, ldl_factor *, int32_t, int)
    void close_front(const front_tree *, ldl_factor *, int32_t)
    void solve_forwards(const front_tree *, const ldl_factor *, ldl_vectors, int32_t, int32_t)
    void solve_backwards(const front_tree *, const ldl_factor *, ldl_vectors, int32_t, int32_t)
    int use_avx2
    int has_avx2()


PANEL = C_PANEL
use_avx2 = has_avx2() and os.environ.get("SUPNORM_KERNELS") != "portable"


cdef require(int outcome):
    if outcome:
        raise MemoryError("there is no memory left for the sparse factorisation")


cdef void *allocate(Py_ssize_t count, dtype, list kept) except NULL:
    """NumPy asks the system for large pages, which malloc does not."""
    cdef uint8_t[::1] view = np.empty(count + 1, dtype).view(np.uint8)
    kept.append(view)
    return &view[0]


def find_tops(const int32_t[::1] parents, const int32_t[::1] counts, const uint8_t[::1] paired):
    if not parents.shape[0] == counts.shape[0] == paired.shape[0] > 0:
        raise ValueError("the arrays must have an entry for each column")
    cdef int32_t[::1] tops = np.empty(parents.shape[0], np.int32)
    cdef int outcome
    with nogil:
        outcome = amalgamate(parents.shape[0], &parents[0], &counts[0], &paired[0], &tops[0])
    require(outcome)
    return np.asarray(tops)


cdef class Kernel:
    cdef front_tree tree
    cdef ldl_factor factor
    cdef ldl_vectors vectors
    cdef Py_ssize_t entry_count
    # These keep alive what the pointers refer to.
    cdef list arrays
    cdef object matrix, sides, work
    cdef readonly object signs

    def __cinit__(self, upper, fronts):
        cdef list kept = [], borrowed = []
        cdef sparse_pattern pattern = pattern_of(upper, borrowed)
        cdef const uint8_t[::1] paired = fronts.paired.astype(np.uint8)
        cdef const int64_t[::1] row_starts = np.append(0, np.cumsum(fronts.heights, dtype=np.int64))
        cdef front_tree *tree = &self.tree
        cdef int outcome
        self.arrays, self.entry_count, self.work = [kept, paired, row_starts], upper.nnz, np.empty(0)
        tree.size, tree.count = pattern.rows, len(fronts.parents)
        if not len(fronts.order) == len(paired) == fronts.widths.sum() == tree.size:
            raise ValueError("the fronts do not fit the matrix")
        tree.order, tree.parents = keep(fronts.order, kept), keep(fronts.parents, kept)
        tree.column_starts = keep(np.append(0, np.cumsum(fronts.widths)), kept)
        tree.paired, tree.row_starts = &paired[0], &row_starts[0]
        tree.first_children = <int32_t *> allocate(tree.count, np.int32, kept)
        tree.next_siblings = <int32_t *> allocate(tree.count, np.int32, kept)
        tree.factor_starts = <int64_t *> allocate(tree.count + 1, np.int64, kept)
        tree.places = <int32_t *> allocate(row_starts[tree.count], np.int32, kept)
        tree.entry_starts = <int32_t *> allocate(tree.size + 1, np.int32, kept)
        tree.entry_sources = <int32_t *> allocate(upper.nnz, np.int32, kept)
        tree.entry_rows = <int32_t *> allocate(upper.nnz, np.int32, kept)
        with nogil:
            outcome = find_places(pattern, tree)
        require(outcome)

    def __dealloc__(self):
        self.free_blocks()
        free(self.factor.blocks)

    @property
    def numbers(self):
        return self.tree.factor_starts[self.tree.count], peak_of_blocks(&self.tree)

    def load(self, const double[::1] entries, const double[::1] floors, bint signs_are_known):
        if entries.shape[0] != self.entry_count or floors.shape[0] != self.tree.size:
            raise ValueError("the entries or the floors do not fit the pattern")
        if not self.factor.blocks:
            self.make_room()
        self.free_blocks()
        self.matrix = entries, floors
        self.factor.entries, self.factor.floors = first(entries), first(floors)
        self.factor.signs_are_known = signs_are_known

    def factor_fronts(self, int32_t begin, int32_t end):
        cdef int outcome
        with nogil:
            outcome = factor_fronts(&self.tree, &self.factor, begin, end)
        require(outcome)

    def advance_panel(self, int32_t front, int panel, int step):
        cdef int outcome
        with nogil:
            outcome = advance_panel(&self.tree, &self.factor, front, panel, step)
        require(outcome)

    def open_block(self, int32_t front):
        require(open_block(&self.tree, &self.factor, front))

    def form_block(self, int32_t front, int panel):
        cdef int outcome
        with nogil:
            outcome = form_block(&self.tree, &self.factor, front, panel)
        require(outcome)

    def close_front(self, int32_t front):
        with nogil:
            close_front(&self.tree, &self.factor, front)

    def load_vectors(self, const double[:, ::1] right_sides, double[:, ::1] solutions):
        cdef Py_ssize_t count = right_sides.shape[0]
        if not self.factor.blocks:
            raise ValueError("nothing has been factorised")
        if not (solutions.shape[0] == count > 0):
            raise ValueError("each right side needs a solution")
        if not right_sides.shape[1] == solutions.shape[1] == self.tree.size:
            raise ValueError("the vectors do not match the factor")
        if self.work.size < count * self.tree.row_starts[self.tree.count]:
            self.work = np.empty(count * self.tree.row_starts[self.tree.count])
        cdef double[::1] work = self.work
        self.sides = right_sides, solutions
        self.vectors = ldl_vectors(count, &right_sides[0, 0], &solutions[0, 0], &work[0])

    def solve_forwards(self, int32_t begin, int32_t end):
        with nogil:
            solve_forwards(&self.tree, &self.factor, self.vectors, begin, end)

    def solve_backwards(self, int32_t begin, int32_t end):
        with nogil:
            solve_backwards(&self.tree, &self.factor, self.vectors, begin, end)

    cdef make_room(self):
        cdef Py_ssize_t size = self.tree.size, stored = self.tree.factor_starts[self.tree.count]
        cdef double *pivots = <double *> allocate(4 * size, float, self.arrays)
        cdef int8_t[::1] signs = np.zeros(size, np.int8)
        self.signs = np.asarray(signs)
        self.factor.gemm, self.factor.signs = <gemm_routine *> dgemm, &signs[0]
        self.factor.lower = <double *> allocate(stored, float, self.arrays)
        self.factor.pivots = block_diagonal(pivots, pivots + size)
        self.factor.inverses = block_diagonal(pivots + 2 * size, pivots + 3 * size)
        self.factor.blocks = <double **> calloc(self.tree.count, sizeof(double *))
        require(self.factor.blocks == NULL)

    cdef void free_blocks(self) noexcept:
        """Those that an interrupted factorisation has left."""
        cdef int32_t front
        for front in range(self.tree.count if self.factor.blocks else 0):
            free(self.factor.blocks[front])
            self.factor.blocks[front] = NULL
