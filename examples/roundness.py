"""
The roundness of a bore
=======================

Roundness is the width of the narrowest ring that holds all measured points. Least squares finds
another centre and a wider ring, and so can reject a good part. Four points decide the ring.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

angle = np.linspace(0, 2 * np.pi, 360, endpoint=False)
error = 0.003 * np.cos(3 * angle) + 0.006 * np.exp(-20 * (angle - 2) ** 2)
radius = 25 + error + 0.0003 * np.random.default_rng(0).normal(size=360)
points = 120 + 80j + radius * np.exp(1j * angle)


def deviations(circle):
    x, y, r = circle
    return abs(points - (x + 1j * y)) - r


_, panels = plt.subplots(1, 2, figsize=(8, 4.2), subplot_kw={"polar": True}, layout="constrained")
for panel, (name, norm) in zip(panels, {"least squares": 2, "minimax": "inf"}.items(), strict=True):
    result = supnorm.fit(deviations, [121, 79, 24], norm=norm)
    microns = 1000 * result.values
    print(f"{name}: {result.status}, roundness {np.ptp(microns):.2f} µm")
    panel.plot(angle, microns)
    panel.fill_between(angle, microns.min(), microns.max(), alpha=0.15)
    panel.set(title=f"{name}: {np.ptp(microns):.1f} µm", ylim=(-20, 10), yticks=[], xticks=[])
panel.plot(angle[result.active], microns[result.active], "o")
plt.show()
