"""What the step solvers ask of a Jacobian J, however it is stored."""

from typing import Protocol

from supnorm._linalg.groups import Stretch
from supnorm._linalg.normal.equalities import Equalities
from supnorm._types import Explicit, Floats, Indices


class NotPositiveDefinite(ArithmeticError):
    """The factorisation met a pivot that is not positive."""


class NormalEquations(Protocol):
    """The matrix J'DJ + C'WC + B + E, for fixed J, C and B and diagonal D, W and E.

    Equalities, if there are any, border it. Their right sides and their multipliers then follow
    the entries of the variables, in what `solve` takes and returns.
    """

    name: str
    """The library that factorises."""

    inexact: bool
    """Whether solutions need refinement even when the matrix is well conditioned."""

    def sharpen(self) -> bool:
        """Whether the next `assemble` will be more exact than those before."""

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        """Form the matrix for new D, W and E."""

    def factor(self, shift: float, convex: bool = True) -> None:
        """Factorise it with its diagonal times 1 + shift, or raise NotPositiveDefinite.

        A relative shift keeps the result independent of the variables' units. Unless B is known to
        be `convex`, a matrix with equalities fails if it is not definite where they hold.
        """

    def solve(self, right_side: Floats) -> Floats:
        """Solve for a vector, or for the columns of a Fortran-ordered matrix."""


class Matrix(Protocol):
    """A Jacobian."""

    stored: bool
    """False if asking for its entries costs far more than working without them."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def entries(self) -> int:
        """How many entries are, or would be, stored."""

    @property
    def column_sizes(self) -> Floats:
        """The largest magnitude in each column, or a close upper bound."""

    def multiply(self, vector: Floats) -> Floats:
        """J v."""

    def evaluate(self, vector: Floats, accuracy: float) -> Floats:
        """J v to within `accuracy`, or else as exactly as rounding allows, whatever it costs."""

    def multiply_transposed(self, weights: Floats) -> Floats:
        """J'w."""

    def largest_terms(self, sizes: Floats) -> float:
        """An upper bound on max(|J| sizes), which sets the rounding error of J v."""

    def rows(self, chosen: Indices) -> Explicit:
        """The entries of some rows."""

    def explicit(self) -> Explicit:
        """All entries, not to be written to."""

    def stretched(self, by: Stretch) -> "Matrix":
        """The product, for its normal equations alone. The next one may overwrite it."""

    def normal_equations(
        self,
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities | None,
        previous: NormalEquations | None,
    ) -> NormalEquations:
        """Prepare J'DJ + C'WC + B + E, taking over from `previous` what still fits."""
