"""Jacobians by forward, central and complex-step differences, never outside the bounds.

A step is a fixed part of its variable's size. That size is unknown for a variable that
starts at zero, and misleading for one that passes near it, so each difference is checked by
how much it changed the rows. One lost in rounding is retaken as a central difference, and
then with longer steps, for as long as those are needed. One that jumps from a start at zero
is retaken with shorter steps.

The steps for a noisy function are far longer, and follow from its noise instead.
"""

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale
from supnorm._model.bounds import Box
from supnorm._model.groups import Layout
from supnorm._model.stencil import Sampler, Stencil, moved
from supnorm._types import EPSILON, Explicit, Floats

SCHEMES = ("2-point", "3-point", "cs")
FORWARD, CENTRAL, COMPLEX = EPSILON ** (1 / 2), EPSILON ** (1 / 3), 1e-30
"""The relative steps that balance truncation against rounding."""

LOST = 1e4 * EPSILON
"""A relative change of the rows that leaves a slope fewer than four digits."""

RESIZE = 1e3
MOST_ROUNDS = 10

SECOND_DIFFERENCE, FIRST_DIFFERENCE = 100.0, 1e6
"""In units of the noise. The first balances it against truncation (Moré and Wild, 2012); the
second is enough where the rows are straight."""

FIRST_NOISY_STEP, LONGEST_NOISY_STEP = 1e-2, 0.3
"""Relative. No variable reaches zero, where models are often singular."""


class Differences:
    """The user may give the variables' typical sizes and the relative step."""

    def __init__(
        self,
        sample: Sampler,
        box: Box,
        scheme: str | None,
        typical: Floats | None,
        step: Floats | None,
    ) -> None:
        self._sample = sample
        self._box = box
        self._scheme = scheme
        self._typical, self._step = typical, step
        self._central = np.full(box.lower.size, scheme == "3-point")
        self._growths = np.zeros(box.lower.size, dtype=int)
        self._lengths: Floats | None = None
        self.steps = np.zeros(box.lower.size)
        """Those of the latest Jacobian, with their signs."""
        self.flat = False
        """Whether no step of the latest Jacobian changed any row."""
        self.noisy_steps = np.full(box.lower.size, np.inf)
        """The lengths of the latest steps that were fitted to noise."""

    @property
    def rough(self) -> bool:
        """Whether some differences are forward ones that the user did not ask for."""
        return self._scheme is None and not self._central.all()

    def sharpen(self) -> None:
        self._central[:] = True

    def at_most_typical(self, sizes: Floats) -> Floats:
        return sizes if self._typical is None else np.minimum(sizes, self._typical)

    def jacobian(self, layout: Layout, x: Floats, values: Floats) -> Explicit:
        unknown = (x == 0) & (self._typical is None)
        if self._typical is None:
            self._typical = np.where(unknown, 1.0, np.abs(x))
        typical = self._typical
        if self._scheme == "cs":
            self.steps = self._box.displaced(x, FORWARD * np.maximum(np.abs(x), typical)) - x
            return self._by_complex_steps(layout, x, COMPLEX * np.maximum(np.abs(x), typical))
        stencil = Stencil(self._sample, layout, self._box, x, values)
        pending, grown = stencil.movable, np.zeros(x.size, dtype=bool)
        for _ in range(MOST_ROUNDS):
            sizes = np.maximum(np.abs(x), typical)
            relative = (
                np.where(self._central, CENTRAL, FORWARD) if self._step is None else self._step
            )
            offsets = stencil.offsets(relative * sizes, self._central)
            stencil.measure(offsets, pending)
            jacobian = layout.matrix(stencil.slopes)
            change = layout.matrix(stencil.changes)
            with np.errstate(all="ignore"):
                largest = column_sizes(change)
                broken = ~np.isfinite(largest)
                terms = np.abs(values) + np.nan_to_num(abs(jacobian) @ np.abs(x), posinf=0.0)
                seen = column_sizes(scale(change, rows=reciprocal(terms, fill=1e100)))
            lost = seen <= LOST
            jumped = unknown & (terms.max() > 0) & ~(largest <= RESIZE * relative * terms.max())
            needless = (self._growths > 0) & (typical > np.abs(x)) & (seen > 100 * RESIZE * LOST)
            shrinking = (jumped | (needless & ~grown)) & ~broken
            most = RESIZE * np.maximum(np.abs(x), 1.0)
            growing = lost & self._central & (sizes < most)
            pending = stencil.turn(broken, offsets) | shrinking | growing | (lost & ~self._central)
            pending &= stencil.movable
            if not pending.any():
                break
            typical[shrinking] /= RESIZE
            typical[growing] = np.minimum(RESIZE * sizes, most)[growing]
            self._growths += growing.astype(int) - shrinking
            self._central |= lost
            grown |= growing
            unknown &= ~lost
        self.steps = offsets.near
        self.flat = bool(stencil.movable.any()) and not stencil.changes.any()
        return jacobian

    def noisy_jacobian(
        self, layout: Layout, x: Floats, values: Floats, noise: Floats, sizes: Floats
    ) -> Explicit:
        """By central differences, each with the step that suits the rows' noise."""
        self.sharpen()
        stencil = Stencil(self._sample, layout, self._box, x, values)
        if self._step is not None or self._lengths is None:
            self._lengths = sizes * (FIRST_NOISY_STEP if self._step is None else self._step)
        # The exact rows of a noisy function may share the longest step that the others need.
        per_noise = reciprocal(np.where(noise > 0, noise, noise.max()))
        pending = stencil.movable
        for _ in range(MOST_ROUNDS):
            offsets = stencil.offsets(self._lengths, self._central)
            stencil.measure(offsets, pending)
            taken = np.abs(offsets.near)
            with np.errstate(all="ignore"):
                first, second = (
                    column_sizes(scale(layout.matrix(entries), rows=per_noise))
                    for entries in (stencil.changes, stencil.second_differences)
                )
                factors = np.minimum(FIRST_DIFFERENCE / first, np.sqrt(SECOND_DIFFERENCE / second))
            broken = ~np.isfinite(first)
            # A variable that hardly shows may have started far below its true size.
            most = LONGEST_NOISY_STEP * np.where(first < 10, np.maximum(sizes, 1.0), sizes)
            wanted = np.minimum(taken * factors.clip(0.03, 10), np.maximum(most, taken))
            wanted = np.where(broken, taken / 10, wanted)
            misfit = (wanted < taken / 3) | ((wanted > 3 * taken) & (2 * taken > self._lengths))
            pending = stencil.turn(broken, offsets)
            if self._step is None:
                pending |= misfit
                self._lengths = np.where(misfit, wanted, self._lengths)
            if not pending.any():
                break
        self.noisy_steps = np.where(stencil.movable, taken, np.inf)
        self.steps = offsets.near
        self.flat = bool(stencil.movable.any()) and not stencil.changes.any()
        return layout.matrix(stencil.slopes)

    def _by_complex_steps(self, layout: Layout, x: Floats, lengths: Floats) -> Explicit:
        slopes, groups = np.zeros(layout.entries), layout.groups
        start, moves = x.astype(complex), 1j * lengths
        samples = self._sample(moved(start, group, moves) for group in groups)
        for group, sampled in zip(groups, samples, strict=True):
            slopes[group.places] = sampled[group.rows] / lengths[group.columns]
        return layout.matrix(slopes)
