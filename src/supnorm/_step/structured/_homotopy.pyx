"""Wraps csrc/homotopy*.c."""

from libc.stdint cimport int8_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport dgemv

from supnorm._linalg.patterns cimport first, pattern_of, sparse_pattern

import numpy as np


cdef extern from "homotopy.h" nogil:
    ctypedef void (*matrix_vector_routine)(
        char *, int *, int *, double *, double *, int *, double *, int *, double *, double *, int *
    ) noexcept

    ctypedef struct linearised_sides:
        sparse_pattern matrix
        const double *entries
        int private_rows, levels
        const int8_t *row_levels
        const double *slack
        const double *dual
        const double *gains
        const double *border
        const double *solved_border
        const double *inverse_schur

    ctypedef struct changing_factor:
        int order, capacity
        double *lower
        double *upper

    ctypedef struct homotopy:
        linearised_sides sides
        changing_factor factor
        matrix_vector_routine gemv
        int pivots
        double progress
        const double *direction
        double *values
        double *rates
        int *raised
        int *held
        double *amounts
        double *work
        double *moves
        double *move

    enum:
        MOST_LEVELS
        HOMOTOPY_ENDED
        HOMOTOPY_FAILED

    void write_force(const linearised_sides *, int, double *)
    int follow_direction(homotopy *, int)
    void hold_value(homotopy *, int, const double *)
    void cancel_at_held(homotopy *, const double *)


cdef class Homotopy:
    cdef homotopy state
    cdef list kept
    cdef int blocker

    def __cinit__(
        self, matrix, row_levels, int private_rows, sides, gains, border, direction, int capacity
    ):
        cdef linearised_sides *linearised = &self.state.sides
        self.kept, self.blocker = [], HOMOTOPY_FAILED
        rows, size = matrix.shape
        levels = border.inverse_schur.shape[0]
        cdef const int8_t[::1] row_level = row_levels
        if not (0 < rows == row_level.shape[0] < 2**29 and size > 0 and capacity > 0):
            raise ValueError("the rows do not fit the matrix")
        if not row_levels.max() < levels <= MOST_LEVELS:
            raise ValueError("the levels do not fit the border")
        self.kept.append(row_level)
        linearised.matrix = pattern_of(matrix, self.kept)
        linearised.entries = self.borrow(matrix.data[: matrix.nnz], matrix.nnz)
        linearised.private_rows, linearised.levels = private_rows, levels
        linearised.row_levels = &row_level[0]
        linearised.slack = self.borrow(sides.slack, 2 * rows)
        linearised.dual = self.borrow(sides.dual, 2 * rows)
        linearised.gains = self.borrow(gains, 2 * rows)
        linearised.border = self.borrow(border.columns.T, levels * size)
        linearised.solved_border = self.borrow(border.solved.T, levels * size)
        linearised.inverse_schur = self.borrow(border.inverse_schur, levels * levels)
        self.state.direction = self.borrow(direction, 4 * rows)
        self.state.gemv = dgemv
        self.allocate(4 * rows, size + levels, capacity)

    def __dealloc__(self):
        free(self.state.values)
        free(self.state.moves)
        free(self.state.raised)

    cdef const double *borrow(self, array, Py_ssize_t size) except? NULL:
        cdef const double[::1] view = array.ravel()
        if view.shape[0] != size:
            raise ValueError(f"expected {size} numbers, got {view.shape[0]}")
        self.kept.append(view)
        return first(view)

    cdef int allocate(self, size_t values, size_t move, size_t places) except -1:
        cdef homotopy *state = &self.state
        cdef size_t value
        state.values = <double *>calloc(2 * values + move + 2 * places, sizeof(double))
        # Few of these pages are ever touched.
        state.moves = <double *>malloc(places * (move + 2 * places) * sizeof(double))
        state.raised = <int *>calloc(2 * places, sizeof(int))
        if not state.values or not state.moves or not state.raised:
            raise MemoryError
        state.rates = state.values + values
        state.move = state.rates + values
        state.amounts = state.move + move
        state.work = state.amounts + places
        state.factor.capacity = places
        state.factor.lower = state.moves + places * move
        state.factor.upper = state.factor.lower + places * places
        state.held = state.raised + places
        for value in range(values):
            state.values[value] = 1

    @property
    def pivots(self):
        return self.state.pivots

    @property
    def progress(self):
        return self.state.progress

    @property
    def ended(self):
        return self.blocker == HOMOTOPY_ENDED

    def follow(self, double[::1] force):
        cdef homotopy *state = &self.state
        if force.shape[0] != state.sides.matrix.columns:
            raise ValueError("the force does not fit the matrix")
        with nogil:
            self.blocker = follow_direction(state, state.factor.capacity)
            if self.blocker >= 0:
                write_force(&state.sides, self.blocker % (2 * state.sides.matrix.rows), &force[0])
        return self.blocker >= 0

    def hold(self, array):
        cdef const double[::1] solution = np.ascontiguousarray(array)
        if self.blocker < 0 or solution.shape[0] != self.state.sides.matrix.columns:
            raise ValueError("the solution does not fit a blocking side")
        with nogil:
            hold_value(&self.state, self.blocker, &solution[0])
        self.blocker = HOMOTOPY_FAILED

    def cancel(self, const double[::1] change):
        cdef homotopy *state = &self.state
        cdef int place, side, rows = state.sides.matrix.rows, size = state.sides.matrix.columns
        if change.shape[0] != 4 * rows:
            raise ValueError("the change does not fit the sides")
        move, target = np.empty(size + state.sides.levels), np.zeros(2 * rows)
        cdef double[::1] moved = move, raised = target
        with nogil:
            cancel_at_held(state, &change[0])
            memcpy(&moved[0], state.move, moved.shape[0] * sizeof(double))
            for place in range(state.factor.order):
                side = state.raised[place]
                raised[side] = (
                    state.amounts[place] * state.sides.slack[side] * state.sides.dual[side]
                )
        return move[:size], move[size:], target.reshape(2, rows)
