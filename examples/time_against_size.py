"""
Time against size
=================

A scaling experiment in a few lines: the same sparse fit by the default solver, and by a
hand-written linear program in SciPy. Each time is of one run, so expect some scatter.
"""

import time

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import supnorm


def by_linprog(A, b):
    ones, cost = np.ones((b.size, 1)), np.append(np.zeros(A.shape[1]), 1)
    rows, start = sp.block_array([[A, -ones], [-A, -ones]]), time.perf_counter()
    linprog(cost, rows, np.append(b, -b), bounds=(None, None), method="highs-ipm")
    return time.perf_counter() - start


sides = np.array([10, 20, 40, 80, 120])
systems = [supnorm.problems.sensors(side, seed=2) for side in sides]
results = [supnorm.linear_fit(A, b) for A, b in systems]
for result in results:
    print(f"{result.x.size:>6} unknowns: {result.status} in {result.nit} iterations")

_, panel = plt.subplots(figsize=(7, 4), layout="constrained")
panel.loglog(sides**2, [result.time for result in results], "o-", label="linear_fit")
panel.loglog(sides[:3] ** 2, [by_linprog(A, b) for A, b in systems[:3]], "o-", label="linprog")
panel.set(xlabel="unknowns", ylabel="seconds")
panel.legend()
plt.show()
