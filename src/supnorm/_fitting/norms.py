"""The arguments that choose a loss."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from supnorm._model.arrays import as_weights
from supnorm._model.settings import count, number
from supnorm._step.losses import Huber, Lengths, Loss, Maximum, Squares, Sum
from supnorm._types import Floats

NAMES: dict[object, str] = {
    "inf": "inf",
    np.inf: "inf",
    1: "1",
    "1": "1",
    2: "2",
    "2": "2",
    "huber": "huber",
}


class _Unstated(str):
    """Equal to "inf", but `quantile` can tell that the user did not ask for it."""


DEFAULT_NORM = _Unstated("inf")


@dataclass(frozen=True)
class Norm:
    name: str
    threshold: float
    quantile: float | None
    group: int | None = None
    """The user's rows in each group, if `group` was given."""

    @property
    def smooth(self) -> bool:
        return self.name in ("2", "huber")

    def loss(self, rows: int, complex_rows: bool = False) -> Loss:
        """For this many of the user's rows."""
        group = self.group or 1
        if rows % group:
            raise ValueError(f"group={group} does not divide the {rows} rows")
        outer, size = self._of_terms(rows // group), group * (1 + complex_rows)
        if size > 1 and self.quantile is not None:
            raise ValueError("quantile needs real rows with a sign, not complex or grouped ones")
        return outer if size == 1 else Lengths(outer, size)

    def weights(self, given: ArrayLike | None, rows: int) -> Floats | None:
        """A weight for each of the user's rows, from one for each row or for each group."""
        group = self.group or 1
        if given is not None and group > 1 and np.shape(given) == (rows / group,):
            return np.repeat(np.asarray(as_weights(given, rows // group)), group)
        return as_weights(given, rows)

    def _of_terms(self, rows: int) -> Loss:
        if self.name == "inf":
            return Maximum(np.ones(rows, dtype=bool))
        if self.name == "1":
            return Sum() if self.quantile is None else Sum(1 - self.quantile, self.quantile)
        return Squares() if self.name == "2" else Huber(self.threshold)


def as_norm(
    norm: object,
    f_scale: float | None = None,
    quantile: float | None = None,
    group: int | None = None,
) -> Norm:
    known = isinstance(norm, str | Real) and not isinstance(norm, bool)
    name = NAMES.get(norm.lower() if isinstance(norm, str) else norm) if known else None
    if name is None:
        raise ValueError(f"norm must be 'inf', 1, 2 or 'huber', got {norm!r}")
    if f_scale is not None and name != "huber":
        raise ValueError(f"f_scale goes with norm='huber', not with norm={norm!r}")
    if quantile is not None:
        if name != "1" and norm is not DEFAULT_NORM:
            raise ValueError(f"quantile goes with norm=1, not with norm={norm!r}")
        name, quantile = "1", number(quantile, "quantile", above=0.0, below=1.0)
    threshold = 1.0 if f_scale is None else number(f_scale, "f_scale", above=0.0)
    return Norm(
        name, threshold, quantile, None if group is None else count(group, "group", least=1)
    )
