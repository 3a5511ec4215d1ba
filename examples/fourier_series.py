"""
A wide Fourier fit
==================

A series of 501 terms is fitted to 20,000 irregular samples of a steep trapezoid. The matrix is
never formed, and the result can be called like a function.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

t, y = supnorm.problems.fourier_samples(20_000, 501)
result = supnorm.fourier_fit(t, y, order=250, period=2 * np.pi)
print(f"{result.status}: largest error {result.fun:.5f}, value at 1 is {result(1.0):.4f}")

supnorm.plot.fit(result, t, y)
plt.show()
