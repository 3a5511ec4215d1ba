"""
A rational approximation
========================

With eleven coefficients, a rational function follows the square root far better than a polynomial.
Each best error swings twelve times between its extremes, which for the rational function crowd
towards zero.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

t = np.geomspace(1e-9, 1, 4000)
_, panels = plt.subplots(2, sharex=True, figsize=(8, 4.5), layout="constrained")
for panel, (degree, denominator) in zip(panels, [(10, 0), (5, 5)], strict=True):
    best = supnorm.approximate(np.sqrt, (0, 1), degree, denominator)
    print(f"degrees {best.degrees}: {best.status}, largest error {best.fun:.3e}")
    panel.semilogx(t, best(t) - np.sqrt(t))
    panel.set(title=f"degrees {best.degrees}", ylabel="error")
panel.set_xlabel("t")
plt.show()
