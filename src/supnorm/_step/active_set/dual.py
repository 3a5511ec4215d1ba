"""One run of the dual active-set method of csrc/dual_set/dual_set.h, from an earlier solution."""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from supnorm._linalg.threads import single_threaded
from supnorm._step.active_set._dual_set import SHIFT, DualSet
from supnorm._step.active_set.inequalities import InequalityList
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

REACHES = (1e6, 1e9, 1e12)
"""The proximal parameters. A longer reach resolves smaller multipliers, but takes wilder paths
from a poor guess. The last leaves a gradient that the certificate counts as rounding."""

SPARE = 4
"""Symmetric data have more active rows than a vertex needs. The method sorts a few out."""

AFFORDABLE_ORDER = 1000
"""Beyond this, the dense factor is kept from outgrowing the Jacobian."""

POOLED_ORDER = 60
"""Below this no BLAS starts its threads."""


class Earlier(NamedTuple):
    problem: StepProblem
    solution: Solution

    def is_continued_by(self, problem: StepProblem) -> bool:
        """A working set appends its new rows, so the old ones keep their places."""
        return (
            type(problem.loss) is type(self.problem.loss)
            and problem.shape[0] >= self.problem.shape[0]
            and problem.constraints.matrix.shape == self.problem.constraints.matrix.shape
        )

    def shares_origin_with(self, problem: StepProblem) -> bool:
        """Whether no step was taken in between, so that the earlier solution keeps its meaning."""
        return problem.jacobian is self.problem.jacobian or problem.box is self.problem.box


def find_vertex(
    problem: StepProblem, earlier: Earlier, control: Control, effort: float
) -> Solution | None:
    """A certified solution, unless it costs more than `effort` interior-point iterations."""
    control.check()
    units, size = natural_units(problem), problem.shape[1]
    inequalities, most = InequalityList(problem, units), size + 2 + SPARE
    active, multipliers = inequalities.guess(*earlier, most)
    largest = max(AFFORDABLE_ORDER, int(2 * problem.jacobian.entries**0.5))
    # Short of a vertex, a new Jacobian upsets the multipliers, and many more rows must join.
    fewest = 1 if earlier.shares_origin_with(problem) else size
    if not fewest <= active.size < largest:
        return None
    kernel = inequalities.kernel(min(active.size + most, largest))
    dense = isinstance(problem.jacobian.explicit(), np.ndarray)
    centre, bound = _centre(problem, earlier)
    triangle = _first_factor(kernel, active, dense)
    kernel.begin(inequalities.point(centre, bound), multipliers, active, triangle)
    control.work.factorisations += 1

    iteration = _interior_iteration(problem, dense)
    for reach in REACHES:
        if not kernel.solve(reach, effort * iteration, iteration, control.check):
            break
        candidate = inequalities.candidate(centre, *kernel.read())
        found = certify(problem, candidate, units, control.accuracy)
        if found.certified:
            control.work.backend = control.work.backend or "active-set"
            return control.counted(found)
    return None


def _interior_iteration(problem: StepProblem, dense: bool) -> float:
    """Its rough cost in the kernel's multiplications; a sparse entry pays for the factor too.

    Work is counted and not timed, so that the answer does not depend on the machine's load.
    """
    entries = problem.jacobian.entries + problem.constraints.matrix.size
    return 5e5 + entries * (20 + problem.shape[1] / 20 if dense else 700)


def _centre(problem: StepProblem, earlier: Earlier) -> tuple[Floats, float]:
    """The step and the epigraph variable that the answer stays near, where many are optimal."""
    if earlier.shares_origin_with(problem):
        step, rows = earlier.solution.step, earlier.solution.rows
        return problem.box.clip(step), earlier.problem.loss.value(rows)
    return np.zeros(problem.shape[1]), problem.loss.value(problem.values)


def _first_factor(kernel: DualSet, active: NDArray[np.intc], dense: bool) -> Floats:
    """Empty if rounding outweighs the shift. The kernel then adds one row after the other."""
    with single_threaded() if active.size >= POOLED_ORDER else nullcontext():
        if dense:
            gram = blas.dsyrk(1.0, kernel.normals(active).T, trans=1, lower=1)
        else:
            gram = np.asfortranarray(kernel.gram(active))
        np.fill_diagonal(gram, gram.diagonal() * (1 + SHIFT))
        factor, failed = lapack.dpotrf(gram, lower=1, clean=0, overwrite_a=1)
    return np.empty((0, 0)) if failed else factor.T
