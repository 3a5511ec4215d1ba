from supnorm._types import Floats, Indices, Sparse

class Walker:
    """A point that has this much room for each variable and row."""

    def __init__(self, matrix: Sparse, lower: Floats, upper: Floats, parallel: float) -> None: ...
    def walk(self, direction: Floats, signs: Floats) -> tuple[float, Indices, Floats]:
        """Go to the first inactive limit: its distance, the items there, and their signs."""
