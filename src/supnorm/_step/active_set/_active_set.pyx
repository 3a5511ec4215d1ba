"""Writes a dense step problem in the form of csrc/active_set/active_set.h, and solves it.

The variables are the step, then the epigraph variables of the rows and of the elastic violation,
both measured from their values at the zero step. All are in natural units.
"""

from libc.math cimport INFINITY, fabs, fmax
from libc.stdlib cimport calloc, free

import numpy as np


cdef extern from "active_set.h" nogil:
    ctypedef struct piecewise_program:
        int variables, kinks, equalities, rows
        double above, below
        double *matrix
        double *limits
        const double *cost
        const double *hessian

    enum:
        ACTIVE_SET_OPTIMAL
        ACTIVE_SET_NO_MEMORY

    int solve_piecewise(piecewise_program, double *, double *, int *)


cdef class DenseProgram:
    cdef piecewise_program program
    cdef const double[::1] units
    cdef double row_unit
    cdef int size, capacity
    cdef bint has_violation
    cdef double *numbers
    cdef double *cost
    cdef double *hessian
    cdef double *factors  # From each row's multiplier to that of its source.
    cdef double *duals
    cdef double *z
    cdef int *sources  # Among the rows of f, the constraints and the variables, in that order.

    def __cinit__(self, const double[::1] units, double row_unit, int sources):
        self.units, self.row_unit, self.size = units, row_unit, units.shape[0]
        cdef size_t width = self.size + 2, capacity = 2 * (sources + self.size) + 1
        self.numbers = <double *>calloc(capacity * (width + 3) + width * (width + 2), sizeof(double))
        self.sources = <int *>calloc(capacity, sizeof(int))
        if not self.numbers or not self.sources:
            raise MemoryError
        self.capacity = capacity
        self.program.variables = width
        self.program.limits = self.numbers
        self.factors = self.numbers + capacity
        self.duals = self.factors + capacity
        self.z = self.duals + capacity
        self.program.cost = self.cost = self.z + width
        self.hessian = self.cost + width
        self.program.matrix = self.hessian + width * width

    def __dealloc__(self):
        free(self.numbers)
        free(self.sources)

    cdef double *add(self, int source, const double *entries, double factor, double limit) except NULL:
        """Append factor * (entries @ step) <= factor * limit."""
        cdef int column, row = self.program.rows
        if row == self.capacity:
            raise ValueError("the program has more rows than it was made for")
        cdef double *target = self.program.matrix + <size_t>row * self.program.variables
        for column in range(self.size if entries else 0):
            target[column] = factor * entries[column] * self.units[column]
        self.program.limits[row] = factor * limit
        self.sources[row], self.factors[row] = source, factor * self.row_unit
        self.program.rows += 1
        return target

    cdef int match(self, const double[:, ::1] matrix, Py_ssize_t rows) except -1:
        if matrix.shape[0] != rows or matrix.shape[1] != self.size:
            raise ValueError("the arrays of the program do not fit each other")
        return 0

    def add_kinks(self, const double[::1] values, const double[:, ::1] jacobian, above, below):
        cdef int row
        self.match(jacobian, values.shape[0])
        for row in range(values.shape[0]):
            self.add(row, &jacobian[row, 0], 1 / self.row_unit, -values[row])
        self.program.kinks, self.program.above, self.program.below = values.shape[0], above, below

    def add_equalities(self, int first, const double[:, ::1] matrix, const Py_ssize_t[::1] rows):
        cdef Py_ssize_t row
        self.match(matrix, matrix.shape[0])
        for row in rows:
            if not 0 <= row < matrix.shape[0]:
                raise IndexError(row)
            self.add(first + row, &matrix[row, 0], 1.0, 0.0)
        self.program.equalities = rows.shape[0]

    def add_maximum(
        self, const double[::1] values, const double[:, ::1] jacobian, const unsigned char[::1] absolute
    ):
        cdef int row
        cdef double top = -INFINITY, factor = 1 / self.row_unit
        self.match(jacobian, values.shape[0])
        self.match(jacobian, absolute.shape[0])
        for row in range(values.shape[0]):
            # Not fmax, on which GCC 12 for ARM crashes here.
            top = max(top, fabs(values[row]) if absolute[row] else values[row])
        for row in range(values.shape[0]):
            self.add(row, &jacobian[row, 0], factor, top - values[row])[self.size] = -1
            if absolute[row]:
                self.add(row, &jacobian[row, 0], -factor, -top - values[row])[self.size] = -1
        self.cost[self.size] = 1

    def add_inequalities(
        self,
        int first,
        const double[:, ::1] matrix,
        const double[::1] lower,
        const double[::1] upper,
        const unsigned char[::1] elastic,
        double penalty,
        double unit,
    ):
        cdef int row, last = self.size + 1
        cdef double violation = 0, relief
        self.match(matrix, lower.shape[0])
        self.match(matrix, upper.shape[0])
        self.match(matrix, elastic.shape[0])
        for row in range(lower.shape[0]):
            if elastic[row]:
                violation = fmax(violation, fmax(lower[row], -upper[row]))
                self.has_violation = True
        for row in range(lower.shape[0]):
            if not elastic[row] and lower[row] == upper[row]:
                continue
            relief = violation * elastic[row]
            if upper[row] < INFINITY:
                self.add(first + row, &matrix[row, 0], 1 / unit, upper[row] + relief)[last] = -elastic[row]
            if lower[row] > -INFINITY:
                self.add(first + row, &matrix[row, 0], -1 / unit, lower[row] - relief)[last] = -elastic[row]
        self.add(-1, NULL, 1 / unit, violation)[last] = -1
        self.cost[last] = penalty * unit / self.row_unit

    def add_box(self, const double[::1] lower, const double[::1] upper):
        cdef int column
        if not lower.shape[0] == upper.shape[0] == self.size:
            raise ValueError("the arrays of the program do not fit each other")
        for column in range(self.size):
            if upper[column] < INFINITY:
                self.add(-1, NULL, 1 / self.units[column], upper[column])[column] = 1
            if lower[column] > -INFINITY:
                self.add(-1, NULL, -1 / self.units[column], lower[column])[column] = -1

    def add_curvature(self, const double[:, ::1] matrix):
        cdef int row, column
        self.match(matrix, self.size)
        for row in range(self.size):
            for column in range(self.size):
                self.hessian[row * self.program.variables + column] = (
                    matrix[row, column] * self.units[row] * (self.units[column] / self.row_unit)
                )
        # Along a variable that nothing uses, rounding alone would set off an endless Newton step.
        cdef int width = self.program.variables
        self.hessian[self.size * (width + 1)] = self.cost[self.size] == 0
        self.hessian[width * width - 1] = not self.has_violation
        self.program.hessian = self.hessian

    def solve(self, int iterations):
        cdef int status, index
        with nogil:
            status = solve_piecewise(self.program, self.z, self.duals, &iterations)
        if status == ACTIVE_SET_NO_MEMORY:
            raise MemoryError
        array = np.zeros(self.capacity // 2)
        cdef double[::1] result = array
        for index in range(self.size):
            result[index] = self.z[index] * self.units[index]
        for index in range(self.program.rows):
            if 0 <= self.sources[index] < result.shape[0] - self.size:
                result[self.size + self.sources[index]] += self.factors[index] * self.duals[index]
        return array[: self.size], array[self.size :], iterations, status == ACTIVE_SET_OPTIMAL
