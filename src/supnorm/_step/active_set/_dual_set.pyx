"""Wraps csrc/dual_set."""

from libc.stdint cimport int8_t, int32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

import numpy as np

from supnorm._linalg.explicit import to_sparse


cdef extern from "dual_set.h" nogil:
    ctypedef struct stored_rows:
        int rows
        const double *entries
        const int32_t *starts
        const int32_t *indices

    ctypedef struct side_list:
        int variables, rows
        stored_rows jacobian, constraints
        const double *units
        const double *scales
        const int8_t *levels
        double *limits
        double *work
        double operations

    ctypedef struct gram_factor:
        int order, capacity
        double *triangle
        double operations

    ctypedef struct dual_set:
        side_list sides
        gram_factor factor
        double costs[2]
        double caps[2]
        double *z
        double *gradient
        double *direction
        double *multipliers
        double *products
        double *excess
        double *change
        int *held

    enum:
        DUAL_SET_SOLVED
        DUAL_SET_PAUSED

    const double GRAM_SHIFT
    void combine_sides(side_list *, const int *, int, const double *, double *)
    void move_origin(dual_set *)
    void multiply_by_last(dual_set *, const int *, int, double *)
    void hold_side(dual_set *, int)
    void recentre(dual_set *, double)
    int solve_proximal(dual_set *, double)
    void balance_cost(dual_set *)


SHIFT = GRAM_SHIFT


cdef class DualSet:
    cdef dual_set state
    cdef list borrowed

    def __cinit__(
        self,
        jacobian,
        constraints,
        const double[::1] units,
        const double[::1] scales,
        const int8_t[::1] levels,
        const double[:, ::1] limits,
        costs,
        caps,
        int capacity,
    ):
        cdef size_t variables = units.shape[0], rows = scales.shape[0], places = capacity
        cdef Py_ssize_t row
        if not (
            jacobian.shape[1] == constraints.shape[1] == units.shape[0] - 2
            and jacobian.shape[0] + constraints.shape[0] + variables == rows < 2**30
            and levels.shape[0] == limits.shape[0] == scales.shape[0]
            and limits.shape[1] == 2
            and capacity > 0
        ):
            raise ValueError("the arrays of the program do not fit each other")
        for row in range(levels.shape[0]):
            if not 0 <= levels[row] <= 2:
                raise ValueError("there are only two levels")
        self.borrowed = [units, scales, levels]
        cdef dual_set *state = &self.state
        state.sides.variables, state.sides.rows = variables, rows
        state.sides.jacobian = self.borrow(jacobian)
        state.sides.constraints = self.borrow(constraints)
        state.sides.units, state.sides.scales, state.sides.levels = &units[0], &scales[0], &levels[0]
        state.costs, state.caps, state.factor.capacity = costs, caps, capacity
        state.z = <double *>calloc(4 * variables + 6 * rows + places * (places + 2), sizeof(double))
        state.held = <int *>calloc(places, sizeof(int))
        if not state.z or not state.held:
            raise MemoryError
        state.gradient = state.z + variables
        state.direction = state.gradient + variables
        state.sides.work = state.direction + variables
        state.sides.limits = state.sides.work + variables
        state.multipliers = state.sides.limits + 2 * rows
        state.products = state.multipliers + 2 * rows
        state.excess = state.products + 2 * rows
        state.change = state.excess + places
        state.factor.triangle = state.change + places
        memcpy(state.sides.limits, &limits[0, 0], 2 * rows * sizeof(double))

    def __dealloc__(self):
        free(self.state.z)
        free(self.state.held)

    cdef stored_rows borrow(self, matrix) except *:
        cdef const double[::1] entries
        cdef const int32_t[::1] starts, indices
        cdef stored_rows rows = stored_rows(matrix.shape[0], NULL, NULL, NULL)
        if isinstance(matrix, np.ndarray):
            entries = matrix.ravel()
        else:
            matrix = to_sparse(matrix)
            entries = np.ascontiguousarray(matrix.data)
            starts = np.ascontiguousarray(matrix.indptr, np.int32)
            indices = np.ascontiguousarray(matrix.indices, np.int32)
            rows.starts, rows.indices = &starts[0], &indices[0] if indices.shape[0] else NULL
            self.borrowed += [starts, indices]
        rows.entries = &entries[0] if entries.shape[0] else NULL
        self.borrowed.append(entries)
        return rows

    cdef int check(self, const int[::1] sides) except -1:
        cdef int side
        for side in sides:
            if not 0 <= side < 2 * self.state.sides.rows:
                raise IndexError(side)
        return 0

    cdef double spent(self) noexcept:
        return self.state.sides.operations + self.state.factor.operations

    def normals(self, const int[::1] sides):
        self.check(sides)
        array = np.empty((sides.shape[0], self.state.sides.variables))
        cdef double[:, ::1] rows = array
        cdef double one = 1
        cdef Py_ssize_t place
        with nogil:
            for place in range(sides.shape[0]):
                combine_sides(&self.state.sides, &sides[place], 1, &one, &rows[place, 0])
        return array

    def gram(self, const int[::1] sides):
        self.check(sides)
        array = np.zeros((sides.shape[0], sides.shape[0]))
        cdef double[:, ::1] rows = array
        cdef int place
        with nogil:
            for place in range(sides.shape[0]):
                multiply_by_last(&self.state, &sides[0], place + 1, &rows[place, 0])
        return array

    def begin(
        self,
        const double[::1] centre,
        const double[::1] multipliers,
        const int[::1] held,
        const double[:, ::1] triangle,
    ):
        cdef dual_set *state = &self.state
        cdef int place, count = held.shape[0], known = triangle.shape[0]
        self.check(held)
        if not (
            centre.shape[0] == state.sides.variables
            and multipliers.shape[0] == 2 * state.sides.rows
            and triangle.shape[1] == known <= count <= state.factor.capacity
        ):
            raise ValueError("the start does not fit the program")
        with nogil:
            memcpy(state.z, &centre[0], centre.shape[0] * sizeof(double))
            memcpy(state.multipliers, &multipliers[0], multipliers.shape[0] * sizeof(double))
            move_origin(state)
            for place in range(known):
                state.held[place] = held[place]
                memcpy(
                    state.factor.triangle + <size_t>place * state.factor.capacity + place,
                    &triangle[place, place],
                    (known - place) * sizeof(double),
                )
            state.factor.order = known
            for place in range(known, count):
                hold_side(state, held[place])

    def solve(self, double reach, double operations, double interval, check):
        cdef int status = DUAL_SET_PAUSED
        cdef double pause
        with nogil:
            recentre(&self.state, reach)
        while status == DUAL_SET_PAUSED and self.spent() < operations:
            check()
            pause = min(self.spent() + interval, operations)
            with nogil:
                status = solve_proximal(&self.state, pause)
        return status == DUAL_SET_SOLVED

    def read(self):
        cdef dual_set *state = &self.state
        cdef int row, variables = state.sides.variables
        array = np.empty(variables + state.sides.rows)
        cdef double[::1] result = array
        with nogil:
            balance_cost(state)
            memcpy(&result[0], state.z, variables * sizeof(double))
            for row in range(state.sides.rows):
                result[variables + row] = state.products[2 * row] - state.products[2 * row + 1]
        return array[:variables], array[variables:]
