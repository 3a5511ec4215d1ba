import numpy as np
from numpy.typing import NDArray

from supnorm._types import Floats, Sparse

class Tableau:
    """See csrc/tableau.h. `entries` replace those of the matrix."""

    def __init__(
        self,
        matrix: Sparse,
        entries: Floats,
        row_levels: NDArray[np.int8],
        limits: Floats,
        level_costs: list[float],
        kinks: int,
        kink_costs: tuple[float, float],
    ) -> None: ...
    def begin(self, sides: NDArray[np.int8], slacks: Floats, far: bool) -> bool:
        """From the slack that one side of each row has had. False if there is no basis."""

    def resume(self, change: Floats) -> None:
        """Once `limits` has risen by this much in place."""

    def pivot(self, gap: float, operations: float) -> bool: ...
    def refresh(self) -> bool: ...
    def read(self) -> tuple[Floats, Floats]:
        """The step and each row's multiplier."""
