"""Wraps csrc/tableau*.c."""

from libc.stdint cimport int8_t
from libc.stdlib cimport free, malloc

from supnorm._linalg.patterns cimport first, pattern_of, sparse_pattern

import numpy as np


cdef extern from "tableau.h" nogil:
    ctypedef struct span_factor:
        int rows, columns, tail
        double *entries
        int *starts
        int *stops
        int *next
        int *waiting
        int *basis
        int *arriving

    ctypedef struct tableau:
        sparse_pattern matrix
        const double *entries
        int levels, kinks
        double level_costs[2]
        double kink_costs[2]
        const int8_t *row_levels
        const double *limits
        int8_t *sides
        double *slacks
        double *weights
        int *places
        int *basis
        double *level_lines[2]
        double *prices
        double *work
        double *edges
        int8_t *exchanged
        int8_t *factor_sides
        double *lines
        span_factor factor

    enum:
        MOST_LEVELS

    int begin_tableau(tableau *)
    void raise_level(tableau *)
    void resume_tableau(tableau *, const double *)
    int remove_violations(tableau *, double)
    int close_gap(tableau *, double, double)
    int refresh_tableau(tableau *)
    void read_solution(tableau *, double *, double *)


cdef class Tableau:
    cdef tableau state
    cdef list kept
    cdef bint factorised

    def __cinit__(
        self,
        matrix,
        const double[::1] entries,
        const int8_t[::1] row_levels,
        const double[:, ::1] limits,
        level_costs,
        int kinks,
        kink_costs,
    ):
        cdef tableau *state = &self.state
        cdef int row, rows = matrix.shape[0], levels = len(level_costs)
        if not (0 < rows == row_levels.shape[0] == limits.shape[0] and limits.shape[1] == 2):
            raise ValueError("the rows do not fit the matrix")
        if not (0 <= kinks <= rows and matrix.shape[1] > 0):
            raise ValueError("the kinks do not fit the matrix")
        if not (matrix.has_canonical_format and entries.shape[0] >= matrix.nnz):
            raise ValueError("expected a canonical CSR matrix, and its entries")
        for row in range(rows):
            if not (0 <= row_levels[row] <= levels and levels <= MOST_LEVELS):
                raise ValueError("the levels do not fit the costs")
        self.kept = [entries, row_levels, limits]
        state.matrix, state.entries = pattern_of(matrix, self.kept), first(entries)
        state.row_levels, state.limits, state.levels = &row_levels[0], &limits[0, 0], levels
        for row in range(levels):
            state.level_costs[row] = level_costs[row]
        state.kinks, state.kink_costs = kinks, kink_costs
        state.factor.rows, state.factor.tail = rows, matrix.shape[1]
        state.factor.columns = state.factor.tail + levels
        self.allocate(rows, state.factor.columns + 1)

    def __dealloc__(self):
        free(self.state.slacks)
        free(self.state.places)
        free(self.state.sides)

    cdef int allocate(self, size_t rows, size_t width) except -1:
        cdef tableau *state = &self.state
        cdef size_t spare = rows + 1 - width if rows >= width else 0
        state.slacks = <double *>malloc((2 * rows + (rows + spare + 5) * width) * sizeof(double))
        state.places = <int *>malloc((5 * rows + 3 * width) * sizeof(int))
        state.sides = <int8_t *>malloc(2 * rows + width)
        if not state.slacks or not state.places or not state.sides:
            raise MemoryError
        state.factor_sides = state.sides + rows
        state.exchanged = state.factor_sides + rows
        state.weights = state.slacks + rows
        state.level_lines[0] = state.weights + rows
        state.level_lines[1] = state.level_lines[0] + width
        state.prices = state.level_lines[1] + width
        state.work = state.prices + width
        state.edges = state.work + width
        state.lines = state.edges + width
        state.factor.entries = state.lines + spare * width
        state.basis = state.places + rows
        state.factor.starts = state.basis + width
        state.factor.stops = state.factor.starts + rows
        state.factor.next = state.factor.stops + rows
        state.factor.waiting = state.factor.next + rows
        state.factor.basis = state.factor.waiting + rows
        state.factor.arriving = state.factor.basis + width

    def begin(self, const int8_t[::1] sides, const double[::1] slacks, bint far):
        cdef tableau *state = &self.state
        cdef int row
        if not sides.shape[0] == slacks.shape[0] == state.factor.rows:
            raise ValueError("the start does not fit the rows")
        with nogil:
            for row in range(state.factor.rows):
                state.sides[row], state.slacks[row] = sides[row] != 0, slacks[row]
            self.factorised = begin_tableau(state)
            if self.factorised and far:
                raise_level(state)
        return self.factorised

    def resume(self, const double[:, ::1] change):
        cdef tableau *state = self.ready()
        if not (change.shape[0] == state.factor.rows and change.shape[1] == 2):
            raise ValueError("expected two changes for each row")
        with nogil:
            resume_tableau(state, &change[0, 0])

    def pivot(self, double gap, double operations):
        cdef tableau *state = self.ready()
        cdef bint solved
        with nogil:
            solved = remove_violations(state, operations) and close_gap(state, gap, operations)
        return solved

    def refresh(self):
        cdef tableau *state = self.ready()
        with nogil:
            self.factorised = refresh_tableau(state)
        return self.factorised

    def read(self):
        cdef tableau *state = self.ready()
        point, multipliers = np.empty(state.factor.columns), np.empty(state.factor.rows)
        cdef double[::1] point_view = point, multiplier_view = multipliers
        with nogil:
            read_solution(state, &point_view[0], &multiplier_view[0])
        return point[: state.factor.tail], multipliers

    cdef tableau *ready(self) except NULL:
        if not self.factorised:
            raise ValueError("the tableau has no basis")
        return &self.state
