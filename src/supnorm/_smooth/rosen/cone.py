"""The steepest feasible descent at a point where the active limits may be dependent.

There a multiplier's sign proves nothing, and dropping by signs can cycle. This is Lawson and
Hanson's non-negative least squares instead, with the projector doing its solves.
"""

import numpy as np

from supnorm._smooth.rosen.face import Descent, Face
from supnorm._types import Floats

NOISE = 1e-13


def cone_descent(face: Face, x: Floats, gradient: Floats) -> Descent:
    """Leaves active the limits whose multipliers are positive."""
    touching = face.touching(x)
    noise = NOISE * float(np.linalg.norm(gradient * face.sizes))
    face.adopt(np.where((face.signs == touching) | face.equal, touching, 0.0))
    descent = face.descent(gradient)
    while (leaving := np.flatnonzero(face.pulls(descent) > noise)).size:
        face.release(leaving)
        descent = face.descent(gradient)
    for _ in range(3 * np.count_nonzero(touching)):
        outwards = touching * face.rates(descent.direction)
        entering = outwards.argmax(0, keepdims=True)
        if outwards[entering] <= noise:
            break
        weights = np.maximum(-face.pulls(descent), 0.0)
        face.activate(entering, touching[entering])
        descent = _restore_signs(face, gradient, weights, noise)
    return descent


def _restore_signs(face: Face, gradient: Floats, weights: Floats, noise: float) -> Descent:
    """Move the multipliers towards the face's own, releasing each limit where one reaches zero."""
    while True:
        descent = face.descent(gradient)
        pulls = face.pulls(descent)
        wrong = np.flatnonzero(pulls > noise)
        if not wrong.size:
            return descent
        fractions = weights[wrong] / (weights[wrong] + pulls[wrong])
        weights = np.maximum(weights - fractions.min() * (weights + pulls), 0.0)
        face.release(wrong[fractions == fractions.min()])
