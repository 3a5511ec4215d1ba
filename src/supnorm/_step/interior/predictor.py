"""The direction of one iteration: Mehrotra's predictor and corrector, then Gondzio's.

Each of Gondzio's correctors is weighted for the longest step (Colombo and Gondzio, 2008).

The constants were chosen on grids, Fourier fits and random matrices together. The count
of iterations moves by a few percent when any of them is halved or doubled.
"""

from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.newton import NewtonSystem

CORRECTORS = 4
LONG_ENOUGH = 0.9
ASPIRATION = 0.5
"""A corrector centres the point that a step this much longer would reach."""

WORTHWHILE = 0.02
"""After a corrector that lengthens the steps by less, no other is tried."""

NEIGHBOURHOOD = 3.0
"""Products s z within this factor of their mean count as centred."""


def affine_direction(point: Iterate, system: NewtonSystem) -> Direction:
    return system.direction(point.pairs.aim_at_centre(point.pairs, 0.0, 0.0))


def centred_direction(point: Iterate, system: NewtonSystem, affine: Direction) -> Direction:
    pairs, gap = point.pairs, point.gap
    if not point.pair_count:
        return affine
    reached = pairs.complementarity_after(affine.pairs, *_longest(point, affine))
    centre = min(reached / gap, 1.0) ** 3 * gap / point.pair_count

    direction = system.direction(pairs.aim_at_centre(affine.pairs, centre, 1.0))
    lengths = _longest(point, direction)
    for _ in range(CORRECTORS):
        if min(lengths) > LONG_ENOUGH:
            break
        primal, dual = (min(1.0, length + ASPIRATION) for length in lengths)
        low, high = centre / NEIGHBOURHOOD, centre * NEIGHBOURHOOD
        trial = system.direction(
            pairs.aim_at_neighbourhood(direction.pairs, primal, dual, low, high)
        )
        previous, lengths = lengths, _blend(point, direction, trial)
        direction = trial
        if sum(lengths) <= (1 + WORTHWHILE) * sum(previous):
            break
    return direction


def _blend(point: Iterate, first: Direction, second: Direction) -> tuple[float, float]:
    """Turn `second` into the mixture of the two that allows the longest steps."""
    primal, dual = point.pairs.blended_steps(first.pairs, second.pairs)
    if _is_coupled(point):
        primal = dual = list(map(min, primal, dual))
    # Among equals, the plain corrector.
    of_primal, of_dual = (max((2, 1, 3, 4, 0), key=one.__getitem__) for one in (primal, dual))
    second.blend_from(first, of_primal / 2, of_dual / 2)
    return primal[of_primal], dual[of_dual]


def step_lengths(point: Iterate, direction: Direction) -> tuple[float, float]:
    """Stop short of the boundary: by a twentieth, or by less once full steps are near."""
    primal, dual = point.pairs.longest_steps(direction.pairs)
    fraction = min(max(0.95, min(primal, dual)), 0.9999)
    return _coupled(point, min(1.0, fraction * primal), min(1.0, fraction * dual))


def _longest(point: Iterate, direction: Direction) -> tuple[float, float]:
    primal, dual = point.pairs.longest_steps(direction.pairs)
    return _coupled(point, min(1.0, primal), min(1.0, dual))


def _coupled(point: Iterate, primal: float, dual: float) -> tuple[float, float]:
    return (min(primal, dual),) * 2 if _is_coupled(point) else (primal, dual)


def _is_coupled(point: Iterate) -> bool:
    """With curvature the dual residual depends on the step, so the two must move together."""
    problem = point.stack.problem
    return problem.curvature is not None or problem.loss.smooth
