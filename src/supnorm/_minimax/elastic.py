"""The nonlinear constraints as one block of rows, which the penalty makes elastic."""

import numpy as np

from supnorm._linalg.explicit import scale, stack_rows
from supnorm._model.arrays import require_finite
from supnorm._model.bounds import Box, as_limits
from supnorm._model.function import Evaluation
from supnorm._model.nonlinear import NonlinearRows
from supnorm._model.variables import flattened
from supnorm._types import Explicit, Floats


class ElasticRows:
    """The rows and their limits are seen multiplied by `factors`."""

    def __init__(self, parts: list[NonlinearRows], first: tuple[Evaluation, ...]) -> None:
        self.parts = parts
        self._sizes = [evaluation.values.size for evaluation in first]
        self.count = sum(self._sizes)
        boxes = [Box(np.empty(0), np.empty(0))]
        for part, (values, _) in zip(parts, first, strict=True):
            require_finite(values, f"{part.function.name}(x0)")
            lower, upper = (flattened(one, part.function.shape) for one in (part.lower, part.upper))
            boxes.append(as_limits(lower, upper, values.size, part.name, "row"))
        self._limits = Box(*(np.concatenate(limits) for limits in zip(*boxes, strict=True)))
        self.rescale(np.ones(self.count))

    def rescale(self, factors: Floats) -> None:
        self.factors = factors
        self.limits = Box(factors * self._limits.lower, factors * self._limits.upper)

    def evaluate(self, x: Floats) -> tuple[Evaluation, ...]:
        return tuple(part.function.evaluate(x) for part in self.parts)

    def activity(self, evaluations: tuple[Evaluation, ...]) -> Floats:
        return self.factors * np.concatenate([evaluation.values for evaluation in evaluations])

    def differentiate(self, x: Floats, evaluations: tuple[Evaluation, ...]) -> list[Explicit]:
        pairs = zip(self.parts, evaluations, strict=True)
        return [part.function.differentiate(x, evaluation) for part, evaluation in pairs]

    def matrix(self, jacobians: list[Explicit]) -> Explicit:
        return scale(stack_rows(jacobians), rows=self.factors)

    def split(self, multipliers: Floats) -> list[Floats]:
        """The multipliers of each of the user's constraints, in the user's units."""
        return np.split(self.factors * multipliers, np.cumsum(self._sizes, dtype=int))[:-1]
