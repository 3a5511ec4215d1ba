"""A linear approximation, with its true errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from supnorm._approximation.peaks import Curve, alternation
from supnorm._types import Floats, Indices


@dataclass(frozen=True)
class Design:
    coefficients: Floats
    curves: list[Curve]
    """The error in each band."""
    ripple: float
    violation: float

    @cached_property
    def reference(self) -> list[Indices] | None:
        """For real errors: n + 1 places on the curves that are high and low in turn.

        They are peaks of alternating sign if there are enough. Otherwise an error that swings often
        enough is only off its centre here and there, and its turning points serve.
        """
        peaks = [curve.peaks for curve in self.curves]
        if found := self._alternating(peaks, self.errors_at(peaks)):
            return found
        turns = [_turning_points(curve.errors) for curve in self.curves]
        errors = np.pad(self.errors_at(turns), 1, mode="reflect")
        return self._alternating(turns, errors[1:-1] - (errors[2:] + errors[:-2]) / 2)

    @cached_property
    def least_peak(self) -> float:
        """At the reference, if the errors alternate there; otherwise negative."""
        if self.reference is None:
            return -np.inf
        errors = self.errors_at(self.reference)
        signed = errors * (-1.0) ** np.arange(errors.size)
        return float(max(signed.min(), -signed.max()))

    def errors_at(self, places: list[Indices]) -> Floats:
        pairs = zip(self.curves, places, strict=True)
        return np.concatenate([curve.errors[own] for curve, own in pairs])

    def _alternating(self, places: list[Indices], sizes: Floats) -> list[Indices] | None:
        if (chosen := alternation(sizes, self.coefficients.size + 1)) is None:
            return None
        ends = np.cumsum([own.size for own in places[:-1]], dtype=np.intp)
        return np.split(np.concatenate(places)[chosen], np.searchsorted(chosen, ends))


def _turning_points(errors: Floats) -> Indices:
    inner = np.flatnonzero(np.diff(np.diff(errors) > 0)) + 1
    return np.union1d(inner, [0, errors.size - 1])
