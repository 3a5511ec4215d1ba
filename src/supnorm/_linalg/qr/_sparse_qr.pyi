from supnorm._types import Floats, Indices, Sparse

class TriangularFactor:
    """The R of a matrix arranged as csrc/sparse_qr/sparse_qr.h demands."""

    def __init__(
        self, matrix: Sparse, parents: Indices, counts: Indices, dependent: float, weak: float
    ) -> None: ...
    @property
    def entries(self) -> int: ...
    def pivots(self) -> Indices:
        """The independent columns."""

    def solve(self, right_side: Floats) -> Floats:
        """Solve with R'R on the independent columns; zero on the others."""
