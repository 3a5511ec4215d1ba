"""The nearest point that satisfies bounds and linear constraints."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import column_sizes, reciprocal, scale
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._model.constraints import LinearRows
from supnorm._model.monitor import Halt
from supnorm._model.result import Status
from supnorm._step.choice import step_solver
from supnorm._step.feasibility import find_contradiction
from supnorm._step.losses import Maximum, Sum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Control, Work
from supnorm._types import Floats

EXACT, RESIDUE = 1e-14, 1e-10


class Projection(NamedTuple):
    x: Floats
    failure: Status | None = None
    multipliers: Floats | None = None
    """With `INFEASIBLE`, the proof."""


def project(
    x: Floats, box: Box, rows: LinearRows, work: Work, deadline: float, by_highs: bool = False
) -> Projection:
    """Moves are measured against the size of each variable, or of the repair that it could make."""
    if not rows.sizes or rows.hold(x, tolerance=EXACT):
        return Projection(x)
    try:
        first = _project(x, box, rows, work, deadline, by_highs)
    except Halt as halt:
        return Projection(x, halt.status)
    if first.failure is not None:
        return first
    moved = first.x
    if not rows.hold(moved, np.abs(x), EXACT):
        # The error is relative to the move, so a second move removes it.
        second = _project(moved, box, rows, work, np.inf, by_highs)
        before, after = (rows.limits.excess(rows.matrix @ one.x).max() for one in (first, second))
        moved = second.x if after < before and not second.failure else moved
    # What rounding leaves of a variable that the constraints hold at zero would pass for its size.
    vanished = (moved != x) & (np.abs(moved) <= RESIDUE * _reach(x, rows))
    cleared = box.clip(np.where(vanished, 0.0, moved))
    return Projection(cleared if rows.hold(cleared, tolerance=EXACT) else moved)


def _reach(x: Floats, rows: LinearRows) -> Floats:
    sizes = abs(rows.matrix) @ np.abs(x) + rows.limits.excess(rows.matrix @ x)
    reach = reciprocal(column_sizes(scale(rows.matrix, reciprocal(sizes, 0.0))), fill=0.0)
    return np.where(reach > 0, reach, reach.max() or 1.0)


def _project(
    x: Floats, box: Box, rows: LinearRows, work: Work, deadline: float, by_highs: bool
) -> Projection:
    limits, reach = rows.around(x, feasible=False), _reach(x, rows)
    distance = StepProblem(
        np.zeros(x.size),
        wrap(sp.diags_array(1 / reach, format="csr")),
        Maximum(np.ones(x.size, dtype=bool)),
        box.around(x),
        StepConstraints.hard(rows.matrix, limits),
    )
    # The squares keep variables that need not move where they are.
    squares = Curvature(sp.diags_array(reach**-2.0, format="csr"))
    control = Control(Accuracy(of_value=1e-6), work, deadline)
    first = (
        (replace(distance, loss=Sum()), "simplex")
        if by_highs
        else (replace(distance, curvature=squares), "auto")
    )
    for problem, lp in (first, (distance, "auto")):
        solution = step_solver(lp).solve(problem, control)
        moved = box.move(x, solution.step)
        if solution.feasible and rows.hold(moved, np.abs(x)):
            return Projection(moved)
    proof = find_contradiction(distance, step_solver("auto"), control)
    if proof is not None:
        return Projection(box.move(x, proof.step), Status.INFEASIBLE, proof.constraint_multipliers)
    return Projection(moved, None if rows.hold(moved, np.abs(x)) else Status.STALLED)
