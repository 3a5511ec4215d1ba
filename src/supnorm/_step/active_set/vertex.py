"""One run of the dual active-set method of csrc/dual_set/dual_set.h, from an earlier solution."""

from contextlib import nullcontext

import numpy as np
from scipy.linalg import blas, lapack

from supnorm._linalg.threads import single_threaded
from supnorm._step.active_set import cost
from supnorm._step.active_set._dual_set import SHIFT, DualSet
from supnorm._step.active_set.earlier import Earlier
from supnorm._step.active_set.guess import Guess, guess_sides
from supnorm._step.active_set.sides import SideList
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

REACHES = (1e6, 1e9, 1e12)
"""A longer reach resolves smaller multipliers, but takes wilder paths from a poor guess. The
last leaves a gradient that the certificate counts as rounding."""

SPARE = 4
"""Symmetric data have more active rows than a vertex needs. The method sorts a few out."""

LEAST_SOLVES = 10
"""A start that leaves the budget for fewer solves with its factor is not worth making."""

AFFORDABLE_ORDER = 1000
"""Beyond this, the dense factor is kept from outgrowing the Jacobian."""

POOLED_ORDER = 60
"""Below this no BLAS starts its threads."""


def find_vertex(
    problem: StepProblem, earlier: Earlier, control: Control, effort: float
) -> Solution | None:
    """A certified solution, unless it costs more than `effort` interior-point iterations."""
    control.check()
    units, size = natural_units(problem), problem.shape[1]
    sides = SideList(problem, units)
    guess = guess_sides(sides, earlier, most=size + 2 + SPARE)
    count, iteration = guess.held.size, cost.interior_iteration(problem)
    budget = effort * iteration - cost.first_factor(problem, count)
    largest = max(AFFORDABLE_ORDER, int(2 * problem.jacobian.entries**0.5))
    # Where fewer sides hold, a new Jacobian upsets their balance, and many more must join.
    fewest = 1 if earlier.shares_origin_with(problem) else size
    if not fewest <= count < largest or budget < LEAST_SOLVES * count**2:
        return None
    # Each side that joins costs the square of their number, so only so many can.
    kernel = sides.kernel(min(count + min(size + 2 + SPARE, int(budget ** (1 / 3))), largest))
    centre, level = _centre(problem, earlier)
    triangle = _first_factor(kernel, guess, cost.is_dense(problem))
    kernel.begin(sides.point(centre, level), guess.multipliers, guess.held, triangle)
    control.work.factorisations += 1

    for reach in REACHES:
        if not kernel.solve(reach, budget, iteration, control.check):
            break
        found = certify(problem, sides.candidate(centre, *kernel.read()), units, control.accuracy)
        if found.certified:
            return control.counted(found)
    return None


def _centre(problem: StepProblem, earlier: Earlier) -> tuple[Floats, float]:
    """The step and the level that the answer stays near, where many are optimal."""
    if earlier.shares_origin_with(problem):
        step, rows = earlier.solution.step, earlier.solution.rows
        return problem.box.clip(step), earlier.problem.loss.value(rows)
    return np.zeros(problem.shape[1]), problem.loss.value(problem.values)


def _first_factor(kernel: DualSet, guess: Guess, dense: bool) -> Floats:
    """Empty if rounding outweighs the shift. The kernel then adds one side after the other."""
    with single_threaded() if guess.held.size >= POOLED_ORDER else nullcontext():
        if dense:
            gram = blas.dsyrk(1.0, kernel.normals(guess.held).T, trans=1, lower=1)
        else:
            gram = np.asfortranarray(kernel.gram(guess.held))
        np.fill_diagonal(gram, gram.diagonal() * (1 + SHIFT))
        factor, failed = lapack.dpotrf(gram, lower=1, clean=0, overwrite_a=1)
    return np.empty((0, 0)) if failed else factor.T
