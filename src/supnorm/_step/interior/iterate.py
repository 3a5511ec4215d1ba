"""A point of the interior-point method, and a direction from it."""

from dataclasses import dataclass, replace

from supnorm._step.interior._interior import Pairs
from supnorm._step.interior.stack import RowStack
from supnorm._step.protocol import Candidate
from supnorm._types import Floats


@dataclass
class Direction:
    step: Floats
    activity: Floats
    """M step."""
    pairs: Pairs
    equality_multipliers: Floats

    def add(self, other: "Direction", factor: float = 1.0) -> None:
        self.step += factor * other.step
        self.activity += factor * other.activity
        self.pairs.take_step(other.pairs, factor, factor)
        self.equality_multipliers += factor * other.equality_multipliers

    def blend_from(self, first: "Direction", primal: float, dual: float) -> None:
        """Become first + weight (self - first)."""
        if primal == dual == 1:
            return
        self.pairs.blend_from(first.pairs, primal, dual)
        for name, weight in (
            ("step", primal),
            ("activity", primal),
            ("equality_multipliers", dual),
        ):
            setattr(self, name, (1 - weight) * getattr(first, name) + weight * getattr(self, name))

    def add_offsets(self, stack: RowStack, offsets: Floats, factor: float) -> None:
        """Move the multipliers of the rows that have no slacks."""
        offsets[stack.equalities] += factor * self.equality_multipliers
        if stack.squares:
            offsets[stack.objective] += factor * self.activity[stack.objective]


@dataclass
class Iterate:
    """The epigraph variables are not stored, as the slacks imply them."""

    stack: RowStack
    step: Floats
    activity: Floats
    """M step."""
    pairs: Pairs
    residuals: Floats
    """How much each slack lacks to match its row. Scaled down step by step rather than
    recomputed, since the rounding of a row would swamp the smallest slacks."""
    offsets: Floats
    """The part of each row's multiplier that is not the difference of its two duals."""
    infeasibility: float
    """The part of the first residuals that is left."""

    def __post_init__(self) -> None:
        self.pair_count = self.stack.pair_count(self.pairs.dual)

    @property
    def gap(self) -> float:
        return self.pairs.complementarity_after(self.pairs, 0.0, 0.0)

    def copy(self) -> "Iterate":
        pairs = self.stack.new_pairs()
        pairs.slack[:], pairs.dual[:] = self.pairs.slack, self.pairs.dual
        # Only an infeasible point's residuals ever change.
        residuals = self.residuals.copy() if self.infeasibility else self.residuals
        activity, offsets = self.activity.copy(), self.offsets.copy()
        return replace(self, activity=activity, pairs=pairs, residuals=residuals, offsets=offsets)

    def multipliers(self) -> Floats:
        return self.pairs.dual[0] - self.pairs.dual[1] + self.offsets

    def equality_residuals(self) -> Floats:
        return self.stack.upper[self.stack.equalities] - self.activity[self.stack.equalities]

    def objective(self) -> float:
        stack = self.stack
        rows = stack.problem.values + self.activity[stack.objective]
        return stack.problem.objective(self.step, rows, stack.scatter_constraints(self.activity))

    def candidate(self) -> Candidate:
        multipliers = self.multipliers()
        weights = self.stack.scatter_constraints(multipliers)
        return Candidate(self.step, multipliers[self.stack.objective], weights)

    def move(self, direction: Direction, primal: float, dual: float) -> None:
        self.step = self.step + primal * direction.step
        self.activity += primal * direction.activity
        self.pairs.take_step(direction.pairs, primal, dual)
        direction.add_offsets(self.stack, self.offsets, dual)
        if self.infeasibility:
            self.residuals *= 1 - primal
            self.infeasibility *= 1 - primal
