"""Whether linear constraints can hold, and the point that violates them least."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.explicit import scale, stack_rows
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.constraints import FEASIBILITY
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Candidate, Control, Solution, StepSolver
from supnorm._step.scaling import natural_units
from supnorm._types import Floats


def find_contradiction(
    problem: StepProblem, solver: StepSolver, control: Control
) -> Candidate | None:
    """If the constraints provably cannot hold: the step of least violation, and the proof.

    The proof is sought in natural units, where no row hides in the rounding of another.
    The violation is then minimised in the user's units.
    """
    control = replace(control, accuracy=Accuracy(of_value=1e-8), observer=None)
    constraints = problem.constraints
    scales = 1 / natural_units(problem).constraints
    solution, _ = _least_violation(problem, scales, solver, control)
    terms = scales * (constraints.magnitudes @ np.abs(solution.step))
    if not solution.lower_bound > FEASIBILITY * terms.max():
        return None
    solution, weights = _least_violation(problem, np.ones(constraints.count), solver, control)
    return Candidate(solution.step, np.zeros(problem.shape[0]), weights)


def _least_violation(
    problem: StepProblem, scales: Floats, solver: StepSolver, control: Control
) -> tuple[Solution, Floats]:
    """A step problem of its own: a row for each finite limit, and an empty one as the floor."""
    constraints, size = problem.constraints, problem.shape[1]
    limits = np.column_stack([constraints.limits.upper, constraints.limits.lower])
    rows, is_lower = np.nonzero(np.isfinite(limits))
    factors = (1 - 2 * is_lower) * scales[rows]
    jacobian = stack_rows([scale(constraints.matrix[rows], rows=factors), np.zeros((1, size))])
    violations = StepProblem(
        values=np.append(-factors * limits[rows, is_lower], 0.0),
        jacobian=wrap(jacobian),
        loss=Maximum(np.arange(rows.size + 1) == rows.size),
        box=problem.box,
        constraints=StepConstraints.none(size),
    )
    solution = solver.solve(violations, control)
    weights = np.zeros(constraints.count)
    np.add.at(weights, rows, factors * solution.multipliers[:-1])
    return solution, weights
