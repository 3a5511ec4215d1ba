"""Short moves, over which a change of the Jacobian shows the curvature."""

from supnorm._model.function import UserFunction

PROBE = 1e-3
"""The relative move that tells which slopes vary."""

STEP, NOISY_STEP = 1e-7, 1e-4
"""Relative steps, for exact Jacobians and for those that are differences themselves."""


def difference_step(functions: list[UserFunction]) -> float:
    return NOISY_STEP if any(function.by_differences for function in functions) else STEP
