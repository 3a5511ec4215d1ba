"""
A media plan
============

A budget is spread over 26 weeks and five channels for the most sales, within limits on each spend,
week and channel.
"""

import matplotlib.pyplot as plt

import supnorm
from supnorm.media import MediaPlan

result = MediaPlan(**supnorm.problems.media(weeks=26, channels=5)).solve()
print(f"{result.status}: {result.fun:,.0f} units sold for a spend of {result.spend.sum():,.0f}")

supnorm.plot.spend(result, channels=["television", "radio", "print", "search", "outdoor"])
plt.show()
