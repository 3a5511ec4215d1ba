"""The limits of a plan, as linear constraints and in words."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from supnorm._model.arrays import as_floats
from supnorm._model.bounds import Box
from supnorm._model.constraints import FEASIBILITY, LinearRows
from supnorm._types import Floats

NAMED = 8


@dataclass(frozen=True)
class Limits:
    spends: Box
    """Shaped weeks x channels."""
    weeks: Box
    channels: Box
    budget: float

    @cached_property
    def box(self) -> Box:
        """Flat, and finite wherever a sum limits the spend."""
        ceiling = np.minimum(
            np.minimum(self.weeks.upper[:, None], self.channels.upper), self.budget
        )
        lower, upper = self.spends
        return Box(
            lower.ravel(), np.where(upper < np.inf, upper, np.maximum(2 * ceiling, lower)).ravel()
        )

    @cached_property
    def rows(self) -> LinearRows:
        """The weeks' sums, the channels', and the total."""
        weeks, channels = self.spends.lower.shape
        blocks = [
            sp.kron(sp.eye_array(weeks), np.ones((1, channels))),
            sp.kron(np.ones((1, weeks)), sp.eye_array(channels)),
            sp.coo_array(np.ones((1, weeks * channels))),
        ]
        matrix = sp.csr_array(sp.vstack(blocks))
        matrix.eliminate_zeros()
        total = Box(np.array([-np.inf]), np.array([self.budget]))
        limits = self.weeks.followed_by(self.channels).followed_by(total)
        return LinearRows(matrix, limits, (weeks, channels, 1))

    def plain_contradiction(self, names: tuple[list[str], list[str]]) -> str | None:
        """A contradiction within one week or channel, or between their sums and the budget."""
        lower, upper = self.spends
        least, most = [], []
        for axis, sums, labels in ((1, self.weeks, names[0]), (0, self.channels, names[1])):
            floor = np.maximum(sums.lower, lower.sum(axis))
            ceiling = np.minimum(sums.upper, upper.sum(axis))
            for index in np.flatnonzero(floor > (1 + FEASIBILITY) * ceiling)[:1]:
                return (
                    f"In {labels[index]} the limits ask for at least {floor[index]:g} and at "
                    f"most {ceiling[index]:g}."
                )
            least.append(floor.sum())
            most.append(ceiling.sum())
        for needing, floor in zip(("weeks", "channels"), least, strict=True):
            for allowing, ceiling in zip(
                ("the weeks allow", "the channels allow", "the budget is"),
                [*most, self.budget],
                strict=True,
            ):
                if floor > (1 + FEASIBILITY) * ceiling:
                    return (
                        f"The {needing} need at least {floor:g} in all, but {allowing} {ceiling:g}."
                    )
        return None

    def name_conflict(self, multipliers: Floats, names: tuple[list[str], list[str]]) -> str:
        labels = [*names[0], *names[1], "the budget"]
        rows = np.flatnonzero(np.abs(multipliers) > 1e-6 * np.abs(multipliers).max())
        # The few channels come first, as they are the likelier cause.
        named = [
            labels[row]
            + " (most)" * int(multipliers[row] > 0)
            + " (least)" * int(multipliers[row] < 0)
            for row in rows[::-1]
        ]
        rest = f" and {len(named) - NAMED} more" * (len(named) > NAMED)
        return f"These limits conflict: {', '.join(named[:NAMED])}{rest}."


def as_pair(pair: Any, shape: tuple[int, ...], name: str, labels: list[list[str]]) -> Box:
    """(low, high), each one number, None or an array."""
    try:
        low, high = (None, None) if pair is None else pair
        arrays = (
            as_floats(missing if limit is None else limit, name)
            for limit, missing in ((low, -np.inf), (high, np.inf))
        )
        box = Box(*(np.broadcast_to(limit, shape).copy() for limit in arrays))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a pair (low, high) of numbers or arrays of shape {shape}"
        ) from error
    for place in np.argwhere(~(box.lower <= box.upper) | (box.lower == np.inf))[:1]:
        where = ", ".join(axis[index] for axis, index in zip(labels, place, strict=True))
        raise ValueError(
            f"{name} of {where} are crossed or NaN: from {box.lower[*place]:g} to "
            f"{box.upper[*place]:g}"
        )
    return box
