"""
A square wave in three norms
============================

The same Fourier series is fitted for the least total, squared and largest error. The comparison is
the one that opens Wrobel (2003).
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

t = np.linspace(-np.pi, np.pi, 80, endpoint=False) + np.pi / 80
wave = np.sign(t)
fine = np.linspace(-np.pi, np.pi, 1000)
titles = {1: "1-norm: the least total error", 2: "2-norm", "inf": "Chebyshev: the least worst case"}

_, axes = plt.subplots(2, 3, figsize=(10, 4.4), sharex=True, sharey="row", layout="constrained")
for (above, below), (norm, title) in zip(axes.T, titles.items(), strict=True):
    result = supnorm.fourier_fit(t, wave, 11, period=2 * np.pi, norm=norm)
    largest = np.abs(result.values).max()
    print(f"norm {norm}: {result.status}, largest residual {largest:.4f}")
    above.plot(t, wave, ".", color="0.5")
    above.plot(fine, result(fine))
    above.set_title(title)
    below.vlines(t, 0, result.values)
    below.set(xlabel="t", title=f"largest residual {largest:.2f}")
axes[0, 0].set_ylabel("wave and fit")
axes[1, 0].set_ylabel("residual")
plt.show()
