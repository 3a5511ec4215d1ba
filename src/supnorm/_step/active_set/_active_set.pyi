from supnorm._types import Floats, Indices, Mask

class DenseProgram:
    """Parts must be added in the order of these methods, and solved once.

    `sources` counts the rows of f and the constraints, and `first` is the number of the former.
    """

    def __init__(self, units: Floats, row_unit: float, sources: int) -> None: ...
    def add_kinks(self, values: Floats, jacobian: Floats, above: float, below: float) -> None: ...
    def add_equalities(self, first: int, matrix: Floats, rows: Indices) -> None: ...
    def add_maximum(self, values: Floats, jacobian: Floats, absolute: Mask) -> None: ...
    def add_inequalities(
        self,
        first: int,
        matrix: Floats,
        lower: Floats,
        upper: Floats,
        elastic: Mask,
        penalty: float,
        unit: float,
    ) -> None:
        """All constraints but the hard equalities; `unit` is that of the elastic violation."""

    def add_box(self, lower: Floats, upper: Floats) -> None: ...
    def add_curvature(self, matrix: Floats) -> None: ...
    def solve(self, iterations: int) -> tuple[Floats, Floats, int, bool]:
        """The step, the multipliers of the sources, the iterations, and whether it finished."""
