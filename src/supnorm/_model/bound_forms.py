"""The two ways in which SciPy writes bounds, and how to tell them apart.

`minimize` takes a pair (low, high) for each variable, and `least_squares` takes (lows, highs).
Their shapes differ, except for two variables: there each is the other's transpose.
"""

import inspect
import warnings
from typing import Any, NamedTuple

import numpy as np

from supnorm._model.arrays import as_floats
from supnorm._types import Floats


class Reading(NamedTuple):
    lower: Floats
    upper: Floats

    def is_valid(self) -> bool:
        return bool(
            ((self.lower <= self.upper) & (self.lower < np.inf) & (self.upper > -np.inf)).all()
        )

    def holds(self, x: Floats | None) -> bool:
        return x is not None and bool(((self.lower <= x) & (x <= self.upper)).all())

    def __str__(self) -> str:
        return f"Bounds({self.lower.tolist()}, {self.upper.tolist()})"


def read_bounds(bounds: Any, size: int, start: Floats | None) -> Reading:
    """The limits of `size` variables, which may be crossed or NaN."""
    expected = f"bounds must be a scipy.optimize.Bounds, (lows, highs), or {size} pairs (low, high)"
    try:
        # A data frame would yield the names of its columns.
        items = list(np.asarray(bounds) if hasattr(bounds, "columns") else bounds)
    except TypeError as error:
        raise ValueError(f"{expected}, got {type(bounds).__name__}") from error
    entries = [_entries(item) for item in items]
    lengths = {len(one) for one in entries}
    as_pairs = len(items) == size and lengths <= {2}
    as_vectors = len(items) == 2 and lengths <= {1, size}
    if not as_pairs and not as_vectors:
        found = " or ".join(map(str, sorted(lengths))) or "0"
        raise ValueError(f"{expected}, got {len(items)} of length {found}")
    if not as_pairs:
        return _reading(*entries)
    pairs = _reading([low for low, _ in entries], [high for _, high in entries])
    if not as_vectors:
        return pairs
    if pairs.is_valid() and any(limit is None for pair in entries for limit in pair):
        return pairs
    tuples = [isinstance(item, tuple) for item in items]
    return _choose(
        pairs,
        _reading(*entries),
        start,
        like_minimize=all(tuples) and not isinstance(bounds, tuple),
        like_least_squares=isinstance(bounds, tuple) and not any(tuples),
    )


def _entries(item: Any) -> list[Any]:
    try:
        return list(item)
    except TypeError:
        return [item]


def _reading(lows: list[Any], highs: list[Any]) -> Reading:
    return Reading(
        as_floats([-np.inf if low is None else low for low in lows], "bounds"),
        as_floats([np.inf if high is None else high for high in highs], "bounds"),
    )


def _choose(
    pairs: Reading,
    vectors: Reading,
    start: Floats | None,
    *,
    like_minimize: bool,
    like_least_squares: bool,
) -> Reading:
    """For two variables: pairs, unless they cannot be meant.

    A list of tuples is the habit of `minimize`, and a tuple of lists or arrays that of
    `least_squares`, which also wants each low below its high, and the start between them.
    """
    vectors_have_room = bool((vectors.lower < vectors.upper).all())
    if not pairs.is_valid():
        meant = (
            vectors_have_room or like_least_squares or (vectors.is_valid() and not like_minimize)
        )
        return vectors if meant else pairs
    if not vectors_have_room or np.array_equal(pairs, vectors):
        return pairs
    if pairs.holds(start) and (like_minimize or not vectors.holds(start)):
        return pairs
    fixed = pairs.lower == pairs.upper
    fixes_all = fixed.all() and not pairs.holds(start)
    defies_start = (
        start is not None and vectors.holds(start) and (start != pairs.lower)[fixed].any()
    )
    if like_minimize:
        if not (fixes_all or defies_start):
            return pairs
    elif fixes_all or (defies_start and like_least_squares):
        return vectors
    _warn_caller(
        f"bounds for two variables can be read in two ways. They were taken as a pair (low, high) "
        f"for each variable, which is scipy.optimize.{pairs}. If (lows, highs) was meant, pass "
        f"{vectors}."
    )
    return pairs


def _warn_caller(message: str) -> None:
    """At the first line outside the package, whose depth differs from call to call."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("supnorm."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
