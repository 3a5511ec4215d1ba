"""Time every back end on one fit: cold, and warm after the data have moved by 1%.

PROBLEM is a Matrix Market file A.mtx followed by b.mtx, or a workload of size K:
laplace and sensors (a K x K grid), fourier (K harmonics), levelling (K x K scattered
points) or tall (1000 K rows, 20 columns). For a sparse matrix, the structured back end
is also timed on each library of sparse factorisations that is installed.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from supnorm import linear_fit, problems
from supnorm._cli import options, workloads
from supnorm._cli.job import Job
from supnorm._cli.solve import read_system
from supnorm._files.output import Columns
from supnorm._fitting.comparison import by_library, cold_and_warm
from supnorm._fitting.norms import as_norm
from supnorm._model.arrays import as_matrix
from supnorm._model.result import MESSAGES, Result, Status
from supnorm._model.settings import one_of, tolerance
from supnorm._plots.pictures import timings
from supnorm._step.choice import BACKENDS

SUMMARY = "time the back ends against each other, cold and warm"
EXAMPLE = "supnorm compare sensors --size 30"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem", type=Path, metavar="PROBLEM", help="a workload, or the file of A"
    )
    parser.add_argument("target", nargs="?", type=Path, metavar="b.mtx", help="the file of b")
    parser.add_argument("--size", type=int, default=30, metavar="K", help="default: 30")
    parser.add_argument("--norm", type=str.lower, choices=("inf", "1"), default="inf")
    parser.add_argument("--tol", type=options.positive, help="the tolerance (default: 1e-8)")
    parser.add_argument(
        "--max-time",
        type=options.positive,
        default=20.0,
        metavar="S",
        help="for each solve (default: 20)",
    )


def prepare(arguments: argparse.Namespace) -> Job:
    def columns(result: Result) -> Columns:
        return [
            (name, [str(one[name]) if name == "status" else one[name] for one in result.runs])
            for name in result.runs[0]
        ]

    return Job(lambda **_: _compare(arguments), columns, timings, _describe)


def _compare(arguments: argparse.Namespace) -> Result:
    if arguments.target is not None:
        A, b = read_system(arguments.problem, arguments.target)
        for path, array in ((arguments.problem, A), (arguments.target, b)):
            if np.iscomplexobj(array):
                raise ValueError(
                    f"{path} is complex, and compare times linear programs, which need real "
                    "data; use 'supnorm solve'"
                )
    elif arguments.problem.suffix:
        raise ValueError(f"{arguments.problem} needs the file of b after it")
    else:
        _, (A, b) = workloads.linear(
            one_of(str(arguments.problem), workloads.LINEAR, "the workload"), arguments.size
        )
    for lp in BACKENDS:
        # Loading the libraries must not count against the first back end that uses them.
        linear_fit(*problems.sensors(3), lp=lp)

    matrix, loss = as_matrix(A, "A"), as_norm(arguments.norm).loss(b.size)
    limits = tolerance(arguments.tol), arguments.max_time
    runs = [record for lp in BACKENDS for record in cold_and_warm(matrix, b, loss, lp, *limits)]
    solved = [one for one in runs if one["start"] == "cold" and one["status"] is Status.OPTIMAL]
    best = min(solved, key=lambda one: one["time"]) if solved else runs[0]
    status = best["status"]
    return Result(
        runs=runs,
        factorizations=by_library(matrix, b, loss, *limits),
        fun=best["fun"],
        lp=best["lp"],
        success=bool(solved),
        status=status,
        message=MESSAGES[status],
    )


def _describe(result: Result) -> str:
    lines = _table("back end", "lp", result.runs)
    if result.factorizations:
        lines += ["", *_table("library", "factorization", result.factorizations)]
    return "\n".join(lines)


def _table(title: str, key: str, runs: list[dict[str, Any]]) -> list[str]:
    return [
        f"{title:<12}{'start':<7}{'seconds':>9}{'iterations':>12}{'objective':>19}  status",
        *(
            f"{one[key]:<12}{one['start']:<7}{one['time']:>9.3f}{one['iterations']:>12}"
            f"{one['fun']:>19.10e}  {one['status']}"
            for one in runs
        ),
    ]
