"""Every public solver and method, each minimising its own measure of a residual A x - b."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import huber

import supnorm

T = np.linspace(-1, 1, 15)
Y = np.exp(T) + 0.1 * np.cos(9 * T)
POLYNOMIALS = np.polynomial.chebyshev.chebvander(T, 2)
WAVES = np.c_[np.full(T.size, 0.5), np.cos(T), np.sin(T)]

LOSSES = {
    "inf": lambda residual: np.abs(residual).max(),
    1: lambda residual: np.abs(residual).sum(),
    2: np.linalg.norm,
    "huber": lambda residual: huber(1, np.abs(residual)).sum(),
    "squares": lambda residual: residual @ residual / 2,
}


@dataclass(frozen=True)
class Solver:
    name: str
    loss: object
    call: Callable
    """Of A and b, or if `takes_functions` of the residual, the start and the Jacobian."""
    takes_functions: bool = False
    takes_limits: bool = True
    takes_any_matrix: bool = True
    takes_sparse: bool = True
    matrix: np.ndarray = field(default_factory=POLYNOMIALS.copy)

    def __call__(self, A=None, b=Y, start=None, **keywords):
        A = self.matrix if A is None else A
        if not self.takes_functions:
            return self.call(A, b, **keywords)
        start = np.ones(A.shape[1]) if start is None else start
        return self.call(lambda x: A @ x - b, start, lambda x: A, **keywords)

    def value(self, x, A=None, b=Y):
        return LOSSES[self.loss]((self.matrix if A is None else A) @ x - b)


def by_minimize(residual, start, jacobian, **keywords):
    gradient = jacobian and (lambda x: jacobian(x).T @ residual(x))
    return supnorm.minimize(lambda x: LOSSES["squares"](residual(x)), start, gradient, **keywords)


def by_curve_fit(residual, start, jacobian, **keywords):
    zeros = np.zeros(np.size(residual(np.array(start))))
    jac = jacobian and (lambda _, *x: jacobian(np.array(x)))
    return supnorm.curve_fit(
        lambda _, *x: residual(np.array(x)), zeros, zeros, start, jac=jac, **keywords
    )


def by_blocks(residual, start, jacobian, **keywords):
    rows = np.arange(np.size(residual(np.array(start))))
    jac = jacobian and (lambda x, chosen: jacobian(x)[chosen.astype(int)])
    return supnorm.blocks.minimax(
        lambda x, chosen: residual(x)[chosen.astype(int)],
        start,
        jac,
        data=rows,
        absolute=True,
        **keywords,
    )


def by_qp(A, b, **keywords):
    A = sp.csr_array(A, dtype=float) if sp.issparse(A) else A
    result = supnorm.solve_qp(A.T @ A, -(A.T @ b), **keywords)
    result.fun += b @ b / 2
    return result


def by_chebyshev(_, y, **keywords):
    return supnorm.chebyshev_fit(T, y, 2, **keywords)


def by_fourier(_, y, **keywords):
    return supnorm.fourier_fit(T, y, 1, period=2 * np.pi, **keywords)


def variants(name, call, choices, loss=None, **traits):
    """A solver for each dict of keywords."""
    return [
        Solver(
            "-".join(map(str, (name, *one.values()))),
            loss or one.get("norm", "inf"),
            partial(call, **one),
            **traits,
        )
        for one in choices
    ]


def each(keyword, *values, **fixed):
    return [{keyword: value, **fixed} for value in values]


BACK_ENDS = ("structured", "simplex", "ipm")
NORMS = each("norm", "inf", 1, 2, "huber")
FITS = NORMS + each("lp", *BACK_ENDS) + each("lp", *BACK_ENDS, norm=1)
SEARCHES = each("method", "nelder-mead", "powell", "dfp", "fletcher")
SERIES = {"takes_any_matrix": False, "takes_sparse": False}

SOLVERS = [
    *variants("linear_fit", supnorm.linear_fit, FITS),
    *variants("chebyshev_fit", by_chebyshev, NORMS, **SERIES),
    *variants("fourier_fit", by_fourier, NORMS, matrix=WAVES, **SERIES),
    *variants("blocks.linear_fit", supnorm.blocks.linear_fit, NORMS[:2], takes_sparse=False),
    *variants(
        "solve_qp", by_qp, each("method", "auto", "hildreth", "cg", "simplex", "highs"), "squares"
    ),
    *variants(
        "minimax",
        partial(supnorm.minimax, absolute=True),
        each("method", "auto", "slp", "cslp") + each("lp", *BACK_ENDS),
        takes_functions=True,
    ),
    *variants("fit", supnorm.fit, NORMS, takes_functions=True),
    *variants("curve_fit", by_curve_fit, NORMS[:1], takes_functions=True),
    *variants("blocks.minimax", by_blocks, [{}], takes_functions=True, takes_sparse=False),
    *variants(
        "minimize",
        by_minimize,
        each("method", "auto", "rosen", "sumt", "multiplier", "kowalik"),
        "squares",
        takes_functions=True,
    ),
    *variants(
        "minimize", by_minimize, SEARCHES, "squares", takes_functions=True, takes_limits=False
    ),
]


def for_solvers(**traits):
    chosen = [one for one in SOLVERS if all(getattr(one, key) == traits[key] for key in traits)]
    return pytest.mark.parametrize("solver", chosen, ids=lambda one: one.name)


PLAN = supnorm.problems.media(6, 3)

OTHERS = {
    "design_fir": partial(supnorm.filters.design_fir, 21, [0, 0.1, 0.2, 0.5], [1, 0]),
    "approximate": partial(supnorm.approximate, np.exp, (-1, 1), 3),
    "approximate-rational": partial(supnorm.approximate, np.exp, (-1, 1), 2, 1),
    "rational_fit": partial(supnorm.rational_fit, T, np.exp(T), 2, 1),
    "MediaPlan": lambda **keywords: supnorm.media.MediaPlan(**PLAN).solve(**keywords),
}
CALLS = {one.name: one for one in SOLVERS} | OTHERS
for_every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
