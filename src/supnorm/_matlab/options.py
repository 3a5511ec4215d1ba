"""The options of `fminimax`, under their current and older names."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from supnorm._model.settings import count, number, one_of, suggestion

NAMES = {
    "AbsoluteMaxObjectiveCount": "MinAbsMax",
    "CheckGradients": "DerivativeCheck",
    "ConstraintTolerance": "TolCon",
    "Display": "Display",
    "FiniteDifferenceStepSize": "FinDiffRelStep",
    "FiniteDifferenceType": "FinDiffType",
    "FunctionTolerance": "TolFun",
    "MaxFunctionEvaluations": "MaxFunEvals",
    "MaxIterations": "MaxIter",
    "OptimalityTolerance": "TolFun",
    "OutputFcn": "OutputFcn",
    "SpecifyConstraintGradient": "GradConstr",
    "SpecifyObjectiveGradient": "GradObj",
    "StepTolerance": "TolX",
    "TypicalX": "TypicalX",
    "UseParallel": "UseParallel",
}
WITHOUT_EFFECT = (
    "Algorithm", "Diagnostics", "DiffMaxChange", "DiffMinChange", "FunValCheck", "MaxSQPIter",
    "MeritFunction", "PlotFcn", "PlotFcns", "RelLineSrchBnd", "RelLineSrchBndDuration", "TolConSQP",
)  # fmt: skip
DISPLAYS = {
    "off": 0, "none": 0, "notify": 0, "notify-detailed": 0,
    "final": 1, "final-detailed": 1, "iter": 2, "iter-detailed": 2,
}  # fmt: skip
CONSTRAINT_TOLERANCE = 1e-6
"""MATLAB's default, within which its positive exit flags promise feasibility."""


@dataclass(frozen=True)
class Options:
    absolute_count: int
    objective_gradient: bool
    constraint_gradient: bool
    check_gradients: bool
    scheme: str | None
    step_tolerance: float
    constraint_tolerance: float
    notify: bool
    output_functions: list[Callable[..., Any]]
    keywords: dict[str, Any]
    """For `minimax`."""


def is_skipped(value: Any) -> bool:
    """Whether it stands for MATLAB's []."""
    return value is None or (isinstance(value, list | tuple | np.ndarray) and np.size(value) == 0)


def read_options(options: Mapping[str, Any] | None) -> Options:
    given = _by_current_name({} if options is None or is_skipped(options) else options)
    display = one_of(given.get("Display", "off"), DISPLAYS, "Display")
    kind = one_of(
        given.get("FiniteDifferenceType", "forward"), ("forward", "central"), "FiniteDifferenceType"
    )
    functions = given.get("OutputFcn", [])
    functions = list(functions) if isinstance(functions, list | tuple) else [functions]
    if not all(map(callable, functions)):
        raise TypeError("OutputFcn must be a function or a list of functions")
    step, typical = (given.get(name) for name in ("FiniteDifferenceStepSize", "TypicalX"))
    allowed = _tolerance(given, "ConstraintTolerance")
    return Options(
        absolute_count=count(
            given.get("AbsoluteMaxObjectiveCount", 0), "AbsoluteMaxObjectiveCount"
        ),
        objective_gradient=_switch(given, "SpecifyObjectiveGradient"),
        constraint_gradient=_switch(given, "SpecifyConstraintGradient"),
        check_gradients=_switch(given, "CheckGradients"),
        scheme="3-point" if kind == "central" else None,
        step_tolerance=_tolerance(given, "StepTolerance") or 0.0,
        constraint_tolerance=CONSTRAINT_TOLERANCE if allowed is None else allowed,
        notify=display.startswith("notify"),
        output_functions=functions,
        keywords={
            "tol": _common_tolerance(given),
            "max_iter": _limit(given, "MaxIterations"),
            "verbose": DISPLAYS[display],
            "x_scale": None if typical is None else np.abs(np.ravel(typical, order="F")),
            "workers": -1 if _switch(given, "UseParallel") else None,
            "options": {
                "max_nfev": _limit(given, "MaxFunctionEvaluations"),
                "difference_step": None if step is None else np.ravel(step, order="F").squeeze(),
            },
        },
    )


def _by_current_name(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, got {type(options).__name__}")
    given = {}
    for key, value in options.items():
        names = [
            new for new, old in NAMES.items() if str(key).lower() in (new.lower(), old.lower())
        ]
        if not names and str(key).lower() not in map(str.lower, WITHOUT_EFFECT):
            known = [*NAMES, *NAMES.values()]
            raise ValueError(f"options has the unknown key {key!r}{suggestion(key, known)}")
        if is_skipped(value):
            continue
        if not names:
            warnings.warn(
                f"the option {key} belongs to MATLAB's own method, and has no effect", stacklevel=4
            )
        given.update(dict.fromkeys(names, value))
    return given


def _switch(given: dict[str, Any], name: str) -> bool:
    value = given.get(name, False)
    if isinstance(value, str):
        return one_of(value, ("on", "off", "always", "never"), name) in ("on", "always")
    if value not in (True, False):
        raise TypeError(f"{name} must be True, False, 'on' or 'off', got {value!r}")
    return bool(value)


def _limit(given: dict[str, Any], name: str) -> int | None:
    return (
        None if name not in given else 2**62 if given[name] == np.inf else count(given[name], name)
    )


def _tolerance(given: dict[str, Any], name: str) -> float | None:
    value = given.get(name)
    return value if value in (None, 0) else number(value, name, above=0.0)


def _common_tolerance(given: dict[str, Any]) -> float:
    """The tightest of those given; that of the constraints only tightens the default."""
    names = ("FunctionTolerance", "OptimalityTolerance", "ConstraintTolerance")
    function, optimality, constraint = (_tolerance(given, name) for name in names)
    asked = min((one for one in (function, optimality) if one is not None), default=1e-8)
    return max(min(asked, 0.1, 1.0 if constraint is None else constraint), 1e-14)
