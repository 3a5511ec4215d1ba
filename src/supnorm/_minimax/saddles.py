"""A way down from a stationary point that is no minimum.

A few steps of Lanczos's method find the direction of least curvature of the Lagrangian, among those
that keep the active rows and constraints as they are. Unless that curvature is clearly positive,
the functions are tried along it. Only a point that is really lower counts.
"""

from contextlib import suppress

import numpy as np

from supnorm._hashing import scatter
from supnorm._linalg.explicit import reciprocal, scale
from supnorm._linalg.groups import directions, lengths, rows_of
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.threads import single_threaded
from supnorm._minimax.active import ActiveSet, signs_of
from supnorm._minimax.model import Model, Point, Trial
from supnorm._minimax.stationarity import Stationarity, lagrangian_gradient
from supnorm._model.bounds import Box
from supnorm._types import Floats

SMALL_ORDER, MOST_PRODUCTS = 30, 6
"""Up to this order every direction is explored. Beyond it, only marked curvature is found."""

PROBE = 1e-4
"""The relative move for a product with the Hessian."""

SIGNIFICANT = 1e-6
"""A multiplier, as a part of the largest."""

STIFFNESS = 1e9
"""The weight of the active normals in the projection, beside the identity."""

FLAT = 1e-3
"""A curvature this small beside the largest may hide a fall of higher order."""

LENGTHS = 0.3, 0.03, 0.003
RESIDUE = 1e-6


def way_down(
    model: Model, point: Point, state: Stationarity, sizes: Floats, infeasible: bool = False
) -> Floats | None:
    """A point that is lower by much more than the tolerance, if one is found.

    With `infeasible`, the model is that of the least violation.
    """
    with single_threaded(), suppress(NotPositiveDefinite, np.linalg.LinAlgError):
        face = _Face(model, point, state, sizes, infeasible)
        curvatures, direction = _least_curvature(face)
        if direction is None or curvatures[0] > FLAT * max(curvatures[-1], abs(point.value)):
            return None
        negative = curvatures[0] < -FLAT * curvatures[-1]
        for length in LENGTHS if negative else LENGTHS[:1]:
            for sign in (1, -1):
                trial = face.walk(sign * length * direction)
                if trial is not None and trial.value < point.value - 100 * state.allowed:
                    # What rounding left of a zero would pass for a variable's size in a restart.
                    return model.box.clip(np.where(np.abs(trial.x) < RESIDUE * sizes, 0.0, trial.x))
    return None


def _least_curvature(face: "_Face") -> tuple[Floats, Floats | None]:
    basis, products = np.empty((2, 0, face.sizes.size))
    vector = face.project(scatter(face.sizes.size) - 0.3)
    for index in range(vector.size if vector.size <= SMALL_ORDER else MOST_PRODUCTS):
        before = np.linalg.norm(vector) if index else 1.0
        vector = face.project(vector - (basis @ vector) @ basis)
        vector -= (basis @ vector) @ basis
        if not (length := np.linalg.norm(vector)) > 1e-4 * before:
            break
        if (product := face.curvature_along(vector / length)) is None:
            break
        basis, products = np.vstack([basis, vector / length]), np.vstack([products, product])
        vector = product
    if not len(basis):
        return np.empty(0), None
    reduced = basis @ products.T
    curvatures, mixtures = np.linalg.eigh((reduced + reduced.T) / 2)
    direction = mixtures[:, 0] @ basis
    return curvatures, direction / np.abs(direction).max()


class _Face:
    """The moves that leave what is strongly active as it is, in units of `sizes`."""

    def __init__(
        self, model: Model, point: Point, state: Stationarity, sizes: Floats, infeasible: bool
    ) -> None:
        self._model, self._point, self._state, self._infeasible = model, point, state, infeasible
        linear, loss, constraints = point.linear, model.loss, point.linear.constraints
        free = (np.abs(state.bound_multipliers) * sizes <= state.allowed) & (
            linear.box.lower < linear.box.upper
        )
        self.sizes = np.minimum(sizes, linear.box.upper - linear.box.lower) * free
        weights = lengths(state.multipliers, loss.group)
        rows = (
            weights < 1 - SIGNIFICANT if loss.separable else weights > SIGNIFICANT * weights.max()
        )
        terms = np.flatnonzero(rows & (not loss.smooth) & (loss.separable or rows.sum() > 1))
        if loss.separable:
            terms = rows_of(terms, loss.group)
            signs = np.ones(terms.size)
        else:
            signs = signs_of(loss, state.multipliers, terms)
        worth = np.abs(state.constraint_multipliers) * (constraints.magnitudes @ sizes)
        held = (worth > state.allowed) | (constraints.limits.lower == constraints.limits.upper)
        if infeasible:
            violated = constraints.elastic & (np.abs(state.constraint_multipliers) > SIGNIFICANT)
            held = (held & ~constraints.elastic) | (violated & (violated.sum() > 1))
        self._active = ActiveSet(terms, signs, int(not loss.separable), np.flatnonzero(held), free)
        normals = scale(self._active.normals(linear), columns=self.sizes)
        self._scales = reciprocal(np.sqrt((normals * normals).sum(axis=1)), 0.0)
        self._normals = scale(normals, rows=self._scales)
        if self._scales.size:
            self._equations = wrap(self._normals).normal_equations(
                np.empty((0, sizes.size)), None, None, None
            )
            self._equations.sharpen()
            self._equations.assemble(
                np.full(self._scales.size, STIFFNESS), np.empty(0), np.ones(sizes.size)
            )
            self._equations.factor(0.0)
        self._base: tuple[Floats, Floats | None] | None = None

    def project(self, vector: Floats) -> Floats:
        vector = vector * (self.sizes > 0)
        return self._equations.solve(vector) if self._scales.size else vector

    def curvature_along(self, vector: Floats) -> Floats | None:
        """From a point just inside the bounds, so that the probe can go either way."""
        differences = any(function.by_differences for function in self._model.functions)
        probe, box = PROBE * (10 if differences else 1), self._model.box
        if self._base is None:
            x = Box(box.lower + probe * self.sizes, box.upper - probe * self.sizes).clip(
                self._point.x
            )
            self._base = x, self._gradient(x)
        x, here = self._base
        there = self._gradient(box.clip(x + probe * self.sizes * vector))
        return None if here is None or there is None else (there - here) * self.sizes / probe

    def walk(self, move: Floats) -> Trial | None:
        """The move, and then back to the face, which curves away from it."""
        model, point = self._model, self._point
        trial = model.evaluate(model.box.move(point.x, move * self.sizes))
        for _ in range(3 if self._scales.size else 0):
            errors = self._errors(trial) if trial.value < np.inf else None
            if errors is None:
                return None
            correction = self._equations.solve(STIFFNESS * (self._scales * errors) @ self._normals)
            trial = model.evaluate(model.box.move(trial.x, -correction * self.sizes))
        return trial if model.problem.linear.hold(trial.x, self.sizes, 1e-7) else None

    def _errors(self, trial: Trial) -> Floats | None:
        """How far the active rows have parted; None if the Lagrangian has not even fallen."""
        model, point, state = self._model, self._point, self._state
        constraints, fall = model.constraint_change(point, trial), trial.objective - point.objective
        if not model.loss.smooth:
            before, after = (self._multipliers(one.rows) @ one.rows for one in (point, trial))
            fall = float(after - before)
        fall += float(state.constraint_multipliers @ constraints)
        if not fall < 0:
            return None
        rises = self._active.rises(point.rows, trial.rows)
        if self._infeasible:
            constraints -= (
                fall * np.sign(state.constraint_multipliers) * point.linear.constraints.elastic
            )
        else:
            rises -= fall * self._active.epigraphs
        return np.concatenate([rises, constraints[self._active.constraints]])

    def _multipliers(self, rows: Floats) -> Floats:
        """That of a group turns with it, except at a kink. This is the curvature of a length."""
        loss, multipliers = self._model.loss, self._state.multipliers
        if loss.smooth or not loss.conic:
            return loss.admissible(rows) if loss.smooth else multipliers
        turned = (loss.heights(multipliers)[:, None] * directions(rows, loss.group)).ravel()
        if loss.separable:
            turned[self._active.rows] = multipliers[self._active.rows]
        return turned

    def _gradient(self, x: Floats) -> Floats | None:
        model, state, same = self._model, self._state, np.array_equal(x, self._point.x)
        point = self._point if same else model.linearise(model.evaluate(x))
        if point is None:
            return None
        rows = self._multipliers(point.rows)
        return lagrangian_gradient(point.linear, rows, state.constraint_multipliers)
