"""
Swinging up a pendulum
======================

A damped pendulum is to stand upright after ten seconds, with the least peak torque. The unknowns
are a table of angles, rates and torques, and the trapezoidal rule gives the constraints. No
derivatives are passed: the solver finds their sparsity itself.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

import supnorm

time, step = np.linspace(0, 10, 201, retstep=True)


def defects(x):
    angle, rate, torque = x
    slopes = np.array([rate, torque - np.sin(angle) - 0.1 * rate])
    return np.diff(x[:2]) / step - (slopes[:, 1:] + slopes[:, :-1]) / 2


start = np.array([np.pi * time / 10, 0 * time, 0 * time])
freedom = np.full(start.shape, np.inf)
freedom[:2, [0, -1]] = 0

result = supnorm.minimax(
    lambda x: x[2],
    start,
    absolute=True,
    bounds=Bounds(start - freedom, start + freedom),
    constraints=NonlinearConstraint(defects, 0, 0),
)
print(f"{result.status}: peak torque {result.fun:.4f} after {result.nit} iterations")

_, panels = plt.subplots(3, sharex=True, figsize=(8, 5), layout="constrained")
for panel, name, values in zip(panels, ["angle", "rate", "torque"], result.x, strict=True):
    panel.plot(time, values)
    panel.set_ylabel(name)
panel.set_xlabel("seconds")
plt.show()
