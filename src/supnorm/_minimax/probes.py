"""Where, if anywhere, the rows depend on dead parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from supnorm._hashing import scatter
from supnorm._minimax.dead import (
    MOST_GROUPS,
    NEGLIGIBLE,
    least_change,
    moved,
    variable_sizes,
)
from supnorm._minimax.model import Model, Point, Trial
from supnorm._model.quiet import excursion
from supnorm._types import Floats, Indices

OUTWARD = np.append(1.07 * 1.21 ** np.arange(49), 1.3e4 * 5.3 ** np.arange(1, 9))
"""Close rungs up to 1e4, and wide ones up to 1e10. Round numbers would meet poles and zeros."""

FACTORS = np.concatenate([1 / OUTWARD, OUTWARD, -1 / OUTWARD[::2], -OUTWARD])
ACROSS_BOUNDS = np.linspace(0.013, 0.987, 24)

FEW = 4
"""A few variables are always probed singly. More are first probed together, then in groups."""

FAINT, WILD = 1e-2, 1e3
"""Between these multiples of the rows' size, a response makes a promising start."""


class Probe(NamedTuple):
    x: Floats
    value: float
    response: float
    """The largest change of a row, as a multiple of the rows' size."""
    likeness: float
    """The correlation of that change with the misfit, which a new amplitude could remove."""


@dataclass
class Findings:
    responsive: list[Indices] = field(default_factory=list)
    """Groups of variables on which the rows depend somewhere."""
    doubtful: list[Indices] = field(default_factory=list)
    """Those among them that lower some row somewhere. The rest only raise the rows."""
    ladders: list[list[Probe]] = field(default_factory=list)
    """The most promising probes of each ladder that had a response."""

    def starts(self) -> list[Floats]:
        """The lowest probes and those most like the misfit, in turn."""
        lowest = sorted((ladder[0] for ladder in self.ladders), key=lambda one: one.value)
        likest = sorted((ladder[1] for ladder in self.ladders), key=lambda one: -one.likeness)
        ordered = filter(None, chain(*zip_longest(likest, lowest)))
        return list({probe.x.tobytes(): probe.x for probe in ordered}.values())


class Prober:
    """Walks away from `base` along ladders. `check` may raise `Halt` before each evaluation."""

    def __init__(
        self, model: Model, point: Point, base: Trial, active: Indices, check: Callable[[], None]
    ) -> None:
        self._model, self._base, self._check = model, base, check
        self._sizes = variable_sizes(model, point.x)
        self._size = model.loss.typical_row(point.rows) or float(np.abs(point.rows).max()) or 1.0
        self._misfit = base.rows - base.rows.mean()
        constraints, count = point.linear.constraints, model.elastic.count
        terms = (constraints.magnitudes @ self._sizes)[:count]
        terms += np.abs(self._values(point)[point.rows.size :])
        self._least = np.append(
            np.full(point.rows.size, least_change(model, point)), NEGLIGIBLE * terms
        )
        # A residual that leaps across zero between two rungs has fallen too.
        self._signs = np.sign(base.rows) * (np.abs(base.rows) > self._least[: base.rows.size])
        self._signs[~model.loss.two_sided(base.rows.size)] = 1.0
        # Every row of a fit tells whether it could be better. Otherwise the binding ones do.
        telling = np.full(point.rows.size, model.loss.is_norm)
        telling[active] = True
        room = np.minimum(constraints.limits.upper, -constraints.limits.lower)[:count]
        self._telling = np.append(telling, room <= 1e-6 * terms)

    def explore(self, dead: Indices) -> Findings:
        found = Findings()
        if dead.size > 1:
            self._explore_group(dead, found)
        if dead.size <= FEW or found.responsive:
            alone = Findings(ladders=found.ladders)
            for group in np.array_split(dead, min(dead.size, MOST_GROUPS)):
                self._explore_group(group, alone)
            found.responsive = alone.responsive or found.responsive
            # A variable that acts only along with others, as an amplitude does, is not inert.
            if found.doubtful and not alone.doubtful:
                found.responsive = found.doubtful
            found.doubtful = alone.doubtful or found.doubtful
        return found

    def _explore_group(self, group: Indices, found: Findings) -> None:
        walks = [self._walk(ladder) for ladder in self._ladders(group)]
        if any(probes for probes, _ in walks):
            found.responsive.append(group)
        if any(falls for _, falls in walks):
            found.doubtful.append(group)
        for chosen in filter(None, (self._promising(probes) for probes, _ in walks)):
            found.ladders.append([self._with_best_amplitude(probe) for probe in chosen])

    def _ladders(self, group: Indices) -> Iterator[Iterator[Floats]]:
        """Points ever further from the base: on each side of it, and for several, each sign."""
        x, box = self._base.x, self._model.box
        # A variable that has shrunk to nothing is probed from the size it started with.
        sizes = np.where(np.abs(x) > 1e-3 * self._sizes, np.abs(x), self._sizes)[group]
        if group.size == 1:
            (here,), (low,), (high,) = x[group], *box.take(group)
            values = np.append(np.copysign(sizes, here) * FACTORS, self._model.problem.landmarks)
            if high - low < np.inf:
                values = np.append(values, low + (high - low) * ACROSS_BOUNDS)
            steps = np.unique(values) - here
            for ray in (steps[steps > 0], steps[steps < 0][::-1]):
                yield self._along(group, iter(ray[:, None]))
            return
        sizes = np.copysign(sizes, x[group]) * (1 + scatter(group.size) / 20)
        factors = np.sort(FACTORS)
        middle = np.searchsorted(factors, np.median(x[group] / sizes))
        for ray in (factors[middle:], factors[:middle][::-1]):
            yield self._along(group, (factor * sizes - x[group] for factor in ray))

    def _along(self, group: Indices, moves: Iterator[Floats]) -> Iterator[Floats]:
        last = start = self._base.x
        for move in moves:
            step = np.zeros(start.size)
            step[group] = move
            x = moved(self._model, start, step)
            if not np.array_equal(x, last):
                yield (last := x)

    def _walk(self, ladder: Iterator[Floats]) -> tuple[list[Probe], bool]:
        """The probes that changed a row, and whether a telling row ever fell on the way."""
        probes, falls = [], False
        values, highest = self._values(self._base), self._heights(self._base)
        for x in ladder:
            self._check()
            with excursion():
                trial = self._model.evaluate(x)
                if not trial.value < np.inf:
                    continue
                heights = self._heights(trial)
                dropped = heights < highest - self._least - NEGLIGIBLE * np.abs(highest)
                falls = falls or bool(dropped[self._telling].any())
                highest = np.maximum(highest, heights)
                if (np.abs(self._values(trial) - values) > self._least).any():
                    probes.append(self._as_probe(trial))
        return probes, falls

    def _as_probe(self, trial: Trial) -> Probe:
        change = trial.rows - self._base.rows
        response, likeness = float(np.abs(change).max()) / self._size, 0.0
        if self._model.loss.is_norm:
            change -= change.mean()
            lengths = np.linalg.norm(change) * np.linalg.norm(self._misfit)
            likeness = abs(float(np.nan_to_num(change @ self._misfit / lengths)))
        return Probe(trial.x, trial.value, response, likeness)

    @staticmethod
    def _promising(probes: list[Probe]) -> list[Probe]:
        """The lowest probe, and the one most like the misfit or else the nearest."""
        tame = [one for one in probes if one.response <= WILD] or probes[:1]
        if not tame:
            return []
        strongest = max(one.response for one in tame)
        clear = [one for one in tame if one.response >= FAINT * min(strongest, 1.0)]
        # The likeness does not depend on the amplitude, so a fainter response will do for it.
        shapely = [one for one in tame if one.likeness and one.response >= FAINT**3] or clear
        return [min(clear, key=lambda one: one.value), max(shapely, key=lambda one: one.likeness)]

    def _with_best_amplitude(self, probe: Probe) -> Probe:
        """An amplitude of the wrong sign would drive the parameter back to where it was dead.

        It is a variable that switches the response off at zero. The misfit is a parabola in it.
        """
        model, base = self._model, self._base
        for index in np.flatnonzero((probe.x == base.x) & (probe.x != 0))[:MOST_GROUPS]:
            self._check()
            step = np.where(np.arange(probe.x.size) == index, probe.x, 0.0)
            with excursion():
                off = model.evaluate(moved(model, probe.x, -step))
                if not np.abs(off.rows - base.rows).max() <= FAINT * probe.response * self._size:
                    continue
                half = model.evaluate(moved(model, probe.x, -step / 2))
                low, middle, high = map(self._merit, (off, half, model.evaluate(probe.x)))
                if (curvature := low - 2 * middle + high) > 0:
                    factor = (3 * low - 4 * middle + high) / (4 * curvature)
                    tuned = model.evaluate(moved(model, probe.x, (factor - 1) * step))
                    if tuned.x[index] and self._merit(tuned) < min(low, high):
                        return self._as_probe(tuned)
        return probe

    def _merit(self, trial: Trial) -> float:
        """For a fit, the squares that a new offset would leave."""
        return float(trial.rows.var()) if self._model.loss.is_norm else trial.value

    def _values(self, trial: Trial) -> Floats:
        elastic = self._model.elastic
        if not elastic.count:
            return trial.rows
        return np.append(trial.rows, elastic.activity(trial.evaluations[1:]))

    def _heights(self, trial: Trial) -> Floats:
        """What each row and nonlinear constraint would like to be lower."""
        lower, upper = self._model.elastic.limits
        rows = np.where(self._signs == 0, np.abs(trial.rows), self._signs * trial.rows)
        activity = self._values(trial)[rows.size :]
        return np.append(rows, np.maximum(lower - activity, activity - upper))
