"""A fit and its residual, whose rows may be real, complex or in groups."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._model.arrays import as_vector
from supnorm._model.result import Result
from supnorm._plots.panels import (
    add_legend,
    mark_active,
    marker_size,
    stacked,
    stacked_beside_a_square,
)
from supnorm._types import Floats, Numbers

MOST_NAMED_CURVES = 6
"""A longer legend would be taller than its panel."""


@dataclass(frozen=True)
class Curve:
    """One real part of the data, and of the fit to it."""

    name: str
    data: tuple[Floats, Floats]
    fitted: tuple[Floats, Floats]


def draw_fit(
    result: Result,
    t: ArrayLike | None,
    y: ArrayLike | None,
    weights: ArrayLike | None,
    labels: tuple[str, str],
) -> Any:
    if "points" in result and t is None and y is None:
        return _draw_approximation(result, labels)
    residual, group = result.values, result.get("group") or 1
    points = (
        np.arange(residual.size // group, dtype=float).repeat(group)
        if t is None
        else _for_each_row(t, "t", residual.size, group)
    )
    if np.iscomplexobj(residual) and group == 1:
        figure, panels, square = stacked_beside_a_square(1 + (y is not None))
        _draw_plane(square, result)
    else:
        figure, panels = stacked(1 + (y is not None))
    if y is not None:
        data = as_vector(np.ravel(y), "y", residual.size, allow_complex=True)
        factors = np.ones(1)
        if weights is not None:
            factors = _for_each_row(weights, "weights", residual.size, group, shared=True)
        with np.errstate(invalid="ignore"):
            fitted = data + residual / np.where(factors > 0, factors, np.nan)
        _draw_curves(panels[0], _curves(result, points, data, fitted, smooth=t is not None))
        panels[0].set_ylabel(labels[1], parse_math=False)
    _draw_residual(panels[-1], result, points[::group])
    counted = "row" if group == 1 else "group"
    panels[-1].set_xlabel(labels[0] or (counted if t is None else "t"), parse_math=False)
    panels[0].set_title(f"error {result.fun:.6g}")
    return figure


def _draw_approximation(result: Result, labels: tuple[str, str]) -> Any:
    figure, (above, below) = stacked(2)
    order = np.argsort(result.points)
    points, errors = result.points[order], result.values[order]
    above.plot(points, result(points))
    above.set_title(f"error {result.fun:.6g}")
    above.set_ylabel(labels[1] or "approximation", parse_math=False)
    for level in (-result.fun, 0.0, result.fun):
        below.axhline(level, color="0.8")
    below.plot(points, errors, label="error")
    mark_active(below, result.points, result.values, result.active)
    below.set_xlabel(labels[0] or "x", parse_math=False)
    add_legend(below)
    return figure


def _for_each_row(
    value: ArrayLike, name: str, rows: int, group: int, shared: bool = False
) -> Floats:
    """From an entry for each row or for each group; if `shared`, also from one for all."""
    vector = as_vector(np.ravel(value), name)
    if vector.size not in (rows, rows // group) and not (shared and vector.size == 1):
        groups = f", or {rows // group} for the groups" * (group > 1)
        raise ValueError(f"{name} must have {rows} entries{groups}, got {vector.size}")
    return vector.repeat(rows // vector.size)


def _curves(
    result: Result, points: Floats, data: Numbers, fitted: Numbers, smooth: bool
) -> list[Curve]:
    group = result.get("group") or 1
    parts = {"real": np.real, "imaginary": np.imag} if np.iscomplexobj(fitted) else {"": np.real}
    curves = []
    for member in range(group):
        rows = np.arange(member, points.size, group)
        order = rows[np.argsort(points[rows])]
        places, heights = points[order], fitted[order]
        if callable(result) and smooth:
            places = np.linspace(points.min(), points.max(), 2000)
            heights = result(places)
        for word, part in parts.items():
            name = ", ".join(filter(None, (f"row {member}" * (group > 1), word)))
            curves.append(Curve(name, (points[rows], part(data[rows])), (places, part(heights))))
    return curves


def _draw_curves(panel: Any, curves: list[Curve]) -> None:
    size = marker_size(curves[0].data[0].size)
    for index, curve in enumerate(curves):
        panel.plot(*curve.data, "o", color="0.55", markersize=size, label="data" * (index == 0))
    named = 1 < len(curves) <= MOST_NAMED_CURVES
    for index, curve in enumerate(curves):
        panel.plot(*curve.fitted, label=f"fit, {curve.name}" if named else "fit" * (index == 0))
    add_legend(panel)


def _draw_residual(panel: Any, result: Result, points: Floats) -> None:
    heights, label = result.values, "residual"
    if (group := result.get("group") or 1) > 1:
        # Squares of very large or very small errors would leave the range of floats.
        heights, label = np.hypot.reduce(np.abs(heights).reshape(-1, group), axis=1), "length"
    elif np.iscomplexobj(heights):
        heights, label = np.abs(heights), "modulus"
    panel.axhline(0, color="0.8")
    panel.plot(points, heights, "o", markersize=marker_size(points.size), label=label)
    mark_active(panel, points, heights, result.active)
    add_legend(panel)


def _draw_plane(panel: Any, result: Result) -> None:
    errors = result.values
    largest = float(np.abs(errors).max())
    panel.axhline(0, color="0.8")
    panel.axvline(0, color="0.8")
    # A result does not name its norm, but only under the maximum is `fun` the largest modulus.
    if math.isclose(result.fun, largest, rel_tol=1e-3):
        circle = result.fun * np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        panel.plot(circle.real, circle.imag, color="0.55", linewidth=1, label="circle")
    panel.plot(errors.real, errors.imag, "o", markersize=marker_size(errors.size), label="residual")
    mark_active(panel, errors.real, errors.imag, result.active)
    reach = 1.1 * largest if 0 < largest < math.inf else 1.0
    panel.set(xlim=(-reach, reach), ylim=(-reach, reach), title="residual")
    panel.set(xlabel="real part", ylabel="imaginary part")
    panel.ticklabel_format(scilimits=(-2, 3))
