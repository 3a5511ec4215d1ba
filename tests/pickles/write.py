"""Pickles one of everything that users store, for later releases to open.

Run it once for a release, with that release installed, and never rewrite its files:
python tests/pickles/write.py tests/pickles/0.1.0
"""

import pickle
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

import supnorm
from supnorm.filters import design_fir
from supnorm.matlab import fminimax
from supnorm.media import MediaPlan

T = np.linspace(0.0, 1.0, 9)
Y = T**2
LINE = np.column_stack([np.ones_like(T), T])


def distances(x):
    return np.array([x @ x, (x - 2) @ (x - 2)])


def objects():
    total = LinearConstraint([[1.0, 1.0]], lb=2.0)
    disc = {"type": "ineq", "fun": lambda x: 0.5 - x @ x}
    plan = MediaPlan([[0.1, 0.3]], 0.2, 100, 50, spend_bounds=(1, 100), budget=40)
    return {
        "linear_fit": supnorm.linear_fit(LINE, Y),
        "blocks": supnorm.blocks.linear_fit(LINE, Y),
        "curve_fit": supnorm.curve_fit(lambda t, a, b: a + b * t, T, Y, [0.0, 0.0]),
        "minimax": supnorm.minimax(distances, [3.0, 0.0]),
        "penalised": supnorm.minimax(distances, [3.0, 0.0], constraints=disc),
        "minimize": supnorm.minimize(lambda x: x @ x, [3.0, 0.0], constraints=total),
        "solve_qp": supnorm.solve_qp(np.eye(2), np.zeros(2), constraints=total),
        "infeasible": supnorm.linear_fit(LINE, Y, bounds=[(0.0, 0.5)] * 2, constraints=total),
        "chebyshev_fit": supnorm.chebyshev_fit(T, Y, 1),
        "fourier_fit": supnorm.fourier_fit(T, 1 + np.sin(np.pi * T), 1, period=2.0),
        "design_fir": design_fir(7, [0.0, 0.1, 0.3, 0.5], [1.0, 0.0], grid_density=4),
        "fminimax": fminimax(distances, [3.0, 0.0], options={"Display": "off"}),
        "media_result": plan.solve(),
        "media_plan": plan,  # Solved by now, so with all that it caches.
        "check_jacobian": supnorm.check_jacobian(distances, lambda x: [2 * x, 2 * x], [3.0, 0.0]),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    for name, item in objects().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
