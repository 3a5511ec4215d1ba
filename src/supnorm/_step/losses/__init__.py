"""How the rows of a problem add up to one number."""

from supnorm._step.losses.base import Loss
from supnorm._step.losses.lengths import Lengths
from supnorm._step.losses.maximum import Maximum
from supnorm._step.losses.smooth import Huber, Squares
from supnorm._step.losses.sum import Sum

__all__ = ["Huber", "Lengths", "Loss", "Maximum", "Squares", "Sum"]
