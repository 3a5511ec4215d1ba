"""Seeded nonlinear problems, and a check of optimality that shares no code with the solver."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog

KINDS = ("convex", "wavy", "degenerate", "redundant", "far")


@dataclass
class Quadratics:
    """c + G x + |R x|^2 / 2 + wave * sin(W x), row by row."""

    constant: np.ndarray
    slopes: np.ndarray
    roots: np.ndarray
    waves: np.ndarray
    wave: float

    @classmethod
    def draw(cls, rng, count, size, wave):
        roots = rng.normal(size=(count, 2, size)) * rng.uniform(0.1, 1)
        return cls(
            rng.normal(size=count),
            rng.normal(size=(count, size)),
            roots,
            rng.normal(size=(count, size)),
            wave,
        )

    def __call__(self, x):
        squares = ((self.roots @ x) ** 2).sum(axis=1) + 0.05 * x @ x
        return self.constant + self.slopes @ x + squares / 2 + self.wave * np.sin(self.waves @ x)

    def jacobian(self, x):
        of_squares = np.einsum("ik,ikj->ij", self.roots @ x, self.roots) + 0.05 * x
        return self.slopes + of_squares + self.wave * np.cos(self.waves @ x)[:, None] * self.waves

    def repeated(self):
        arrays = (self.constant, self.slopes, self.roots, self.waves)
        return Quadratics(*(np.concatenate([one, one]) for one in arrays), self.wave)


class RandomProblem:
    """Feasible by construction, and convex unless it is wavy."""

    def __init__(self, seed, kind):
        rng = np.random.default_rng([seed, KINDS.index(kind)])
        size, wave = int(rng.integers(2, 11)), 0.5 * (kind == "wavy")
        self.convex = not wave
        self.rows = Quadratics.draw(rng, int(rng.integers(1, 15)), size, wave)
        self.curved = Quadratics.draw(rng, int(rng.integers(1, 5)), size, wave)
        self.matrix = rng.normal(size=(int(rng.integers(1, size)), size))
        inside = rng.normal(size=size)
        self.box = Bounds(
            *(
                inside + sign * np.where(rng.random(size) < 0.3, rng.random(size), np.inf)
                for sign in (-1, 1)
            )
        )
        if kind == "redundant":
            self.rows, self.curved = self.rows.repeated(), self.curved.repeated()
            self.matrix = np.vstack([self.matrix, self.matrix, self.matrix.sum(axis=0)])
        if kind == "degenerate":
            # `inside` is the solution, with every row active and only two of them needed.
            self.rows = self.rows.repeated()
            self.rows.slopes[-1] -= self.rows.jacobian(inside)[[0, -1]].sum(axis=0)
            self.rows.constant += 1 - self.rows(inside)
        room = 0.0 if kind == "degenerate" else rng.uniform(0.1, 2)
        count = len(self.curved.constant)
        equal = (np.arange(count) == 0) & bool(wave) & (seed % 2 == 0)
        upper = self.curved(inside) + room * ~equal
        self.curved_limits = np.where(equal, upper, -np.inf), upper
        equal = rng.random(len(self.matrix)) < 0.3
        upper = self.matrix @ inside + room * ~equal
        self.linear_limits = np.where(equal, upper, -np.inf), upper
        self.x0 = rng.normal(size=size) * (100 if kind == "far" else 2) * (seed % 5 > 0)

    def arguments(self, rows=1.0, variables=1.0, constraints=1.0, derivatives=True):
        """For `minimax`, in other units; its x is then `variables` times ours."""

        def scaled(function, factor):
            return (
                lambda x: factor * function(x / variables),
                (lambda x: factor * function.jacobian(x / variables) / variables)
                if derivatives
                else "2-point",
            )

        fun, jac = scaled(self.rows, rows)
        curved, slopes = scaled(self.curved, constraints)
        return {
            "fun": fun,
            "x0": self.x0 * variables,
            "jac": jac if derivatives else None,
            "bounds": Bounds(self.box.lb * variables, self.box.ub * variables),
            "constraints": [
                NonlinearConstraint(
                    curved, *(constraints * limit for limit in self.curved_limits), jac=slopes
                ),
                LinearConstraint(self.matrix / variables, *self.linear_limits),
            ],
        }

    def inequalities(self, x):
        """Every constraint and bound as value <= 0, with its gradient."""
        values = np.concatenate([self.curved(x), self.matrix @ x, x])
        normals = np.vstack([self.curved.jacobian(x), self.matrix, np.eye(x.size)])
        lower, upper = np.hstack(
            [self.curved_limits, self.linear_limits, (self.box.lb, self.box.ub)]
        )
        excess = np.concatenate([values - upper, lower - values])
        return excess[excess > -np.inf], np.vstack([normals, -normals])[excess > -np.inf]

    def kkt_error(self, x, radius=1e-3):
        """The violation, or else the steepest descent that a linear program finds near x."""
        values, (excess, normals) = self.rows(x), self.inequalities(x)
        jacobian = self.rows.jacobian(x)
        descent = linprog(
            np.r_[np.zeros(x.size), 1],
            np.block(
                [[jacobian, -np.ones((values.size, 1))], [normals, np.zeros((excess.size, 1))]]
            ),
            np.r_[values.max() - values, np.maximum(-excess, 0)] / radius,
            bounds=[(-1, 1)] * x.size + [(None, None)],
        )
        return max(1e3 * excess.max(), -descent.fun / (1 + np.abs(jacobian).max()))
