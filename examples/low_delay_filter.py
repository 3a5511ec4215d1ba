"""
A low-delay filter
==================

A linear-phase filter of 61 taps delays its signal by 30 samples. This one is asked for 15, and
pays with some more ripple.
"""

import matplotlib.pyplot as plt

import supnorm
from supnorm.filters import design_fir

bands, gains = [0, 100, 150, 500], [1, 0]
for delay in (None, 15):
    result = design_fir(61, bands, gains, fs=1000, delay=delay)
    print(f"delay {delay or 30}: {result.status}, ripple {result.ripple:.4f}")

supnorm.plot.response(result, fs=1000)
plt.show()
