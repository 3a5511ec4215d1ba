"""The pattern that differences use, which is tested as the solve goes and mended where it fails.

An entry can vanish at the start, or hide in a branch. Where it is missing, its change is also
booked to another variable of its group, so it spoils right entries too.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from supnorm._hashing import scatter
from supnorm._linalg.explicit import flags, to_sparse
from supnorm._model.bounds import Box
from supnorm._model.groups import Layout
from supnorm._model.sparsity import FEW_VARIABLES, Changes, detect, search
from supnorm._model.stencil import Sampler
from supnorm._types import EPSILON, Explicit, Floats, Mask, Sparse

REACH = 1e-3
"""The relative move of a search. Its length shows small entries, and those about to appear."""

MISMATCH, FINAL_MISMATCH = 1e-3, 1e-6
"""The part of a row's change that its slopes may fail to predict: on the way, and at the answer."""

FINAL_TESTS = 4
"""In one direction, a missing entry may happen to move as the variable that it was booked to."""


class WatchedPattern:
    """`pattern` is None for a dense Jacobian.

    The user may have left out small entries on purpose, so theirs gains only those that matter.
    """

    def __init__(self, sample: Sampler, box: Box, given: Sparse | None) -> None:
        self._sample, self._box = sample, box
        self.pattern, self.given = given, given
        self._layout: Layout | None = None
        self._tests = self._false_alarms = self._pause = 0

    def layout(self, x: Floats, values: Floats, reach: Callable[[], Floats]) -> Layout:
        """The first call finds the pattern, with moves of these lengths."""
        if self._layout is None:
            if self.pattern is None and x.size > FEW_VARIABLES:
                self.pattern = self._detect(x, values, reach())
            self._layout = Layout((values.size, x.size), self.pattern)
        return self._layout

    def suspects(
        self, x: Floats, values: Floats, jacobian: Explicit, steps: Floats, final: bool = False
    ) -> Mask:
        """The rows that moves by random parts of the differences' steps show to be wrong."""
        count, mismatch = (FINAL_TESTS, FINAL_MISMATCH) if final else (1, MISMATCH)
        points = [self._box.clip(x + steps * self._random_parts(x.size)) for _ in range(count)]
        magnitudes, wrong = abs(jacobian), np.zeros(values.size, dtype=bool)
        with np.errstate(all="ignore"):
            rounding = 30 * EPSILON * (np.abs(values) + magnitudes @ np.abs(x))
            allowed = mismatch * (magnitudes @ np.abs(steps)) + rounding
        for there, found in zip(points, self._sample(points), strict=True):
            with np.errstate(all="ignore"):
                wrong |= np.abs(found - values - jacobian @ (there - x)) > allowed
        return wrong

    def mend(
        self,
        x: Floats,
        values: Floats,
        jacobian: Explicit,
        lengths: Floats,
        rows: Mask,
        noise: Floats | None,
    ) -> bool:
        """Like `widen`. Kinks and noise make suspects too, so each false alarm doubles a pause."""
        if self._pause:
            self._pause -= 1
            return False
        grown = self.widen(x, values, jacobian, lengths, rows, noise)
        self._false_alarms += not grown
        self._pause = 0 if grown else 2**self._false_alarms
        return grown

    def widen(
        self,
        x: Floats,
        values: Floats,
        jacobian: Explicit,
        lengths: Floats,
        rows: Mask,
        noise: Floats | None,
    ) -> bool:
        """Add the entries that these rows have at x. Whether there were new ones."""
        least = FINAL_MISMATCH / 10 * (abs(jacobian) @ lengths)
        least += 0.0 if noise is None else 10 * noise
        changes = self._changes(x, values, lengths, 0.0 if self.given is None else least)
        return self._add(search(changes, jacobian.shape, rows & np.isfinite(values)))

    def fill_empty_columns(self, x: Floats, values: Floats, lengths: Floats) -> None:
        """A variable's only entries matter, however small they are beside the others."""
        assert self.pattern is not None
        empty = np.bincount(self.pattern.indices, minlength=x.size) == 0
        if empty.any():
            changes = self._changes(x, values, lengths * empty, 0.0)
            (changed,), (unsteady,) = changes([empty]), changes([~empty])
            self._add(search(changes, self.pattern.shape, changed & ~unsteady))

    def first_addition(self) -> tuple[int, int] | None:
        """An entry that the user's pattern lacked."""
        if self.given is None or self.pattern is self.given:
            return None
        rows, columns = to_sparse(self.pattern > self.given).nonzero()
        return int(rows[0]), int(columns[0])

    def _add(self, found: Sparse) -> bool:
        assert self.pattern is not None
        wider = flags(self.pattern + found)
        if wider.nnz == self.pattern.nnz:
            return False
        self.pattern, self._layout = wider, None
        return True

    def _random_parts(self, size: int) -> Floats:
        self._tests += 1
        return (1 + 3 * np.roll(scatter(size), self._tests)) / 4

    def _detect(self, x: Floats, values: Floats, lengths: Floats) -> Sparse | None:
        """Beside the start, whose zeros and equal entries can make slopes vanish."""
        beside = self._box.displaced(x, lengths * scatter(2 * x.size)[x.size :])
        (there,) = self._sample([beside])
        if np.isfinite(there).all():
            x, values = beside, there
        return detect(self._changes(x, values, lengths, 0.0), (values.size, x.size))

    def _changes(
        self, x: Floats, values: Floats, lengths: Floats, least: Floats | float
    ) -> Changes:
        moved = self._box.displaced(x, lengths)

        def changes(moves: Iterable[Mask]) -> Iterator[Mask]:
            for found in self._sample(np.where(move, moved, x) for move in moves):
                with np.errstate(all="ignore"):
                    changed = ~(np.abs(found - values) <= least)
                yield changed

        return changes
