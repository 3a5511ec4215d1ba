"""The matrix and the weights of a linear fit: checked, made real and multiplied."""

import numpy as np
from numpy.typing import ArrayLike

from supnorm._fitting.linear_solve import LinearSettings, MatrixFit, WarmStart
from supnorm._fitting.rescaling import require_weighable, weighted_target
from supnorm._linalg.explicit import scale
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.arrays import as_matrix, as_vector, require_finite
from supnorm._model.bounds import BoundsLike
from supnorm._model.complex_parts import Presentation, matrix_of_parts, require_unlimited, to_parts
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.monitor import Monitor
from supnorm._model.result import Result
from supnorm._model.settings import flag
from supnorm._types import Floats, MatrixLike

AS_REAL = (
    "Pass real=True if x is real. Otherwise fit numpy.hstack([A, 1j * A]) with real=True, whose "
    "variables are the real parts of x and then its imaginary parts."
)


class LinearData:
    """A complex b makes a complex fit of a real A, so the rows can be prepared in two ways."""

    def __init__(
        self,
        A: MatrixLike,
        weights: ArrayLike | None,
        real: bool,
        bounds: BoundsLike,
        constraints: ConstraintsLike,
        settings: LinearSettings,
    ) -> None:
        self._matrix = as_matrix(A, "A", allow_complex=True)
        if 0 in self._matrix.shape:
            raise ValueError(f"A is empty: its shape is {self._matrix.shape}")
        self._weights = settings.norm.weights(weights, self._matrix.shape[0])
        self._real, self._settings = flag(real, "real"), settings
        self._bounds, self._constraints = bounds, constraints
        self.is_complex = np.iscomplexobj(self._matrix)
        self._prepared: dict[bool, MatrixFit] = {}

    def fit(
        self, b: ArrayLike, monitor: Monitor, warm_starts: dict[bool, WarmStart] | None = None
    ) -> Result:
        """A warm start is taken out while it is in use, so that no two threads share one."""
        target = as_vector(b, "b", self._matrix.shape[0], allow_complex=True)
        is_complex = self.is_complex or np.iscomplexobj(target)
        prepared, target = self.prepare(is_complex), to_parts(target) if is_complex else target
        if (factors := self._factors(is_complex)) is not None:
            target = weighted_target(target, factors, "b")
        if warm_starts is None:
            return prepared.solve(target, monitor)
        warm = warm_starts.pop(is_complex, WarmStart())
        result = prepared.solve(target, monitor, warm)
        warm_starts[is_complex] = warm
        return result

    def prepare(self, is_complex: bool) -> MatrixFit:
        if is_complex in self._prepared:
            return self._prepared[is_complex]
        matrix, factors = self._matrix, self._factors(is_complex)
        form = Presentation(is_complex, is_complex and not self._real, self._settings.norm.group)
        if form.complex_variables:
            require_unlimited(self._bounds, self._constraints, AS_REAL)
        if is_complex:
            require_finite(matrix, "A")
            matrix = matrix_of_parts(matrix, form.complex_variables)
        jacobian = wrap(matrix)
        # The sizes are needed anyway, and spare a tall matrix a pass of its own.
        if not np.isfinite(jacobian.column_sizes).all():
            require_finite(matrix, "A")
        if factors is not None:
            with np.errstate(over="ignore"):
                jacobian = wrap(scale(matrix, rows=factors))
            require_weighable(matrix, factors, jacobian.column_sizes, "A")
        prepared = MatrixFit(jacobian, self._bounds, self._constraints, self._settings, form)
        return self._prepared.setdefault(is_complex, prepared)

    def _factors(self, is_complex: bool) -> Floats | None:
        weights = self._weights
        return np.repeat(weights, 2) if is_complex and weights is not None else weights
