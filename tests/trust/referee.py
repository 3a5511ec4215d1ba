"""Checks of an answer that share no code with the solvers."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, linprog, minimize
from scipy.special import huber

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass
class Polytope:
    """Bounds and linear constraints, with numbers of order one."""

    box: Bounds
    rows: LinearConstraint

    @classmethod
    def draw(cls, rng, size, contradictory=False):
        """Round a random point, with fixed variables, equalities and repeated rows."""
        inside = rng.normal(size=size)

        def limits(centre, share):
            shape, chances = (2, centre.size), [0.15 * share, 0.85 * share, 1 - share]
            rooms = rng.choice([0, 1, np.inf], shape, p=chances) * rng.uniform(0.1, 2, shape)
            return centre - rooms[0], centre + rooms[1]

        matrix = rng.normal(size=(rng.choice([0, 0, 1, 3, size + 2]), size))
        matrix = matrix[rng.integers(len(matrix) or 1, size=len(matrix))]
        lower, upper = limits(matrix @ inside, 0.6)
        if contradictory:
            pair = rng.normal(size=(2, size))
            matrix = np.vstack([matrix, pair, pair.sum(axis=0)])
            lower, upper = np.r_[lower, 0, 0, -np.inf], np.r_[upper, np.inf, np.inf, -0.1]
        box = Bounds(*limits(inside, rng.choice([0, 0.5, 1])))
        return cls(box, LinearConstraint(matrix, lower, upper))

    @classmethod
    def free(cls, size):
        return cls(Bounds(np.full(size, -np.inf), np.inf), LinearConstraint(np.empty((0, size))))

    def arguments(self, units=1.0):
        """For variables that are `units` times ours."""
        return {
            "bounds": Bounds(self.box.lb * units, self.box.ub * units),
            "constraints": LinearConstraint(self.rows.A / units, self.rows.lb, self.rows.ub),
        }

    def inequalities(self):
        normals = np.vstack([self.rows.A, np.eye(self.box.lb.size)])
        limits = np.r_[self.rows.ub, self.box.ub, -self.rows.lb, -self.box.lb]
        return np.vstack([normals, -normals])[limits < np.inf], limits[limits < np.inf]

    def holds(self, x):
        normals, limits = self.inequalities()
        return bool((normals @ x - limits <= 1e-8 * (1 + np.abs(normals) @ np.abs(x))).all())

    def steps(self, x, radius):
        """The feasible steps from x of up to `radius`, in units of it."""
        normals, limits = self.inequalities()
        room = np.maximum(limits - normals @ x, 0) / radius
        return Polytope(Bounds(-np.ones(x.size), 1), LinearConstraint(normals, ub=room))

    def least(self, cost):
        normals, limits = self.inequalities()
        found = linprog(cost, normals, limits, bounds=(None, None))
        return -np.inf if found.status == 3 else found.fun


def piecewise_loss(residual, norm, quantile=None):
    if norm == "inf":
        return np.abs(residual).max()
    if quantile is None:
        return np.abs(residual).sum()
    return np.maximum((1 - quantile) * residual, -quantile * residual).sum()


def best_fit(A, b, norm, polytope, quantile=None):
    """The loss at the solution of the textbook linear program."""
    count, size = A.shape
    epigraphs = np.ones((count, 1)) if norm == "inf" else sp.eye_array(count)
    above, below = (1, 1) if quantile is None else (1 - quantile, quantile)
    normals, limits = polytope.inequalities()
    blocks = [[above * A, -epigraphs], [-below * A, -epigraphs], [normals, None]]
    matrix = sp.block_array(
        [[None if one is None else sp.csr_array(one) for one in row] for row in blocks]
    )
    cost = np.r_[np.zeros(size), np.ones(epigraphs.shape[1])]
    for options in (TIGHT, {"presolve": False}):
        found = linprog(
            cost, matrix, np.r_[above * b, -below * b, limits], bounds=(None, None), options=options
        )
        if found.success:
            break
    return piecewise_loss(A @ found.x[:size] - b, norm, quantile)


def is_minimum(kkt_error, fun, x, slacks):
    """`tol` bounds the error of the objective, which goes with the square of the gradient's. So
    a small gradient settles it, and a larger one if SLSQP finds nothing lower from x."""
    if not 1e-4 <= kkt_error < 1e-2:
        return kkt_error < 1e-4
    constraints = {"type": "ineq", "fun": lambda x: np.r_[1.0, slacks(x)]}
    found = minimize(fun, x, jac="3-point", method="SLSQP", constraints=constraints, tol=1e-14)
    return found.fun >= fun(x) - 1e-6 * abs(fun(x))


def is_stationary(fun, gradient, x, polytope, size_of_terms):
    descent = -polytope.steps(x, 1e-3).least(gradient / (size_of_terms or 1))
    normals, limits = polytope.inequalities()
    return polytope.holds(x) and is_minimum(descent, fun, x, lambda x: limits - normals @ x)


def is_local_fit(misfit, jacobian, x, norm, polytope):
    """Whether the linearisation promises next to nothing within a small box."""
    residual = misfit(x)
    if norm in (2, "huber"):
        reach = 1e100 if norm == 2 else 1.0
        pulls = np.clip(residual, -reach, reach)
        terms = ((np.abs(pulls) + 1e-5) @ np.abs(jacobian)).max()
        return is_stationary(
            lambda x: huber(reach, misfit(x)).sum(), pulls @ jacobian, x, polytope, terms
        )
    radius, scaled = 1e-3, residual / 1e-3
    least = best_fit(jacobian, -scaled, norm, polytope.steps(x, radius))
    terms = piecewise_loss(np.abs(jacobian).max(axis=1), norm) + radius * least
    return piecewise_loss(scaled, norm) - least <= 1e-4 * terms + 1e-6
