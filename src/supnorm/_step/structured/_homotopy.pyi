import numpy as np
from numpy.typing import NDArray

from supnorm._step.structured._interior import Sides
from supnorm._step.structured.newton import Border
from supnorm._types import Floats, Sparse

class Homotopy:
    """See csrc/homotopy.h and csrc/homotopy_sides.h. It makes at most `capacity` pivots."""

    def __init__(
        self,
        matrix: Sparse,
        row_levels: NDArray[np.int8],
        private_rows: int,
        sides: Sides,
        gains: Floats,
        border: Border,
        direction: Floats,
        capacity: int,
    ) -> None: ...
    @property
    def pivots(self) -> int: ...
    @property
    def progress(self) -> float: ...
    @property
    def ended(self) -> bool: ...
    def follow(self, force: Floats) -> bool:
        """Whether a new side blocks. If so, its force is written, and `hold` must come next."""

    def hold(self, array: Floats) -> None:
        """Takes the solution of the normal equations for that force."""

    def cancel(self, change: Floats) -> tuple[Floats, Floats, Floats]:
        """The step, the levels' steps and the targets that undo a change of the held values."""
