from supnorm._types import Floats, Sparse

class AssemblyMap:
    """Fills the upper triangle `result` of matrix' D matrix + base, for fixed patterns."""

    def __init__(self, matrix: Sparse, base: Sparse, result: Sparse) -> None: ...
    def assemble(
        self,
        entries: Floats,
        weights: Floats,
        base_entries: Floats,
        result: Floats,
        begin: int,
        end: int,
    ) -> None: ...
