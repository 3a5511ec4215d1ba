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

MISMATCH = 1e-3
"""The part of a row's change that its slopes may fail to predict."""


class WatchedPattern:
    """`pattern` is None for a dense Jacobian.

    The user may have left out small entries on purpose. So their pattern is tested only at the
    answer, and gains only entries that matter.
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

    @property
    def is_watched(self) -> bool:
        """Whether every Jacobian is tested."""
        return self.pattern is not None and self.pattern is not self.given

    def suspects(self, x: Floats, values: Floats, jacobian: Explicit, steps: Floats) -> Mask:
        """The rows that a move by random parts of the differences' steps shows to be wrong."""
        self._tests += 1
        there = self._box.clip(x + steps * (1 + 3 * np.roll(scatter(x.size), self._tests)) / 4)
        (found,), magnitudes = self._sample([there]), abs(jacobian)
        with np.errstate(all="ignore"):
            rounding = 100 * EPSILON * (np.abs(values) + magnitudes @ np.abs(x))
            allowed = MISMATCH * (magnitudes @ np.abs(steps)) + rounding
            return np.abs(found - values - jacobian @ (there - x)) > allowed

    def mend(
        self, x: Floats, values: Floats, jacobian: Explicit, lengths: Floats, rows: Mask
    ) -> bool:
        """Like `widen`. Kinks and noise make suspects too, so each false alarm doubles a pause."""
        if self._pause:
            self._pause -= 1
            return False
        grown = self.widen(x, values, jacobian, lengths, rows)
        self._false_alarms += not grown
        self._pause = 0 if grown else 2**self._false_alarms
        return grown

    def widen(
        self, x: Floats, values: Floats, jacobian: Explicit, lengths: Floats, rows: Mask
    ) -> bool:
        """Add the entries that these rows have at x. Whether there were new ones."""
        assert self.pattern is not None
        least = 0.0 if self.given is None else MISMATCH / 10 * (abs(jacobian) @ lengths)
        changes = self._changes(x, values, lengths, least)
        wider = flags(self.pattern + search(changes, jacobian.shape, rows & np.isfinite(values)))
        if wider.nnz == self.pattern.nnz:
            return False
        self.pattern, self._layout = wider, None
        return True

    def first_addition(self) -> tuple[int, int] | None:
        """An entry that the user's pattern lacked."""
        if self.given is None or self.pattern is self.given:
            return None
        rows, columns = to_sparse(self.pattern > self.given).nonzero()
        return int(rows[0]), int(columns[0])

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
