"""
Simplex against interior point
==============================

Each back end fits a sparse grid, and then fits it again after a small change of the data. The
interior-point methods win the first fit. The simplex method needs only a few pivots for the second.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

A, b = supnorm.problems.sensors(22, seed=1)
changed = b + 1e-5 * np.random.default_rng(0).normal(size=b.size)
supnorm.linear_fit(A[:5], b[:5], lp="simplex")  # Loads HiGHS before anything is timed.

back_ends, seconds = ["structured", "ipm", "simplex"], []
for lp in back_ends:
    model = supnorm.LinearModel(A, lp=lp)
    first, second = model.fit(b), model.fit(changed)
    print(f"{lp}: {second.status}, {first.lp_iterations} iterations, then {second.lp_iterations}")
    seconds.append([first.time, second.time])

_, panel = plt.subplots(figsize=(7, 3.5), layout="constrained")
for shift, label, times in zip(
    (-0.2, 0.2), ("first", "second"), np.transpose(seconds), strict=True
):
    panel.bar(np.arange(3) + shift, times, 0.4, log=True, label=f"{label} fit")
panel.set_xticks(range(3), back_ends)
panel.set_ylabel("seconds")
panel.legend()
plt.show()
