"""Limited-memory BFGS within the face."""

from collections import deque

import numpy as np

from supnorm._smooth.rosen.face import Face
from supnorm._types import Floats

PAIRS = 12


class FaceMemory:
    """Pairs are kept in the user's variables, and outlive small changes of the face."""

    def __init__(self) -> None:
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=PAIRS)
        self.length: float | None = None
        """The step that suits the steepest descent."""

    def clear(self) -> None:
        self._pairs.clear()

    def add(self, face: Face, step: Floats, change: Floats) -> bool:
        """False if the pair shows no upward curvature."""
        step = face.tangent(step / face.sizes)
        change = face.tangent(change * face.sizes)
        curvature = float(step @ change)
        if not curvature > 1e-8 * np.linalg.norm(step) * np.linalg.norm(change):
            return False
        self._pairs.append((step * face.sizes, change / face.sizes, curvature))
        self.length = curvature / float(change @ change)
        return True

    def direction(self, face: Face, steepest: Floats) -> Floats:
        assert self.length is not None
        vector, shares = steepest / face.sizes, []
        for step, change, curvature in reversed(self._pairs):
            shares.append(step @ vector / curvature)
            vector -= shares[-1] * change
        vector *= self.length * face.sizes**2
        for step, change, curvature in self._pairs:
            vector += (shares.pop() - change @ vector / curvature) * step
        return face.tangent(vector / face.sizes)
