"""A nonlinear problem as the user states it, checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from supnorm._model.arrays import as_positive
from supnorm._model.bounds import BoundsLike, Box, as_box
from supnorm._model.complex_parts import from_parts, require_unlimited, to_parts
from supnorm._model.constraints import ConstraintsLike, as_linear_rows, name_constraints
from supnorm._model.function import Domain, JacobianLike, UserFunction, as_arguments
from supnorm._model.nonlinear import NonlinearRows, as_nonlinear_rows, shaped_hessian
from supnorm._model.repeats import DistinctRows, without_repeats
from supnorm._model.returned import Names
from supnorm._model.settings import one_of
from supnorm._model.variables import Variables
from supnorm._model.workers import Workers
from supnorm._types import Floats, MatrixLike

ScaleLike: TypeAlias = ArrayLike | str | None

AS_REAL = "Make the real and imaginary parts of the complex ones the entries of a real start."


@dataclass(frozen=True)
class NonlinearProblem:
    function: UserFunction
    hess: Callable[[Floats, Floats], Any] | None
    """The sum of the rows' Hessians with given weights."""
    start: Floats
    """Within the box."""
    box: Box
    linear: DistinctRows
    nonlinear: list[NonlinearRows]
    is_linear: list[bool]
    """The kind of each constraint, in the user's order."""
    scale: Floats | str | None
    variables: Variables = field(default_factory=Variables)
    variable_names: tuple[str, ...] = ()
    landmarks: tuple[float, ...] = ()
    """Values worth trying for a variable that may be a position among the data."""

    @property
    def constrained(self) -> bool:
        return bool(self.nonlinear or self.linear.matrix.shape[0])

    @property
    def seems_constant(self) -> bool:
        """Whether no difference changed any row, with no constraint to explain it."""
        function = self.function
        return function.by_differences and function.differences.flat and not self.constrained

    def name_of(self, variable: int) -> str:
        is_complex, shape = self.variables.is_complex, self.variables.shape
        index, part = divmod(variable, 1 + is_complex)
        place = ", ".join(map(str, np.unravel_index(index, shape) if shape else [index]))
        name = f"x[{place}]" + (".real", ".imag")[part] * is_complex
        return (
            f"{self.variable_names[index]} ({name})" if index < len(self.variable_names) else name
        )

    def in_order(self, linear: list[Floats], nonlinear: list[Floats]) -> list[Floats]:
        """Something for each constraint, from one list for each kind."""
        kinds = iter(nonlinear), iter(linear)
        return [next(kinds[is_linear]) for is_linear in self.is_linear]


def as_problem(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: JacobianLike,
    *,
    hess: Callable[..., Any] | None,
    bounds: BoundsLike,
    constraints: ConstraintsLike,
    jac_sparsity: MatrixLike,
    x_scale: ScaleLike,
    args: Any,
    workers: Workers,
    difference_step: ArrayLike | None,
    name: str = "fun",
    allow_complex: bool = False,
) -> NonlinearProblem:
    variables, start = Variables.of(x0, "x0", allow_complex)
    scale = _as_scale(variables.flat(x_scale), start.size)
    step = (
        None
        if difference_step is None
        else as_positive(variables.flat(difference_step), "difference_step", start.size)
    )
    if variables.is_complex:
        require_unlimited(bounds, constraints, AS_REAL)
        if hess is not None:
            raise ValueError(f"hess needs real variables. {AS_REAL}")
        start, step = to_parts(start), None if step is None else np.repeat(step, 2)
        scale = np.repeat(scale, 2) if isinstance(scale, np.ndarray) else scale
    box = as_box(variables.flat_bounds(bounds), start.size, start)
    domain = Domain(box, None if isinstance(scale, str) else scale, step, workers, variables)
    if hess is not None and not callable(hess):
        raise TypeError(f"hess must be callable or None, got {hess!r}")
    named = name_constraints(constraints)
    linear = {key: one for key, one in named.items() if isinstance(one, LinearConstraint)}
    function = UserFunction(fun, jac, domain, args, jac_sparsity, Names(name), allow_complex)

    def weighted_hessian(x: Floats, weights: Floats) -> Any:
        assert hess is not None
        weights = from_parts(weights) if function.is_complex else weights
        return shaped_hessian(hess, as_arguments(args), variables)(x, weights)

    return NonlinearProblem(
        function=function,
        hess=None if hess is None else weighted_hessian,
        start=box.clip(start),
        box=box,
        linear=without_repeats(as_linear_rows(linear, start.size)),
        nonlinear=[
            as_nonlinear_rows(key, named[key], domain) for key in named if key not in linear
        ],
        is_linear=[key in linear for key in named],
        scale=scale,
        variables=variables,
    )


def _as_scale(x_scale: ScaleLike, size: int) -> Floats | str | None:
    if x_scale is None:
        return None
    if isinstance(x_scale, str):
        return one_of(x_scale, ("jac",), "x_scale")
    return as_positive(x_scale, "x_scale", size)
