"""Times a back end on a fit, from nothing and again after a small change."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from supnorm._fitting.basis import bases_to_try
from supnorm._linalg.factor import cholesky
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import as_box
from supnorm._model.monitor import Halt
from supnorm._model.result import Status
from supnorm._step.choice import step_solver
from supnorm._step.losses import Loss
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Control, StepSolver, Work
from supnorm._types import Explicit, Floats

CHANGE = 0.01
"""How far the data move between the two solves, relative to the residual: a late SLP step."""


def cold_and_warm(
    matrix: Explicit, target: Floats, loss: Loss, lp: str, tol: float, max_time: float
) -> list[dict[str, Any]]:
    """A record for each start. There is no warm one if the cold one runs out of time."""
    solver, problem = step_solver(lp), _problem(matrix, target, loss)
    cold, rows = _time(solver, problem, tol, max_time)
    records = [{"lp": lp, "start": "cold", **cold}]
    if rows is not None:
        change = CHANGE * loss.typical_row(rows) * np.cos(np.arange(rows.size) ** 2.0)
        warm, _ = _time(solver, replace(problem, values=problem.values + change), tol, max_time)
        records.append({"lp": lp, "start": "warm", **warm})
    return records


def by_library(
    matrix: Explicit, target: Floats, loss: Loss, tol: float, max_time: float
) -> list[dict[str, Any]]:
    """A cold structured solve on each library, unless the matrix goes to none of them."""
    records: list[dict[str, Any]] = []
    for library in [] if isinstance(matrix, np.ndarray) else cholesky.installed_libraries():
        work, solver = Work(), step_solver("structured")
        with cholesky.using(library):
            record, _ = _time(solver, _problem(matrix, target, loss), tol, max_time, work)
        if work.library not in (library, None):
            return []
        records.append({"factorization": library, "start": "cold", **record})
    return records


def _problem(matrix: Explicit, target: Floats, loss: Loss) -> StepProblem:
    size = matrix.shape[1]
    free = as_box(None, size), StepConstraints.none(size)
    # A fit changes the basis of an ill-conditioned matrix before any back end sees it.
    return next(bases_to_try(StepProblem(-target, wrap(matrix), loss, *free))).problem


def _time(
    solver: StepSolver, problem: StepProblem, tol: float, max_time: float, work: Work | None = None
) -> tuple[dict[str, Any], Floats | None]:
    started = time.perf_counter()
    control = Control(
        Accuracy(of_value=tol), work or Work(), started + max_time, has_successor=True
    )
    try:
        solution = solver.solve(problem, control)
        status = Status.OPTIMAL if solution.certified else Status.STALLED
        value, rows = solution.value, solution.rows
    except Halt as halt:
        status, value, rows = halt.status, np.nan, None
    seconds = time.perf_counter() - started
    return {
        "status": status,
        "fun": value,
        "time": seconds,
        "iterations": control.work.iterations,
    }, rows
