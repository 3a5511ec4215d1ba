from supnorm._types import Floats

def factor_in_place(band: Floats) -> bool:
    """Factorise a matrix in LAPACK's lower band storage; false unless it is positive definite."""

def solve_in_place(factor: Floats, vectors: Floats) -> None:
    """Solve for each row of `vectors`, with a factor in LAPACK's lower band storage."""
