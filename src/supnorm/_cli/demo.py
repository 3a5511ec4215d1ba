"""Solve a built-in problem, showing progress.

laplace  Laplace's equation on a K x K grid, which has an exact solution
sensors  the same, with noisy readings at a quarter of the nodes
bratu    Bratu's nonlinear equation on a K x K grid, with noisy readings
fourier  a Fourier series of K harmonics, fitted to 40 K irregular samples
"""

import argparse
from collections.abc import Callable
from functools import partial

import supnorm
from supnorm import plot, problems
from supnorm._cli import options, workloads
from supnorm._cli.job import Job
from supnorm._model.result import Result

SUMMARY = "solve a built-in problem, showing progress"
EXAMPLE = "supnorm demo sensors --size 100"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        nargs="?",
        type=str.lower,
        choices=("laplace", "sensors", "bratu", "fourier"),
        default="sensors",
        help="default: sensors",
    )
    parser.add_argument("--size", type=int, default=300, metavar="K", help="default: 300")
    options.add_solver_options(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    name, size = arguments.problem, workloads.checked_size(arguments.size)
    if name == "bratu":
        fun, jac, x0 = problems.bratu(size)
        _announce(f"bratu({size})", fun(x0).size, x0.size)
        solver: Callable[..., Result] = partial(supnorm.minimax, fun, x0, jac, absolute=True)
    else:
        call, (A, b) = workloads.linear(name, size)
        _announce(call, *A.shape)
        solver = partial(supnorm.linear_fit, A, b)

    def solve(**_: object) -> Result:
        return solver(verbose=2, **options.solver_keywords(arguments))

    return Job(solve) if name == "fourier" else Job(solve, draw=plot.field)


def _announce(call: str, rows: int, unknowns: int) -> None:
    print(f"{call}: minimising the largest of {rows:,} residuals in {unknowns:,} unknowns")
