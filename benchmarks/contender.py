"""What the runner needs from a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial


@dataclass(frozen=True)
class Answer:
    x: object
    """None from a yardstick, which solves nothing."""
    iterations: int | None = None
    factorizations: int | None = None
    success: bool = True
    """Only our own claim is checked; a peer is measured by `x` alone."""
    evaluations: int | None = None


@dataclass(frozen=True)
class Contender:
    name: str
    prepare: Callable[..., Callable[[], Answer]]
    """``prepare(data, tolerance)`` imports and converts, untimed, and returns the call to time."""
    package: str
    kinds: tuple[str, ...] = ("sparse", "dense")
    tolerances: tuple[float, ...] = (1,)
    """Multiples of the error allowed, loosest first. The first that gives a right answer counts."""
    must_finish: bool = False
    """Whether passing the time limit is a failure, rather than a finding."""
    rough: bool = False
    """Whether its time counts even if it cannot reach our accuracy."""


LOOSE_TO_TIGHT = (100, 10, 1, 0.1, 0.01)


def peer(
    name,
    prepare,
    package,
    kinds=("sparse", "dense"),
    tolerances=LOOSE_TO_TIGHT,
    rough=False,
    **settings,
):
    return Contender(name, partial(prepare, **settings), package, kinds, tolerances, rough=rough)
