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
    def solve(
        self, sides: NDArray[np.int8], slacks: Floats, far: bool, gap: float, operations: float
    ) -> tuple[Floats, Floats] | None:
        """The step and each row's multiplier, from the slack that one of its sides has had."""

    def solve_again(self) -> Floats:
        """The step that the final basis gives once `limits` has been changed in place."""
