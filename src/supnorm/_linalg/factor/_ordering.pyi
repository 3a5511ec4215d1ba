from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from supnorm._types import Indices, Sparse

FREE: int
HALO: int
ABSENT: int

class Graph:
    def __init__(self, symmetric: Sparse) -> None: ...
    def minimum_degree(self, roles: NDArray[np.uint8], check: Callable[[], None]) -> Indices: ...
    def separators(self, roles: NDArray[np.uint8], check: Callable[[], None]) -> Indices: ...
    def tree(self, order: Indices) -> tuple[Indices, Indices, Indices]:
        """Parents, column counts and a postorder."""
