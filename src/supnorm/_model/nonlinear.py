"""Nonlinear constraints, from SciPy's objects or SLSQP's dicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint

from supnorm._model.arrays import as_positive
from supnorm._model.constraints import Constraint
from supnorm._model.function import Call, Domain, UserFunction
from supnorm._model.returned import Names
from supnorm._model.settings import one_of
from supnorm._model.variables import Variables
from supnorm._types import Floats

KEYS = ("type", "fun", "jac", "args")


@dataclass(frozen=True)
class NonlinearRows:
    """lower <= function(x) <= upper. The limits are checked once the rows can be counted."""

    name: str
    function: UserFunction
    lower: Any
    upper: Any
    hess: Callable[..., Any] | None = None


def shaped_hessian(
    hess: Callable[..., Any], args: tuple[Any, ...], variables: Variables
) -> Callable[..., Any]:
    """It takes a flat x and any weights. The user's may give the shape of x twice over."""

    def flat_hessian(x: Floats, *weights: Any) -> Any:
        returned, shape = Call(hess, (*weights, *args), variables)(x), variables.shape
        unflattened = shape is not None and np.shape(returned) == 2 * shape
        return np.reshape(returned, (x.size, x.size)) if unflattened else returned

    return flat_hessian


def as_nonlinear_rows(name: str, constraint: Constraint, domain: Domain) -> NonlinearRows:
    if isinstance(constraint, NonlinearConstraint):
        if np.any(constraint.keep_feasible):
            raise ValueError(
                f"{name} asks for keep_feasible, but only bounds and linear constraints are kept"
            )
        # SciPy's default says nothing about what the user wants.
        jac = (
            None
            if isinstance(constraint.jac, str) and constraint.jac == "2-point"
            else constraint.jac
        )
        names = Names(f"{name}.fun", f"{name}.jac", f"{name}.finite_diff_jac_sparsity")
        if constraint.finite_diff_rel_step is not None:
            label, size = f"{name}.finite_diff_rel_step", domain.box.lower.size
            domain = replace(
                domain,
                relative_step=as_positive(
                    domain.variables.flat(constraint.finite_diff_rel_step), label, size
                ),
            )
        sparsity = constraint.finite_diff_jac_sparsity
        function = UserFunction(constraint.fun, jac, domain, (), sparsity, names)
        hess = (
            shaped_hessian(constraint.hess, (), domain.variables)
            if callable(constraint.hess)
            else None
        )
        return NonlinearRows(name, function, constraint.lb, constraint.ub, hess)
    assert isinstance(constraint, Mapping)
    for key in constraint:
        one_of(key, KEYS, f"each key of {name}")
    kind = one_of(constraint.get("type"), ("eq", "ineq"), f"{name}['type']")
    args = constraint.get("args", ())
    function = UserFunction(
        constraint.get("fun"),  # type: ignore[arg-type]
        constraint.get("jac"),
        domain,
        tuple(args) if isinstance(args, list) else args,
        names=Names(f"{name}['fun']", f"{name}['jac']"),
    )
    return NonlinearRows(name, function, 0.0, 0.0 if kind == "eq" else np.inf)
