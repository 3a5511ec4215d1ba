"""Reads NIST's Statistical Reference Datasets."""

import re

import numpy as np
from numpy import arctan, cos, exp, pi, sin


def rational(x, *b):
    terms = (len(b) + 1) // 2
    return np.polyval(b[:terms][::-1], x) / np.polyval([*b[terms:][::-1], 1], x)


def cycles(x, *b):
    waves = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(
        c * cos(2 * pi * x / period) + s * sin(2 * pi * x / period) for period, c, s in waves
    )


def peaks(x, *b):
    return b[0] * exp(-b[1] * x) + sum(
        a * exp(-(((x - m) / s) ** 2)) for a, m, s in (b[2:5], b[5:])
    )


def decays(x, *b):
    return sum(a * exp(-rate * x) for a, rate in zip(b[::2], b[1::2], strict=True))


MODELS = {
    "Bennett5": lambda x, a, b, c: a * (b + x) ** (-1 / c),
    "DanWood": lambda x, a, b: a * x**b,
    "ENSO": cycles,
    "Eckerle4": lambda x, a, b, c: a / b * exp(-0.5 * ((x - c) / b) ** 2),
    "MGH09": lambda x, a, b, c, d: a * (x**2 + x * b) / (x**2 + x * c + d),
    "MGH10": lambda x, a, b, c: a * exp(b / (x + c)),
    "MGH17": lambda x, a, b, c, d, e: a + b * exp(-x * d) + c * exp(-x * e),
    "Misra1b": lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
    "Misra1c": lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
    "Misra1d": lambda x, a, b: a * b * x / (1 + b * x),
    "Nelson": lambda x, a, b, c: a - b * x[0] * exp(-c * x[1]),
    "Rat42": lambda x, a, b, c: a / (1 + exp(b - c * x)),
    "Rat43": lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
    "Roszman1": lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
    **dict.fromkeys(["BoxBOD", "Misra1a"], lambda x, a, b: a * (1 - exp(-b * x))),
    **dict.fromkeys(["Chwirut1", "Chwirut2"], lambda x, a, b, c: exp(-a * x) / (b + c * x)),
    **dict.fromkeys(["Gauss1", "Gauss2", "Gauss3"], peaks),
    **dict.fromkeys(["Hahn1", "Kirby2", "Thurber"], rational),
    **dict.fromkeys(["Lanczos1", "Lanczos2", "Lanczos3"], decays),
}


def read(path):
    lines = path.read_text().splitlines()
    response, *predictors = np.loadtxt(lines[60:], unpack=True)
    return "\n".join(lines[:60]), np.squeeze(predictors), response


def nonlinear(folder, name):
    """The predictors, the response, both starts, the certified parameters and residual sum."""
    header, x, y = read(folder / "nist" / "nonlinear" / f"{name}.dat")
    rows = re.findall(r"^\s*b\d+\s*=\s*(\S+)\s+(\S+)\s+(\S+)", header, re.MULTILINE)
    *starts, certified = np.array(rows, dtype=float).T
    total = float(re.search(r"Residual Sum of Squares:\s*(\S+)", header)[1])
    return x, np.log(y) if name == "Nelson" else y, starts, certified, total


def linear(folder, name):
    """The matrix, the response, and the certified parameters."""
    header, x, y = read(folder / "nist" / "linear" / f"{name}.dat")
    certified = np.array(re.findall(r"^\s*B\d+\s+(\S+)", header, re.MULTILINE), dtype=float)
    matrix = (
        np.c_[np.ones(y.size), x.T] if x.ndim > 1 else np.vander(x, certified.size, increasing=True)
    )
    return matrix, y, certified


def deviations(folder, name):
    """The certified standard deviations of a nonlinear problem's parameters."""
    header = read(folder / "nist" / "nonlinear" / f"{name}.dat")[0]
    return np.array(re.findall(r"^\s*b\d+\s*=.*\s(\S+)\s*$", header, re.MULTILINE), dtype=float)
