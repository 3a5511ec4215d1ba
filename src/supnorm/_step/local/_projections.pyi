import numpy as np
from numpy.typing import NDArray

from supnorm._types import Floats, Indices, Sparse

class Projections:
    """A step that begins at zero; see csrc/projections.h."""

    def __init__(self, matrix: Sparse, values: Floats, all_units: Floats) -> None: ...
    @property
    def step(self) -> Floats: ...
    @property
    def visits(self) -> NDArray[np.int32]: ...
    @property
    def work(self) -> int: ...
    def lower(self, level: float, rounds: int, budget: int) -> int:
        """Project the rows above a positive level, and return how many still wait for that."""

    def hold(self, columns: Indices, step: Floats) -> None:
        """Fix these variables at these values, and free all others."""
