"""Complex problems as real ones. Each complex number becomes its real part, then its imaginary
part, which is how NumPy stores it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import to_sparse
from supnorm._model.result import Result
from supnorm._types import Explicit, Floats, Numbers


def to_parts(numbers: Numbers) -> Floats:
    return np.ascontiguousarray(numbers, dtype=complex).view(float)


def from_parts(parts: Floats) -> Numbers:
    return np.ascontiguousarray(parts, dtype=float).view(complex)


def matrix_of_parts(matrix: Any, complex_variables: bool) -> Explicit:
    """What turns the variables, or their parts, into the parts of their product with `matrix`."""
    rows, columns = matrix.shape
    if not isinstance(matrix, np.ndarray):
        width = 1 + complex_variables
        of_real, of_imaginary = np.eye(2)[:, :width], np.array([[0.0, -1.0], [1.0, 0.0]])[:, :width]
        parts = sp.kron(matrix.real, of_real, "csr") + sp.kron(matrix.imag, of_imaginary, "csr")
        return to_sparse(sp.csr_array(parts))
    if not complex_variables:
        return np.stack([matrix.real, matrix.imag], axis=1).reshape(2 * rows, columns)
    parts = np.empty((rows, 2, columns, 2))
    parts[:, 0, :, 0] = parts[:, 1, :, 1] = matrix.real
    parts[:, 0, :, 1], parts[:, 1, :, 0] = -matrix.imag, matrix.imag
    return parts.reshape(2 * rows, 2 * columns)


def require_unlimited(bounds: object, constraints: object, advice: str) -> None:
    """For complex variables, which have no order."""
    unconstrained = constraints is None or (
        isinstance(constraints, list | tuple) and not constraints
    )
    if bounds is not None or not unconstrained:
        raise ValueError(f"bounds and constraints need real variables. {advice}")


@dataclass
class Presentation:
    """Turns a result, whole or partial, back into the form of the user's problem."""

    complex_rows: bool = False
    complex_variables: bool = False
    group: int | None = None
    shape: tuple[int, ...] | None = None
    """Of x, unless it is a vector."""

    def __call__(self, result: Result) -> None:
        names = ("values", "multipliers") * self.complex_rows
        for name in names + ("x", "bound_multipliers") * self.complex_variables:
            if result.get(name) is not None:
                result[name] = from_parts(result[name])
        for name in ("x", "bound_multipliers") if self.shape else ():
            if result.get(name) is not None:
                result[name] = result[name].reshape(self.shape)
        if self.group is not None:
            result.group = self.group
