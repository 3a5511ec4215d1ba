"""Linear constraints that repeat each other up to rounding.

Taken literally, the rounding of a repeated equality is one more constraint, in an arbitrary
direction, and the optimum rises far above points that count as feasible. So the solvers get
such a row without its limits, and the answer is checked against it afterwards. Rows that repeat
each other less closely than feasibility demands stay as they are, and the message names them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale
from supnorm._model.bounds import Box
from supnorm._model.constraints import FEASIBILITY, LinearRows
from supnorm._model.dependence import (
    CANCELLED,
    EXACT,
    NEAR,
    Dependence,
    find_dependences,
    scattered,
)
from supnorm._model.result import Status
from supnorm._types import Explicit, Floats, Indices

REPEAT = 10 * FEASIBILITY
"""Rows that agree this well are set aside. It errs on the large side, since only the answer
shows whether they agree well enough."""

CANCELLING = 1e3
"""Multipliers whose terms exceed their sum by this factor point to nearly dependent rows."""

MOST_NAMED = 12


@dataclass(frozen=True)
class DistinctRows(LinearRows):
    """`limits` are those for the solvers, in which no row repeats others."""

    stated: Box
    """The user's limits."""
    pairs: "_Pairs"
    set_aside: Sequence[Indices]
    """Groups of rows in which some have lost their limits."""
    doubtful: Sequence[Indices]
    """Groups of nearly dependent rows that have kept them."""

    def violation(self, x: Floats) -> float:
        return float(self.stated.excess(self.matrix @ x).max(initial=0.0)) if self.sizes else 0.0

    def split(self, multipliers: Floats) -> list[Floats]:
        return super().split(self.pairs.share(multipliers, self.stated))

    def review(self, x: Floats, multipliers: Floats, status: Status, notes: list[str]) -> Status:
        """The status of an answer in the light of all the user's rows, with notes on them."""
        broken = self._broken(x)
        if broken.size and status is not Status.INFEASIBLE:
            notes.append(
                f"{self._name(broken)} are nearly dependent. The repeats among them were set "
                "aside, and x misses them by more than the feasibility tolerance. Remove them, "
                "or give them with more digits."
            )
            return Status.STALLED if status is Status.OPTIMAL else status
        doubtful = list(self.doubtful)
        # Inequalities can enclose an equality among them, which only the answer reveals.
        if multipliers[self.limits.lower < self.limits.upper].any():
            doubtful += [one.rows for one in leaned_on(self.matrix, multipliers, status)]
        if doubtful:
            notes.append(dependence_note(self._name(np.concatenate(doubtful))))
        return status

    def _broken(self, x: Floats) -> Indices:
        """The groups with a row that x violates, beyond what their other rows pass on to it."""
        if not self.set_aside and not self.pairs.kept.size:
            return np.empty(0, dtype=np.intp)
        paired = np.stack([self.pairs.kept, self.pairs.freed], axis=1)
        rows = np.concatenate([paired.ravel(), *self.set_aside])
        activity, sizes = self.matrix @ x, column_sizes(self.matrix.T)
        inherited = 10 * (self.limits.excess(activity) * reciprocal(sizes))[rows].max()
        allowed = FEASIBILITY * (abs(self.matrix) @ np.abs(x)) + inherited * sizes
        missed = self.stated.excess(activity) > allowed
        groups = [group for group in self.set_aside if missed[group].any()]
        return np.concatenate([paired[missed[paired].any(axis=1)].ravel(), *groups])

    def _name(self, rows: Indices) -> str:
        return name_rows(rows, self.names, self.sizes)


def without_repeats(rows: LinearRows) -> DistinctRows:
    """The same rows in the same order, the repeats among them without limits."""
    pairs = _Pairs.among(rows.matrix, rows.limits)
    limits = pairs.joined(rows.limits)
    set_aside, doubtful = [], []
    equal, bounded = limits.lower == limits.upper, limits.bounded()
    if equal.any() and bounded.size > 1:
        matrix = rows.matrix if bounded.size == equal.size else rows.matrix[bounded]
        for found in find_dependences(matrix, equal[bounded]):
            group, repeats = bounded[found.rows], bounded[found.repeats]
            mismatch = _mismatch(found.weights, limits.take(group))
            if mismatch is None or (found.remainder <= EXACT and not EXACT < mismatch <= NEAR):
                continue
            if found.entrywise and max(found.remainder, mismatch) <= REPEAT:
                limits.lower[repeats], limits.upper[repeats] = -np.inf, np.inf
                set_aside.append(group)
            else:
                doubtful.append(group)
    return DistinctRows(
        rows.matrix, limits, rows.sizes, rows.limits, pairs, set_aside, doubtful, names=rows.names
    )


def as_stated(rows: LinearRows, names: tuple[str, ...]) -> DistinctRows:
    """Rows that we built ourselves, and so need not examine."""
    return DistinctRows(
        rows.matrix, rows.limits, rows.sizes, rows.limits, _Pairs.none(), (), (), names=names
    )


def _mismatch(weights: Floats, limits: Box) -> float | None:
    """How far a combination's limits are from zero, as a part of their terms.

    None if inequalities leave it so much room that rounding decides nothing.
    """
    ends = weights * np.array(limits)
    low, high = ends.min(axis=0).sum(), ends.max(axis=0).sum()
    terms = np.where(np.isfinite(ends), np.abs(ends), 0.0).max(axis=0).sum() or 1.0
    if min(-low, high) > NEAR * terms:
        return None
    return float(max(low, -high, 0.0) / terms)


def leaned_on(matrix: Explicit, multipliers: Floats, status: Status) -> list[Dependence]:
    """The near dependences that an answer leans on.

    By duality, points within the feasibility tolerance can be much better than the answer only
    if its multipliers are large, and these must then cancel each other.
    """
    active = np.flatnonzero(multipliers)
    if active.size < 2 or not np.isfinite(multipliers).all():
        return []
    terms = scale(matrix[active], rows=multipliers[active])
    net = float(np.abs(terms.sum(axis=0)).max())
    sizes = column_sizes(terms.T)
    if not sizes.max() > CANCELLING * net:
        return []
    heavy = active[sizes > net]
    found = find_dependences(matrix[heavy], np.ones(heavy.size, dtype=bool))
    # The multipliers of exactly dependent rows may be large for no reason.
    least = net / sizes.max() / CANCELLING**2 if status is Status.OPTIMAL else EXACT
    return [
        replace(one, rows=heavy[one.rows], repeats=heavy[one.repeats])
        for one in found
        if one.remainder > least
    ]


def dependence_note(named: str) -> str:
    return (
        f"{named} are nearly dependent, so their rounding may decide the answer. If some are "
        "meant to follow from the others, remove those."
    )


def name_rows(rows: Indices, names: Sequence[str], sizes: Sequence[int]) -> str:
    """Such as "Rows 0, 1 of constraints[0] and row 3 of constraints[2]"."""
    rows, starts = np.unique(rows), np.cumsum([0, *sizes])
    shown, parts = rows[:MOST_NAMED], []
    owners = np.searchsorted(starts, shown, side="right") - 1
    for owner in np.unique(owners):
        own = shown[owners == owner] - starts[owner]
        parts.append(f"row{'s' * (own.size > 1)} {', '.join(map(str, own))} of {names[owner]}")
    if rows.size > shown.size:
        parts.append(f"{rows.size - shown.size:,} more")
    return "R" + " and ".join(parts)[1:]


@dataclass(frozen=True)
class _Pairs:
    """Opposite inequalities that leave no room between them, and so state an equality."""

    kept: Indices
    freed: Indices
    ratios: Floats
    """The kept rows as multiples of the freed ones."""
    values: Floats
    """Of the kept rows."""

    @classmethod
    def none(cls) -> "_Pairs":
        return cls(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0))

    @classmethod
    def among(cls, matrix: Explicit, limits: Box) -> "_Pairs":
        rows = np.flatnonzero(np.isfinite(limits.lower) != np.isfinite(limits.upper))
        if rows.size < 2:
            return cls.none()
        is_upper = np.isfinite(limits.upper[rows])
        size = matrix.shape[1]
        lengths = (abs(matrix) @ (1 + np.abs(scattered(size))))[rows]
        factors = np.where(is_upper, 1, -1) * reciprocal(lengths, fill=0.0)
        with np.errstate(over="ignore"):
            ends = factors * np.where(is_upper, limits.upper[rows], limits.lower[rows])
        keys = factors * (matrix @ scattered(size, 1))[rows] + np.arcsinh(ends.clip(-1e300, 1e300))
        first, second = _opposites(keys)
        one, other = (scale(matrix[rows[part]], rows=factors[part]) for part in (first, second))
        left, terms = abs(one + other), abs(one) + abs(other)
        remainder = left.sum(axis=1) * reciprocal(terms.sum(axis=1), fill=0.0)
        room, reach = ends[first] + ends[second], np.abs(ends[first])
        found = (
            (factors[first] * np.sign(factors[second]) != 0)
            & (remainder <= REPEAT)
            & ((left > CANCELLED * terms).sum(axis=1) == 0)
            & (np.abs(room) <= 10 * REPEAT * reach)
            # Exactly parallel rows mean the room that they leave, or their contradiction.
            & (-room <= (FEASIBILITY + 1000 * remainder) * reach)
            & (room <= (EXACT + 1000 * remainder) * reach)
        )
        first, second = first[found], second[found]
        middle = (ends[first] - room[found] / 2) / factors[first]
        return cls(rows[first], rows[second], -factors[second] / factors[first], middle)

    def joined(self, limits: Box) -> Box:
        lower, upper = limits.lower.copy(), limits.upper.copy()
        lower[self.kept] = upper[self.kept] = self.values
        lower[self.freed], upper[self.freed] = -np.inf, np.inf
        return Box(lower, upper)

    def share(self, multipliers: Floats, stated: Box) -> Floats:
        """Give each equality's multiplier to the inequality that its sign makes active."""
        shared, own = multipliers.copy(), multipliers[self.kept]
        passed = np.where((own > 0) == np.isfinite(stated.upper[self.kept]), 0.0, own)
        shared[self.kept] -= passed
        shared[self.freed] += self.ratios * passed
        return shared


def _opposites(keys: Floats) -> tuple[Indices, Indices]:
    """Pairs of places whose keys nearly cancel, each being the other's best match."""
    order, places = np.argsort(keys), np.arange(keys.size)
    ordered = keys[order]
    above = np.searchsorted(ordered, -ordered).clip(1, keys.size - 1)
    best = above - (np.abs(ordered[above - 1] + ordered) < np.abs(ordered[above] + ordered))
    found = (
        (best[best] == places) & (places < best) & (np.abs(ordered[best] + ordered) < NEAR / 100)
    )
    return order[found], order[best[found]]
