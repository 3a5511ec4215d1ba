"""Feasible starts from linear programs (van der Klooster, section 4.3.1)."""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._media.limits import Limits
from supnorm._media.model import SalesModel
from supnorm._model.bounds import Box
from supnorm._step.highs.programs import Vectors
from supnorm._step.highs.session import Session
from supnorm._step.protocol import Accuracy, Control
from supnorm._types import Floats


class Programs:
    """The best plan for any linear objective. One model serves all, so each starts warm."""

    def __init__(self, limits: Limits, deadline: float) -> None:
        self._box, self._unit = limits.box, float(limits.box.upper.mean()) or 1.0
        self._columns, self._rows = (
            Box(*(limit / self._unit for limit in one)) for one in (limits.box, limits.rows.limits)
        )
        self._session = Session()
        self._control = Control(Accuracy(), deadline=deadline)
        self._session.load(
            to_sparse(limits.rows.matrix),
            Vectors(0 * self._box.lower, self._columns, self._rows),
            False,
        )

    def maximise(self, gains: Floats) -> Floats | None:
        """None if the limits cannot hold."""
        self._session.update(
            Vectors(-gains / (np.abs(gains).max() or 1.0), self._columns, self._rows)
        )
        found = self._session.solve("simplex", self._control)
        self._control.check()
        return self._box.clip(self._unit * found[0]) if found and self._session.optimal else None


def linear_starts(model: SalesModel, limits: Limits, programs: Programs) -> list[Floats]:
    """The paper's starts, best first: for the elasticities, for the gradients at the bounds and
    between them, and for the gradient at the best of those, which weighs the strong weeks."""
    lower, upper = limits.box
    gains = [
        model.elasticity.ravel(),
        *(model.with_gradient(x)[1] for x in (lower, (lower + upper) / 2, upper)),
    ]
    starts = [x for one in gains if (x := programs.maximise(one)) is not None]
    if (
        starts
        and (again := programs.maximise(model.with_gradient(max(starts, key=model.log_sales))[1]))
        is not None
    ):
        starts.append(again)
    return sorted(starts, key=model.log_sales, reverse=True)
