"""A family of the random run: best approximations, checked by Chebyshev's alternation theorem."""

import numpy as np

import supnorm
from tests.trust.trials import MAX_TIME, check_result, pick

SHAPES = (
    lambda x, a, b: np.exp(4 * a * x),
    lambda x, a, b: np.abs(x - a) + b * x,
    lambda x, a, b: np.sqrt(x + 1) * (2 + a * x),
    lambda x, a, b: np.tanh(20 * b * (x - a)),
    lambda x, a, b: np.sin(8 * a * x + b),
    lambda x, a, b: np.log(1.001 + a**4 + x),
    lambda x, a, b: np.exp(-30 * (b * (x - a)) ** 2),
)
NEAR = np.geomspace(1e-14, 1, 2000)


def approximate(rng):
    shape, (a, b) = pick(rng, SHAPES), rng.uniform(-1, 1, 2)
    degrees = int(rng.integers(9)), pick(rng, (0, int(rng.integers(1, 6))))
    factor, unit = 10.0 ** rng.choice([-8, 0, 8]), 2.0 ** rng.choice([-27, 0, 27])

    def f(t):
        return factor * shape(t / unit, a, b)

    crowded = np.r_[np.linspace(-1, 1, 40_001), NEAR - 1, a + NEAR, a - NEAR]
    t = unit * np.unique(crowded.clip(-1, 1))
    if rng.random() < 0.7:
        result = supnorm.approximate(f, (-unit, unit), *degrees, max_time=MAX_TIME)
    else:
        t = np.sort(rng.choice(t, 200, replace=False))
        result = supnorm.rational_fit(t, f(t), *degrees, max_time=MAX_TIME)
    errors, noise = result(t) - f(t), 1e-13 * np.abs(f(t)).max()
    assert np.abs(errors).max() <= result.fun * (1 + 1e-7) + noise

    def alternates():
        signs = np.sign(errors[np.abs(errors) >= 0.99 * result.fun - noise])
        above, below = result.zeros().size, result.poles().size
        if not result(t).any():
            needed = degrees[0] + 2
        else:
            needed = max(degrees[0] + below, degrees[1] + above) + 2
        return result.fun <= noise or np.count_nonzero(np.diff(signs)) + 1 >= needed

    return check_result(result, alternates)
