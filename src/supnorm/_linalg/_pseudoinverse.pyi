from typing import Any

from supnorm._types import Floats, Indices, Mask, Sparse

class UpdatedInverse:
    """For M, the `active` rows and `free` columns of a matrix whose rows are at most 1 long."""

    def __init__(
        self,
        matrix: Sparse,
        transposed: Sparse,
        free: Mask,
        active: Indices,
        inverse: Floats,
        null_basis: Floats,
    ) -> None: ...
    def contents(self) -> tuple[Any, Any, Floats, Floats]:
        """Views of the last four arguments, as they now are."""

    def toggle_variable(self, variable: int) -> bool:
        """Fix or free it. False if the object is now unfit for use."""

    def toggle_row(self, row: int) -> bool: ...
    def split(self, vector: Floats, rounds: int) -> tuple[Floats, Floats, float]:
        """The part in M's null space, each row's coefficient, and the error before the last
        round."""

    def solve(self, right_side: Floats) -> Floats:
        """M's pseudoinverse times the active entries."""
