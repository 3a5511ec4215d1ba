"""
An antenna with a flat-topped beam
==================================

The complex weights of an uneven line array are chosen for a gain of 1 in the beam and 0 outside.
The residuals are complex, and count by their modulus.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm

places = 0.5 * np.arange(-19.5, 20) + 0.1 * np.random.default_rng(0).uniform(-1, 1, 40)
sine = np.linspace(-1, 1, 1001)
steering = np.exp(2j * np.pi * np.outer(sine, places))
beam, outside = abs(sine - 0.2) < 0.15, abs(sine - 0.2) > 0.25
used = beam | outside

_, panel = plt.subplots(figsize=(8, 4), layout="constrained")
for name, norm in {"least squares": 2, "minimax": "inf"}.items():
    result = supnorm.linear_fit(steering[used], 1.0 * beam[used], norm=norm)
    decibels = 20 * np.log10(abs(steering @ result.x))
    print(f"{name}: {result.status}, highest side lobe {decibels[outside].max():.1f} dB")
    panel.plot(np.degrees(np.arcsin(sine)), decibels, label=name)
panel.set(xlabel="angle in degrees", ylabel="gain in dB", ylim=(-70, 5))
panel.legend()
plt.show()
