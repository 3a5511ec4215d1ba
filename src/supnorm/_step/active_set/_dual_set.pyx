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

    ctypedef struct inequality_list:
        int variables, rows
        stored_rows jacobian, constraints
        const double *units
        const double *scales
        const int8_t *epigraphs
        double *limits
        double *work
        double operations

    ctypedef struct gram_factor:
        int order, capacity
        double *triangle
        double operations

    ctypedef struct dual_set:
        inequality_list list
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
        int *active

    enum:
        DUAL_SET_SOLVED
        DUAL_SET_PAUSED

    const double GRAM_SHIFT
    void combine_chosen(inequality_list *, const int *, int, const double *, double *)
    void move_origin(dual_set *)
    void multiply_by_last(dual_set *, const int *, int, double *)
    void activate(dual_set *, int)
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
        const int8_t[::1] epigraphs,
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
            and epigraphs.shape[0] == limits.shape[0] == scales.shape[0]
            and limits.shape[1] == 2
            and capacity > 0
        ):
            raise ValueError("the arrays of the program do not fit each other")
        for row in range(epigraphs.shape[0]):
            if not 0 <= epigraphs[row] <= 2:
                raise ValueError("there are only two epigraph variables")
        self.borrowed = [units, scales, epigraphs]
        cdef dual_set *state = &self.state
        state.list.variables, state.list.rows = variables, rows
        state.list.jacobian = self.borrow(jacobian)
        state.list.constraints = self.borrow(constraints)
        state.list.units, state.list.scales = &units[0], &scales[0]
        state.list.epigraphs = &epigraphs[0]
        state.costs, state.caps, state.factor.capacity = costs, caps, capacity
        state.z = <double *>calloc(4 * variables + 6 * rows + places * (places + 2), sizeof(double))
        state.active = <int *>calloc(places, sizeof(int))
        if not state.z or not state.active:
            raise MemoryError
        state.gradient = state.z + variables
        state.direction = state.gradient + variables
        state.list.work = state.direction + variables
        state.list.limits = state.list.work + variables
        state.multipliers = state.list.limits + 2 * rows
        state.products = state.multipliers + 2 * rows
        state.excess = state.products + 2 * rows
        state.change = state.excess + places
        state.factor.triangle = state.change + places
        memcpy(state.list.limits, &limits[0, 0], 2 * rows * sizeof(double))

    def __dealloc__(self):
        free(self.state.z)
        free(self.state.active)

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

    cdef int check(self, const int[::1] inequalities) except -1:
        cdef int inequality
        for inequality in inequalities:
            if not 0 <= inequality < 2 * self.state.list.rows:
                raise IndexError(inequality)
        return 0

    cdef double spent(self) noexcept:
        return self.state.list.operations + self.state.factor.operations

    def normals(self, const int[::1] inequalities):
        self.check(inequalities)
        array = np.empty((inequalities.shape[0], self.state.list.variables))
        cdef double[:, ::1] rows = array
        cdef double one = 1
        cdef Py_ssize_t place
        with nogil:
            for place in range(inequalities.shape[0]):
                combine_chosen(&self.state.list, &inequalities[place], 1, &one, &rows[place, 0])
        return array

    def gram(self, const int[::1] inequalities):
        self.check(inequalities)
        array = np.zeros((inequalities.shape[0], inequalities.shape[0]))
        cdef double[:, ::1] rows = array
        cdef int place
        with nogil:
            for place in range(inequalities.shape[0]):
                multiply_by_last(&self.state, &inequalities[0], place + 1, &rows[place, 0])
        return array

    def begin(
        self,
        const double[::1] centre,
        const double[::1] multipliers,
        const int[::1] active,
        const double[:, ::1] triangle,
    ):
        cdef dual_set *state = &self.state
        cdef int place, count = active.shape[0], known = triangle.shape[0]
        self.check(active)
        if not (
            centre.shape[0] == state.list.variables
            and multipliers.shape[0] == 2 * state.list.rows
            and triangle.shape[1] == known <= count <= state.factor.capacity
        ):
            raise ValueError("the start does not fit the program")
        with nogil:
            memcpy(state.z, &centre[0], centre.shape[0] * sizeof(double))
            memcpy(state.multipliers, &multipliers[0], multipliers.shape[0] * sizeof(double))
            move_origin(state)
            for place in range(known):
                state.active[place] = active[place]
                memcpy(
                    state.factor.triangle + <size_t>place * state.factor.capacity + place,
                    &triangle[place, place],
                    (known - place) * sizeof(double),
                )
            state.factor.order = known
            for place in range(known, count):
                activate(state, active[place])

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
        cdef int row, variables = state.list.variables
        array = np.empty(variables + state.list.rows)
        cdef double[::1] result = array
        with nogil:
            balance_cost(state)
            memcpy(&result[0], state.z, variables * sizeof(double))
            for row in range(state.list.rows):
                result[variables + row] = state.products[2 * row] - state.products[2 * row + 1]
        return array[:variables], array[variables:]
