from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from supnorm._types import Explicit, Floats

SHIFT: float
"""The part of itself by which the diagonal of the Gram matrix is raised."""

class DualSet:
    """See csrc/dual_set/dual_set.h. `limits` has a row's two inequalities in a row."""

    def __init__(
        self,
        jacobian: Explicit,
        constraints: Explicit,
        units: Floats,
        scales: Floats,
        epigraphs: NDArray[np.int8],
        limits: Floats,
        costs: tuple[float, float],
        caps: tuple[float, float],
        capacity: int,
    ) -> None: ...
    def normals(self, inequalities: NDArray[np.intc]) -> Floats: ...
    def gram(self, inequalities: NDArray[np.intc]) -> Floats:
        """Its lower triangle."""

    def begin(
        self, centre: Floats, multipliers: Floats, active: NDArray[np.intc], triangle: Floats
    ) -> None:
        """`triangle` is the factor of as many of the first active inequalities as it has rows."""

    def solve(
        self, reach: float, operations: float, interval: float, check: Callable[[], None]
    ) -> bool:
        """False if the places ran out, or the operations, which are counted from the start.

        `check` is called after each `interval` of them, and may raise.
        """

    def read(self) -> tuple[Floats, Floats]:
        """The move from the centre, and the multiplier of each row."""
