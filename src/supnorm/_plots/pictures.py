"""The pictures of `supnorm.plot`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._model.arrays import as_vector
from supnorm._model.result import Result
from supnorm._plots.fits import draw_fit
from supnorm._plots.panels import stacked
from supnorm._types import Floats, Numbers

PASSING = 0.1
"""The part of a filter's largest gain above which its delay is drawn."""


def fit(
    result: Result,
    t: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    labels: tuple[str, str] = ("", ""),
) -> Any:
    """Draw a fit above its residual, with the active points marked.

    A complex residual is drawn by its modulus and in the complex plane, there within the circle
    of radius ``fun`` if the norm is the maximum. Groups of rows are drawn by their lengths.

    Parameters
    ----------
    result : Result
        Of any fit, or of `approximate`, whose error curve needs no samples.
    t, y : array_like, optional
        The samples. Without `t` the rows are counted; without `y` only the residual is drawn.
        With groups, `t` may have an entry for each row or for each group.
    weights : array_like, optional
        Those of the fit, which the residual includes.
    labels : (str, str)
        Of `t` and of `y`.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, to show or to save.
    """
    return draw_fit(result, t, y, weights, labels)


def convergence(result: Result) -> Any:
    """Draw the error of each iteration, and its gap, radius and gain ratio where there are any.

    Parameters
    ----------
    result : Result
        Of any solve.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, to show or to save.
    """
    history = result.history or [{"nit": 0, "fun": result.fun}]
    series = {"distance from the last value": np.abs(_column(history, "fun") - history[-1]["fun"])}
    series |= {
        name: _column(history, name)
        for name in ("gap", "radius", "gain")
        if np.isfinite(_column(history, name)).any()
    }
    figure, panels = stacked(len(series))
    for panel, (name, values) in zip(panels, series.items(), strict=True):
        shown = np.clip(values, -1, 2) if name == "gain" else np.where(values > 0, values, np.nan)
        panel.plot(_column(history, "nit"), shown, "o-", markersize=3)
        panel.set(
            title=name + " ratio, cut to [-1, 2]" * (name == "gain"),
            yscale="log" if name != "gain" and (values > 0).any() else "linear",
        )
    panels[-1].set_xlabel("iteration")
    panels[-1].xaxis.get_major_locator().set_params(integer=True)
    return figure


def field(result: Result | ArrayLike, shape: tuple[int, int] | None = None) -> Any:
    """Draw unknowns that lie on a grid; complex ones by modulus and phase.

    Parameters
    ----------
    result : Result or array_like
        Its `x`, or the values themselves, row by row.
    shape : (int, int), optional
        Of the grid; square by default.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, to show or to save.
    """
    given: Any = result.x if isinstance(result, Result) else result
    values = as_vector(np.ravel(given), "result", allow_complex=True)
    grid = shape or (np.shape(given) if np.ndim(given) == 2 else (math.isqrt(values.size),) * 2)
    if math.prod(grid) != values.size:
        raise ValueError(f"shape {grid} does not hold {values.size} values")
    image = values.reshape(grid)
    if np.iscomplexobj(image):
        figure, panels = stacked(2, height=4)
        figure.colorbar(panels[0].imshow(np.abs(image), origin="lower"), label="modulus")
        cyclic = {"cmap": "twilight", "vmin": -np.pi, "vmax": np.pi, "interpolation": "nearest"}
        figure.colorbar(panels[1].imshow(np.angle(image), origin="lower", **cyclic), label="phase")
    else:
        figure, (panel,) = stacked(1, height=5)
        figure.colorbar(panel.imshow(image, origin="lower"))
    return figure


def response(result: Result | ArrayLike, fs: float = 1.0) -> Any:
    """Draw a filter's gain, plainly and in decibels, and its group delay if it was given one.

    Parameters
    ----------
    result : Result or array_like
        Of `supnorm.filters.design_fir`, or the taps. Complex taps are drawn at negative
        frequencies too.
    fs : float
        The sampling frequency.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, to show or to save.
    """
    given = result.x if isinstance(result, Result) else result
    taps = as_vector(given, "result", allow_complex=True)
    delay = result.get("delay") if isinstance(result, Result) else None
    frequencies, spectrum = _spectrum(taps, fs)
    gain = np.abs(spectrum)
    figure, panels = stacked(2 + (delay is not None))
    decibels = 20 * np.log10(np.maximum(gain, 1e-17))
    panels[0].plot(frequencies, gain)
    panels[1].plot(frequencies, decibels)
    panels[0].set(ylabel="gain", title=f"{taps.size} taps")
    panels[1].set(ylabel="gain, dB", ylim=(np.quantile(decibels, 0.1) - 15, decibels.max() + 5))
    if delay is not None:
        _draw_delay(panels[2], taps, fs, delay)
    panels[-1].set_xlabel("frequency")
    return figure


def spend(result: Result, channels: Sequence[str] | None = None) -> Any:
    """Draw a media plan: each week's spend by channel, above its sales.

    Parameters
    ----------
    result : Result
        Of `supnorm.media.MediaPlan.solve`.
    channels : sequence of str, optional
        Their names, for the legend.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, to show or to save.
    """
    weeks, tops = np.arange(len(result.spend)) + 1, result.spend.cumsum(axis=1)
    figure, panels = stacked(2)
    bars = [
        panels[0].bar(weeks, amounts, bottom=top - amounts)
        for amounts, top in zip(result.spend.T, tops.T, strict=True)
    ]
    names = [f"channel {index}" for index in range(len(bars))] if channels is None else channels
    for text in figure.legend(
        bars, [f" {name}" for name in names], loc="outside right upper"
    ).texts:
        text.set_parse_math(False)
    panels[0].set(ylabel="spend", title=f"sales {result.fun:.6g} for {result.spend.sum():.6g}")
    panels[1].plot(weeks, result.values, "o-", markersize=3)
    panels[1].set(xlabel="week", ylabel="sales")
    return figure


def timings(result: Result) -> Any:
    """The times that ``supnorm compare`` measured."""
    figure, (panel,) = stacked(1, height=3.5)
    panel.barh(
        [f"{run['lp']}, {run['start']}" for run in result.runs],
        _column(result.runs, "time"),
        log=True,
    )
    panel.set_xlabel("seconds")
    panel.invert_yaxis()
    return figure


def _spectrum(taps: Numbers, fs: float) -> tuple[Any, Any]:
    length = max(4096, 32 * taps.size)
    if np.iscomplexobj(taps):
        shift = np.fft.fftshift
        return shift(np.fft.fftfreq(length, 1 / fs)), shift(np.fft.fft(taps, length))
    return np.fft.rfftfreq(length, 1 / fs), np.fft.rfft(taps, length)


def _draw_delay(panel: Any, taps: Floats, fs: float, wanted: float) -> None:
    """Only where the filter passes: near a zero of the gain the delay has no limit."""
    frequencies, spectrum = _spectrum(taps, fs)
    passed = np.abs(spectrum) > PASSING * np.abs(spectrum).max()
    delay = np.full(spectrum.size, np.nan)
    delay[passed] = (_spectrum(np.arange(taps.size) * taps, fs)[1][passed] / spectrum[passed]).real
    panel.axhline(wanted, color="0.8")
    panel.plot(frequencies, delay)
    panel.set_ylabel("group delay, samples")
    # Rounding must not fill the panel when the delay is exact.
    low, high = panel.get_ylim()
    panel.set_ylim(min(low, wanted - 0.5), max(high, wanted + 0.5))


def _column(records: Sequence[dict[str, Any]], name: str) -> Floats:
    return np.array([record.get(name, np.nan) for record in records], dtype=float)
