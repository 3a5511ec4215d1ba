"""Checks what a user's function and its Jacobian return, and makes real rows of it."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from supnorm._model.arrays import as_floats, as_matrix
from supnorm._model.complex_parts import matrix_of_parts, to_parts
from supnorm._model.variables import Variables
from supnorm._types import Explicit, Floats


class Names(NamedTuple):
    """The arguments that error messages speak of."""

    fun: str = "fun"
    jac: str = "jac"
    sparsity: str = "jac_sparsity"


class Returned:
    """What comes back is copied, as the function may reuse its buffers, and may hold NaN.

    With `allow_complex` the first values decide: if they are complex, their parts are the rows.
    """

    def __init__(self, names: Names, variables: Variables, size: int, allow_complex: bool) -> None:
        self._names, self._variables, self._allow_complex = names, variables, allow_complex
        self._columns = size // (1 + variables.is_complex)
        self.count, self.is_complex = 0, False
        self.shape: tuple[int, ...] = ()
        self.precision = 0.0
        """Of the values, if it is less than a double's."""

    @property
    def jacobian_shape(self) -> tuple[int, int]:
        """As the user sees it."""
        return self.count, self._columns

    def values(self, returned: Any) -> Floats:
        label = f"the value of {self._names.fun}"
        values = as_floats(returned, label, allow_complex=self._allow_complex)
        if getattr(returned, "dtype", None) in (np.float16, np.float32, np.complex64):
            self.precision = float(np.finfo(returned.dtype).eps)
        if not self.count:
            if not values.size:
                raise ValueError(f"{label} is empty")
            if self._variables.was_column and values.size != max(values.shape, default=1):
                raise ValueError(
                    f"{label} has shape {values.shape}. A single column x0 is passed on as a "
                    "vector, which may have been broadcast; pass a vector, and reshape it yourself"
                )
            self.count, self.shape, self.is_complex = (
                values.size,
                values.shape,
                np.iscomplexobj(values),
            )
        if values.size != self.count:
            raise ValueError(f"{label} changed its length from {self.count} to {values.size}")
        if self.is_complex:
            return to_parts(values.flatten())
        if values.dtype.kind == "c":
            raise TypeError(f"{label} is complex, but was real at x0")
        return values.flatten()

    def jacobian(self, returned: Any) -> Explicit:
        label, shape = f"the value of {self._names.jac}", self.jacobian_shape
        if not sp.issparse(returned):
            returned = as_floats(returned, label, allow_complex=self.is_complex)
        if returned.shape != shape and self._is_unflattened(returned.shape):
            returned = returned.reshape(shape)
        if returned.shape != shape:
            hint = "; it looks transposed" if returned.shape == shape[::-1] else ""
            raise ValueError(
                f"{label} must have shape {shape}, a row for each value of {self._names.fun} "
                f"and a column for each variable, got {returned.shape}{hint}"
            )
        matrix = as_matrix(returned, label, copy=not self.is_complex, allow_complex=self.is_complex)
        return matrix_of_parts(matrix, self._variables.is_complex) if self.is_complex else matrix

    def _is_unflattened(self, found: tuple[int, ...]) -> bool:
        """Whether it is the shape of the values followed by that of x. Either may be flat, and
        one of a single entry may be left out."""
        rows = [self.shape, (self.count,)] + [()] * (self.count == 1)
        columns = [self._variables.shape or (self._columns,), (self._columns,)]
        return any(
            found == one + other for one in rows for other in columns + [()] * (self._columns == 1)
        )
