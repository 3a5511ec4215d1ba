"""`design_fir`."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._approximation.exchange import Demands, Exchange
from supnorm._approximation.family import Band
from supnorm._approximation.peaks import grid, trace
from supnorm._filters.amplitude import Delayed, LinearPhase, Phase
from supnorm._filters.bands import as_bands, gaps_between, require_attainable
from supnorm._filters.parks_mcclellan import first_design
from supnorm._linalg.explicit import column_sizes, to_dense
from supnorm._model.bounds import BoundsLike, as_box
from supnorm._model.constraints import (
    FEASIBILITY,
    ConstraintsLike,
    as_linear_rows,
    name_constraints,
)
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.repeats import DistinctRows, without_repeats
from supnorm._model.result import Result, Status
from supnorm._model.settings import count, number, one_of
from supnorm._step.choice import BACKENDS
from supnorm._step.problem import StepConstraints
from supnorm._types import Floats

TYPES = ("bandpass", "differentiator", "hilbert")
OVERSHOOT = 2.0
"""A gain between the bands this many times the largest within them earns a warning."""

NOISE = 2e-14
"""An error below this part of the gain, times the number of taps, is lost in rounding."""

STALLED_ADVICE = "Wide gaps between the bands need huge taps; set max_gain, or use fewer taps."


def design_fir(
    numtaps: int,
    bands: ArrayLike,
    desired: Any,
    *,
    weight: Any = None,
    fs: float = 1.0,
    max_gain: float | None = None,
    type: str = "bandpass",
    delay: float | None = None,
    ripple: Any = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    grid_density: int = 16,
    lp: str = "auto",
    tol: float | None = 1e-3,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
) -> Result:
    """Design the FIR filter with the least weighted ripple: of linear phase, or for a `delay`.

    Parameters
    ----------
    numtaps : int
        The length of the filter.
    bands : array_like
        The edges of the bands, rising from 0 to at most ``fs / 2``.
    desired : sequence or callable
        The gain in each band: a number, or a function of an array of frequencies. One
        function may serve all bands.
    weight : sequence or callable, optional
        The factor of each band's error, in the same forms.
    fs : float
        The sampling frequency.
    max_gain : float, optional
        A limit on the gain outside the bands. Without it, a large gain there gives a warning.
    type : {"bandpass", "differentiator", "hilbert"}
        As in `scipy.signal.remez`: symmetric taps; antisymmetric ones, with `desired` a slope
        per unit of ``f / fs`` and the error divided by that; or just antisymmetric ones.
    delay : float, optional
        The wanted delay in samples, in place of linear phase. The taps are real and need no
        symmetry, and the error is complex: the response with that delay removed, less `desired`.
        A function may then give complex gains. The other two types add a right angle of phase.
    ripple : sequence, optional
        For each band the largest error allowed, or None for one whose error is minimised.
    bounds, constraints : optional
        Limits and `LinearConstraint` objects on the taps.
    grid_density : int
        Points per ripple at which peaks are sought. Raise it for responses with fine detail.
    lp : {"auto", "structured", "simplex", "ipm"}
        With a `delay`, only the first two.
    tol : float
        Success needs the true ripple within this part of `lower_bound`, or down at rounding.
    max_iter, max_time, verbose, callback
        As in `supnorm.linear_fit`; an iteration is one fit to the peaks found so far.

    Returns
    -------
    Result
        `x` has the taps. `fun` and ``ripple`` are the largest weighted error, between the grid
        points too; ``band_ripples`` has it for each band, and ``gain`` is the largest gain
        outside them. `values` are the weighted errors at the peaks, at ``frequencies``.

    Examples
    --------
    >>> from supnorm.filters import design_fir
    >>> round(design_fir(41, [0, 0.1, 0.15, 0.5], [1, 0]).ripple, 4)
    0.0108
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    kind, fs = one_of(type, TYPES, "type"), number(fs, "fs", above=0.0)
    antisymmetric = kind != "bandpass"
    numtaps = count(numtaps, "numtaps", least=1 + antisymmetric)
    phase: Phase = LinearPhase(numtaps, antisymmetric)
    if delay is not None:
        phase = Delayed(numtaps, number(delay, "delay"), antisymmetric)
    specified = as_bands(
        bands, desired, weight, ripple, fs, kind == "differentiator", delay is not None
    )
    require_attainable(specified, phase, fs)
    gaps = gaps_between(
        specified, np.inf if max_gain is None else number(max_gain, "max_gain", above=0.0)
    )
    rows = _on_coefficients(phase, constraints)
    demands = Demands(
        count(grid_density, "grid_density", least=4),
        one_of(lp, BACKENDS, "lp"),
        1e-3 if tol is None else number(tol, "tol", above=0.0, below=1.0),
        NOISE * numtaps,
        ignores_unseen=True,
    )
    limited = specified + gaps * (max_gain is not None)
    exchange = Exchange(phase, limited, _with_bounds(rows, phase, bounds), demands, monitor)
    status = monitor.run(partial(exchange.run, partial(first_design, phase, specified, kind)))
    result = _describe(exchange, phase, specified, fs)
    if delay is not None:
        result.delay = float(delay)
    coefficients = exchange.best.coefficients
    result.gain = _largest_gain(phase, coefficients, gaps)
    advice = STALLED_ADVICE if status is Status.STALLED else ""
    if max_gain is None and result.gain > OVERSHOOT * _largest_gain(phase, coefficients, specified):
        advice = f"The gain between the bands reaches {result.gain:.4g}; max_gain limits it."
        warnings.warn(advice, stacklevel=2)
    reviewed = rows.review(
        coefficients, exchange.fit.multipliers[: sum(rows.sizes)], status, monitor.notes
    )
    if reviewed is not status:
        result.constr_violation = rows.violation(coefficients)
    return monitor.finish(result, reviewed, advice)


def _on_coefficients(phase: Phase, constraints: ConstraintsLike) -> DistinctRows:
    """The taps' symmetry makes repeats of its own, such as the two parts of a complex gain."""
    rows = as_linear_rows(name_constraints(constraints), phase.numtaps)
    matrix = to_dense(rows.matrix @ phase.to_taps)
    # Of a row that the symmetry cancels, only its rounding is left.
    matrix[column_sizes(matrix.T) <= FEASIBILITY * column_sizes(rows.matrix.T)] = 0.0
    return without_repeats(replace(rows, matrix=matrix))


def _with_bounds(rows: DistinctRows, phase: Phase, bounds: BoundsLike) -> StepConstraints:
    box = as_box(bounds, phase.numtaps)
    bounded = box.bounded()
    matrix = np.concatenate([to_dense(rows.matrix), to_dense(phase.to_taps[bounded])])
    return StepConstraints.hard(matrix, rows.limits.followed_by(box.take(bounded)))


def _largest_gain(phase: Phase, coefficients: Floats, bands: list[Band]) -> float:
    grids = (grid(one.low, one.high, phase.numtaps * (one.high - one.low), 8) for one in bands)
    noise = NOISE * np.abs(coefficients).sum()
    curves = (trace(partial(phase.evaluate, coefficients), one, 1e-4, noise) for one in grids)
    return max((curve.height for curve in curves), default=0.0)


def _describe(exchange: Exchange, phase: Phase, bands: list[Band], fs: float) -> Result:
    design = exchange.best
    curves = design.curves[: len(bands)]
    free = [curve for band, curve in zip(bands, curves, strict=True) if band.limit is None]
    values = np.concatenate([curve.errors[curve.peaks] for curve in free])
    return Result(
        x=phase.to_taps @ design.coefficients,
        fun=design.ripple,
        ripple=design.ripple,
        band_ripples=np.array([curve.height for curve in curves]),
        lower_bound=exchange.lower_bound
        if design.violation
        else min(exchange.lower_bound, design.ripple),
        frequencies=fs * np.concatenate([curve.points[curve.peaks] for curve in free]),
        values=values,
        active=np.flatnonzero(np.abs(values) >= 0.99 * design.ripple),
        constr_violation=design.violation,
        nfev=0,
        njev=0,
        **exchange.control.work.fields(),
    )
