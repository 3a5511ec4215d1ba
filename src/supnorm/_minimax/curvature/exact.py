"""The Hessians that the user supplies."""

from supnorm._minimax.model import Model
from supnorm._model.arrays import as_hessian, is_finite
from supnorm._types import Explicit, Floats


class ExactHessians:
    """Weights come as an array for the objective's rows, then one for each constraint."""

    def __init__(self, model: Model) -> None:
        self._sources = [("hess", model.hess)]
        self._sources += [
            (f"{part.name}.hess", part.hess or part.function.hessian)
            for part in model.elastic.parts
        ]

    def covers(self, index: int) -> bool:
        return self._sources[index][1] is not None

    def remaining(self, weights: list[Floats]) -> list[Floats]:
        """The weights of the rows whose curvature must be estimated; zero for the others."""
        pairs = zip(self._sources, weights, strict=True)
        return [part if hess is None else 0 * part for (_, hess), part in pairs]

    def matrices(self, x: Floats, weights: list[Floats]) -> list[Explicit]:
        """One that is not finite is left out, as a step can do without."""
        matrices = []
        for (name, hess), part in zip(self._sources, weights, strict=True):
            if hess is None:
                continue
            matrix = as_hessian(hess(x.copy(), part.copy()), x.size, name)
            if is_finite(matrix):
                matrices.append((matrix + matrix.T) / 2)
        return matrices
