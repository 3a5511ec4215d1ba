"""A test problem with its known answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from supnorm._types import Floats

Function: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class Problem:
    """A small test problem.

    Attributes
    ----------
    fun, jac : callable
        The rows, or the scalar objective, and their derivative, exact to rounding.
    x0 : ndarray
        The published start.
    optimum : float
        The least value of the objective.
    minimizer : ndarray
        One point where the optimum is reached.
    absolute : bool
        Whether the rows count by their magnitude.
    constraints : tuple of dict
        In the form that the solvers take.
    """

    fun: Function
    jac: Function
    x0: Floats
    optimum: float
    minimizer: Floats
    absolute: bool = False
    constraints: tuple[dict[str, Any], ...] = ()


def make_problem(
    fun: Function,
    x0: Sequence[float],
    optimum: float,
    minimizer: Sequence[float],
    absolute: bool = False,
    **constraints: Function,
) -> Problem:
    """The keywords `ineq` and `eq` give functions that must be non-negative, or zero."""
    dicts = tuple(
        {"type": kind, "fun": rows, "jac": partial(_derivative, rows)}
        for kind, rows in constraints.items()
    )
    jac = partial(_derivative, fun)
    return Problem(fun, jac, _frozen(x0), optimum, _frozen(minimizer), absolute, dicts)


def _derivative(fun: Function, x: Floats) -> Floats:
    moved = np.asarray(x, dtype=float) + 1e-100j * np.eye(len(x))
    return np.stack([np.imag(fun(point)) for point in moved], axis=-1) / 1e-100


def _frozen(numbers: Sequence[float]) -> Floats:
    array = np.array(numbers, dtype=float)
    array.flags.writeable = False
    return array
