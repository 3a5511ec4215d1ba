"""The `constraints` argument: SciPy's constraint objects, checked and stacked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from supnorm._linalg.explicit import stack_rows
from supnorm._model.arrays import as_matrix, require_finite
from supnorm._model.bounds import Box, as_limits
from supnorm._types import Explicit, Floats

Constraint: TypeAlias = LinearConstraint | NonlinearConstraint | Mapping[str, Any]
ConstraintsLike: TypeAlias = Constraint | Iterable[Constraint] | None

FEASIBILITY = 1e-9
"""A row holds when it is violated by less than this part of the terms that make it up."""


@dataclass(frozen=True)
class LinearRows:
    """limits.lower <= matrix @ x <= limits.upper; `sizes` counts each constraint's rows."""

    matrix: Explicit
    limits: Box
    sizes: tuple[int, ...]
    names: tuple[str, ...] = field(default=(), kw_only=True)

    def violation(self, x: Floats) -> float:
        return float(self.limits.excess(self.matrix @ x).max(initial=0.0)) if self.sizes else 0.0

    def hold(self, x: Floats, spread: Floats | float = 0.0, tolerance: float = FEASIBILITY) -> bool:
        """Whether x is feasible, allowing for the rounding of variables as large as `spread`."""
        terms = abs(self.matrix) @ (np.abs(x) + spread)
        return bool((self.limits.excess(self.matrix @ x) <= tolerance * terms).all())

    def around(self, x: Floats, feasible: bool) -> Box:
        """The limits of matrix @ step. From a feasible x, the zero step meets them exactly.

        Otherwise the rounding left in redundant equalities would make them contradict
        each other on the scale of a very short step.
        """
        lower, upper = self.limits.around(self.matrix @ x)
        if not feasible:
            return Box(lower, upper)
        equal = self.limits.lower == self.limits.upper
        return Box(
            np.where(equal, 0.0, np.minimum(lower, 0.0)),
            np.where(equal, 0.0, np.maximum(upper, 0.0)),
        )

    def split(self, multipliers: Floats) -> list[Floats]:
        """An array for each of the user's constraints."""
        return np.split(multipliers, np.cumsum(self.sizes))[:-1] if self.sizes else []


def name_constraints(constraints: ConstraintsLike) -> dict[str, Constraint]:
    """The constraints in order, under the names that error messages use."""
    kinds = (LinearConstraint, NonlinearConstraint, Mapping)
    if constraints is None:
        return {}
    if isinstance(constraints, kinds) or not isinstance(constraints, Iterable):
        named: dict[str, Any] = {"constraints": constraints}
    else:
        named = {f"constraints[{index}]": item for index, item in enumerate(constraints)}
    for name, constraint in named.items():
        if not isinstance(constraint, kinds):
            raise TypeError(
                f"{name} must be a LinearConstraint, a NonlinearConstraint or a dict, "
                f"got {type(constraint).__name__}"
            )
    return named


def as_linear_rows(constraints: Mapping[str, Constraint], size: int) -> LinearRows:
    """Stack linear constraints on `size` variables."""
    matrices, lower, upper = [], [np.empty(0)], [np.empty(0)]
    for name, constraint in constraints.items():
        if not isinstance(constraint, LinearConstraint):
            raise TypeError(f"{name} must be a LinearConstraint, as the problem is linear")
        matrix = as_matrix(constraint.A, name)
        if matrix.shape[1] != size:
            raise ValueError(f"{name} must have {size} columns, got shape {matrix.shape}")
        require_finite(matrix, name)
        limits = as_limits(constraint.lb, constraint.ub, matrix.shape[0], name, "row")
        matrices.append(matrix)
        lower.append(limits.lower)
        upper.append(limits.upper)
    return LinearRows(
        stack_rows(matrices) if matrices else np.empty((0, size)),
        Box(np.concatenate(lower), np.concatenate(upper)),
        tuple(matrix.shape[0] for matrix in matrices),
        names=tuple(constraints),
    )
