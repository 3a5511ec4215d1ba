"""What is approximated: a function on an interval, or samples."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from supnorm._approximation.peaks import Curve, grid, local_peaks, trace
from supnorm._model.arrays import as_floats
from supnorm._types import EPSILON, Floats, Indices

LEAST_POINTS = 2000
"""Of the first look at a function. A feature between two of them can go unseen."""

POLE = 1e6
"""A peak this far above the first look, which no refinement makes smooth, is taken for a pole."""

LOST = 1e-9
"""Noise excuses no error beyond this part of the weighted values, in double precision."""


class Samples(NamedTuple):
    """At rising points."""

    points: Floats
    values: Floats
    weights: Floats


class Target(Protocol):
    @property
    def samples(self) -> Samples:
        """Enough to show its shape."""

    @property
    def noise(self) -> float:
        """An error below this cannot be told from zero."""

    def trace(
        self, approximation: Callable[[Floats], Floats], also: Floats, tol: float, rough: bool
    ) -> Curve:
        """The weighted error, with a look at these points too. If `rough`, no closer look."""

    def along(self, curve: Curve, places: Floats | Indices) -> Samples:
        """At some points of a curve, or between them."""


class PointFunction:
    """A function of the user's, which may take only scalars."""

    def __init__(self, function: Callable[[Any], Any], name: str) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be callable, got {type(function).__name__}")
        self._function, self._name = function, name
        self._takes_arrays: bool | None = None
        self.evaluations, self.precision = 0, EPSILON

    def __call__(self, points: Floats) -> Floats:
        self.evaluations += points.size
        with np.errstate(all="ignore"):
            values = self._on_array(points)
            if values is None:
                values = np.array([self._at(point) for point in points.tolist()])
        if not (finite := np.isfinite(values)).all():
            raise self._error(float(points[finite.argmin()]), f"is {values[finite.argmin()]}")
        return values

    def _on_array(self, points: Floats) -> Floats | None:
        if self._takes_arrays is None:
            try:
                self._takes_arrays = np.shape(self._function(points.copy())) == points.shape
            except Exception:
                # One that is no complaint about arrays comes again, with its point.
                self._takes_arrays = False
        return self._as_values(self._function(points.copy())) if self._takes_arrays else None

    def _at(self, point: float) -> float:
        try:
            returned = self._function(point)
        except (ArithmeticError, ValueError) as error:
            raise self._error(point, f"raises {error!r}") from error
        if np.size(returned) != 1:
            raise self._error(point, f"gives {np.size(returned)} values")
        return self._as_values(returned).item()

    def _as_values(self, returned: Any) -> Floats:
        if getattr(returned, "dtype", None) in (np.float16, np.float32):
            self.precision = float(np.finfo(returned.dtype).eps)
        return np.array(as_floats(returned, f"the value of {self._name}"))

    def _error(self, point: float, what: str) -> ValueError:
        return ValueError(f"{self._name} must be a finite number, but {what} at x = {point!r}")


class OnInterval:
    """See `Target`. With `relative` the weight is divided by the size of f."""

    def __init__(
        self,
        f: PointFunction,
        interval: tuple[float, float],
        weight: PointFunction | None,
        relative: bool,
        terms: int,
    ) -> None:
        self.f, self.interval, self._weight, self._relative = f, interval, weight, relative
        self._sign, self._terms = 0.0, terms

    def weight(self, points: Floats) -> Floats:
        weighted = self._weight is not None or self._relative
        return self.sample(points).weights if weighted else np.ones(points.size)

    def sample(self, points: Floats) -> Samples:
        values = self.f(points)
        weights = np.ones(points.size) if self._weight is None else self._weight(points)
        if (weights < 0).any():
            raise ValueError(f"weight is negative at x = {float(points[weights.argmin()])!r}")
        if self._relative:
            self._sign = self._sign or float(np.sign(values[0]))
            if (beyond := ~(self._sign * values > np.finfo(float).tiny)).any():
                raise ValueError(
                    "relative=True needs an f without zeros, but it has one at or before "
                    f"x = {float(points[beyond.argmax()])!r}; divide it out of f, or pass a weight"
                )
            weights = weights / np.abs(values)
        return Samples(points, values, weights)

    @cached_property
    def samples(self) -> Samples:
        points = grid(*self.interval, 2 / np.pi * LEAST_POINTS, 1)
        curve = trace(self.f, points, 1.0, 0.0)
        sizes = np.abs(curve.errors)
        top = int(sizes.argmax())
        first = sizes[np.isin(curve.points, points)].max()
        if sizes[top] > POLE * first and sizes[top - 1 : top + 2].min() < 0.8 * sizes[top]:
            raise ValueError(f"f seems to have a pole near x = {curve.points[top]:.15g}")
        samples = self.sample(curve.points)
        if not samples.weights.any():
            raise ValueError("weight is zero everywhere")
        return samples

    @cached_property
    def noise(self) -> float:
        """The rounding of x moves f too, but a few steep places must not excuse all others."""
        points, values, weights = self.samples
        slopes = np.abs(np.diff(values) / np.diff(points))
        moved = np.quantile(weights[1:] * np.abs(points[1:]) * slopes, 0.8)
        size = float(np.abs(weights * values).max())
        rounding = _roundings(self._terms) * self.f.precision
        noise = rounding * (np.abs(values).max() * weights.max() + moved)
        return min(float(noise), max(LOST, 4 * rounding) * size)

    def trace(
        self, approximation: Callable[[Floats], Floats], also: Floats, tol: float, rough: bool
    ) -> Curve:
        def error(points: Floats) -> Floats:
            _, values, weights = self.sample(points)
            return _weighted(approximation(points) - values, weights)

        points = np.union1d(self.samples.points, also)
        return trace(error, points, tol / 20, np.inf if rough else self.noise / 2)

    def along(self, curve: Curve, places: Floats | Indices) -> Samples:
        return self.sample(np.interp(places, np.arange(curve.points.size), curve.points))


class Sampled:
    """See `Target`."""

    def __init__(self, samples: Samples, terms: int) -> None:
        self.samples = samples
        self.noise = (
            _roundings(terms) * EPSILON * float(np.abs(samples.weights * samples.values).max())
        )

    def trace(
        self, approximation: Callable[[Floats], Floats], also: Floats, tol: float, rough: bool
    ) -> Curve:
        points, values, weights = self.samples
        errors = _weighted(approximation(points) - values, weights)
        return Curve(points, errors, local_peaks(errors))

    def along(self, curve: Curve, places: Floats | Indices) -> Samples:
        return Samples(*(part[np.round(places).astype(np.intp)] for part in self.samples))


def _roundings(terms: int) -> float:
    """So many make up the noise of an error."""
    return 4 + 2 * terms**0.5


def _weighted(errors: Floats, weights: Floats) -> Floats:
    """A pole must count as a large error, not as NaN."""
    return weights * np.nan_to_num(errors, nan=1e200).clip(-1e200, 1e200)
