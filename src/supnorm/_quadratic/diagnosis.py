"""Whether a program that a method fails on has a solution at all."""

import numpy as np

from supnorm._linalg.explicit import stack_rows
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._model.constraints import LinearRows
from supnorm._model.result import Status
from supnorm._quadratic.program import Answer, Program
from supnorm._step.choice import step_solver
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.projection import project
from supnorm._step.protocol import Accuracy, Control, Work


def diagnose(program: Program, scaled: Program, deadline: float) -> tuple[Status, Answer] | None:
    """With the least violation and its proof, or with a feasible point."""
    size, count = program.cost.size, program.matrix.shape[0]
    rows = LinearRows(program.matrix, program.limits, (count,))
    x, failure, proof = project(
        program.box.clip(np.zeros(size)), program.box, rows, Work(), deadline, by_highs=True
    )
    answer = Answer(x, np.zeros(count) if proof is None else proof, np.zeros(size))
    if failure is Status.INFEASIBLE:
        return failure, answer
    return (Status.UNBOUNDED, answer) if failure is None and _has_ray(scaled, deadline) else None


def _has_ray(program: Program, deadline: float) -> bool:
    """A direction without curvature that no limit stops, and along which the cost falls."""
    flat = np.zeros(program.cost.size)
    box, rows = (
        Box(np.where(one.lower > -np.inf, 0.0, -reach), np.where(one.upper < np.inf, 0.0, reach))
        for one, reach in ((program.box, 1.0), (program.limits, np.inf))
    )
    constraints = StepConstraints.hard(
        stack_rows([program.matrix, program.hessian]),
        rows.followed_by(Box(flat, flat)),
    )
    ray = StepProblem(
        np.zeros(1), wrap(program.cost[None]), Maximum(np.zeros(1, dtype=bool)), box, constraints
    )
    solution = step_solver("simplex").solve(
        ray, Control(Accuracy(of_value=1e-3), deadline=deadline)
    )
    return (
        solution.feasible
        and solution.value < -1e-7 * float(np.abs(program.cost) @ np.abs(solution.step)) - 1e-12
    )
