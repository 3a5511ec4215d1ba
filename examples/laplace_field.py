"""
A Laplace field from sensors
============================

The temperature of a plate obeys Laplace's equation, and a quarter of its 10,000 nodes have a noisy
sensor. The fit finds the field that misses no equation and no reading by much.
"""

import matplotlib.pyplot as plt

import supnorm

A, b = supnorm.problems.sensors(100)
result = supnorm.linear_fit(A, b)
print(f"{result.status}: {result.lower_bound:.7f} <= least error <= {result.fun:.7f}")
print(f"{result.active.size} of the {b.size} rows decide it")

supnorm.plot.field(result)
plt.show()
