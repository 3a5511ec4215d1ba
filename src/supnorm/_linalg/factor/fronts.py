"""The columns of a factor, grouped into dense fronts."""

from dataclasses import dataclass

import numpy as np

from supnorm._linalg.factor._ldl import find_tops
from supnorm._linalg.factor.ordering import Elimination
from supnorm._types import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Fronts:
    """In postorder; see csrc/ldl/ldl.h."""

    order: Indices
    paired: Mask
    """Whether each column in that order shares its pivot with the next."""
    widths: Indices
    heights: Indices
    parents: Indices

    @property
    def entries(self) -> Floats:
        return self.widths * (self.heights - (self.widths - 1) / 2)

    @property
    def operations(self) -> Floats:
        heights, tails = self.heights.astype(float), (self.heights - self.widths).astype(float)
        return (heights**3 - tails**3) / 3


def find_fronts(tree: Elimination, pairs: Indices | None) -> Fronts:
    leads = np.zeros(tree.order.size, dtype=bool)
    if pairs is not None:
        leads[pairs[0]] = True
    paired = leads[tree.order]
    tops = find_tops(tree.parents, tree.counts, paired.view(np.uint8))
    in_turn = tree.postorder[tops[tree.postorder] == tree.postorder]
    numbers = np.empty(tops.size, dtype=np.int32)
    numbers[in_turn] = np.arange(in_turn.size)
    fronts = numbers[tops]
    # Within a front the columns keep their order, and so pairs stay together.
    columns, widths = np.argsort(fronts, kind="stable"), np.bincount(fronts)
    return Fronts(
        order=tree.order[columns],
        paired=paired[columns],
        widths=widths,
        heights=widths + tree.counts[in_turn] - 1,
        parents=np.append(fronts, -1)[tree.parents[in_turn]],
    )
