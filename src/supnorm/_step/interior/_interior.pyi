from supnorm._types import Floats

def choose_kernels(vectorised: bool) -> bool:
    """Returns whether AVX2 is now in use."""

class Pairs:
    """Slacks and duals, or their steps, as 2 x rows arrays that start at zero."""

    @property
    def slack(self) -> Floats: ...
    @property
    def dual(self) -> Floats: ...
    def __init__(self, rows: int) -> None: ...
    def longest_steps(self, step: Pairs) -> tuple[float, float]: ...
    def complementarity_after(self, step: Pairs, primal: float, dual: float) -> float: ...
    def aim_at_centre(self, step: Pairs, centre: float, second_order: float) -> Floats: ...
    def aim_at_neighbourhood(
        self, step: Pairs, primal: float, dual: float, low: float, high: float
    ) -> Floats: ...
    def blended_steps(self, first: Pairs, second: Pairs) -> tuple[list[float], list[float]]:
        """The primal and dual lengths, up to 1, for the weights 0, 0.5, ..., 2 of `second`."""

    def blend_from(self, first: Pairs, primal: float, dual: float) -> None: ...
    def take_step(self, step: Pairs, primal: float, dual: float) -> None: ...

class RowBlock:
    """Rows start:stop of a point. Its methods take arrays over all rows, and use that part."""

    def __init__(self, point: Pairs, start: int, stop: int, separable: bool) -> None: ...
    def weigh(self, weights: Floats, couplings: Floats, compliance: float) -> float: ...
    def add_multipliers(
        self, targets: Floats, residuals: Floats, weights: Floats, multipliers: Floats
    ) -> float: ...
    def fill_steps(
        self,
        targets: Floats,
        residuals: Floats,
        weights: Floats,
        row_steps: Floats,
        t_step: float,
        step: Pairs,
    ) -> None: ...

class ConePairs(Pairs):
    """Pairs whose first rows form cones. Aiming needs a `ConeBlock` to have weighed them."""

    def __init__(self, rows: int, groups: int, size: int) -> None: ...

class ConeBlock:
    """The cones of a point. They keep their own weights, and ignore those of the rows."""

    @property
    def along(self) -> Floats: ...
    @property
    def across(self) -> Floats: ...
    @property
    def directions(self) -> Floats: ...
    def __init__(self, point: ConePairs, separable: bool) -> None: ...
    def weigh(self, weights: Floats, couplings: Floats, compliance: float) -> float: ...
    def add_multipliers(
        self, targets: Floats, residuals: Floats, weights: Floats, multipliers: Floats
    ) -> float: ...
    def fill_steps(
        self,
        targets: Floats,
        residuals: Floats,
        weights: Floats,
        row_steps: Floats,
        t_step: float,
        step: Pairs,
    ) -> None: ...
