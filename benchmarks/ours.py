"""supnorm, with default arguments except for the back end."""

import contextlib
import importlib
from functools import partial

import numpy as np

import supnorm
from benchmarks.contender import Answer, Contender
from supnorm._linalg.projector import Projector
from supnorm._linalg.qr.pivoted import PivotedQR
from supnorm.filters import design_fir
from supnorm.media import MediaPlan


def answer(result):
    return Answer(
        result.x, result.lp_iterations, result.nfactor or None, result.success, result.nfev or None
    )


def answers(results):
    iterations, evaluations = (sum(one[key] for one in results) for key in ("nit", "nfev"))
    return Answer(
        [one.x for one in results],
        iterations,
        None,
        all(one.success for one in results),
        evaluations or None,
    )


def linear(data, lp="auto"):
    return answer(supnorm.linear_fit(*data, lp=lp))


def track_changes(data, by_svd=False):
    matrix, changes = data
    projector, vector = Projector(matrix, by_svd), np.ones(matrix.shape[1])
    projector.toggle(np.arange(0, sum(matrix.shape), 2))
    for item in changes:
        projector.toggle([item])
        projector.split(vector)
    return Answer(None, factorizations=projector.factorisations)


SOLVERS = {
    "sparse": linear,
    "dense": linear,
    "job": lambda data: answer(supnorm.linear_fit(**data)),
    "cones": lambda data: answer(supnorm.linear_fit(**data)),
    "series": lambda data: answer(supnorm.fourier_fit(*data, period=2 * np.pi)),
    "l1": lambda data: answers([supnorm.linear_fit(*one, norm=1) for one in data]),
    "nonlinear": lambda data: answer(supnorm.minimax(data[0], data[2], data[1], absolute=data[3])),
    "small": lambda data: answers(
        [supnorm.minimax(one.fun, one.x0, one.jac, absolute=one.absolute) for one in data]
    ),
    "filter": lambda data: answer(design_fir(*data)),
    "media": lambda data: answer(MediaPlan(**data).solve()),
    "updates": track_changes,
    "rank": lambda data: Answer(PivotedQR(data).rank),
}


def prepare(data, _tolerance, kind, **keywords):
    # supnorm imports these on first use, which would be inside the timed call.
    for module in ("highspy", "finufft"):
        with contextlib.suppress(ImportError):
            importlib.import_module(module)
    return partial(SOLVERS[kind], data, **keywords)


OURS = [
    *(
        Contender("ours_auto", partial(prepare, kind=kind), "supnorm", (kind,), must_finish=True)
        for kind in SOLVERS
    ),
    *(
        Contender(f"ours_{lp}", partial(prepare, kind="sparse", lp=lp), "supnorm")
        for lp in ("structured", "simplex", "ipm")
    ),
]
