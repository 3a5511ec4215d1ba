"""Solve a convex quadratic or linear program from an MPS or QPS file."""

import argparse
from functools import partial
from pathlib import Path

from supnorm._cli import options, report
from supnorm._cli.job import Job
from supnorm._files.mps import read_mps
from supnorm._files.text_file import error_in
from supnorm._quadratic.program import as_convex
from supnorm._quadratic.solve_qp import METHODS, solve_qp

SUMMARY = "solve a quadratic program from an MPS or QPS file"
EXAMPLE = "supnorm qp portfolio.qps --tol 1e-9 --output x.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--method", type=str.lower, choices=METHODS, default="auto")
    options.add_limits(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    file = read_mps(arguments.file)
    if file.sense < 0:
        # The solver would speak of the negated objective, and so name the opposite fault.
        try:
            as_convex(file.hessian)
        except ValueError:
            raise error_in(
                arguments.file, "the objective is maximised, so it must be concave, and it is not"
            ) from None
    keywords = options.solver_keywords(arguments) | {"method": arguments.method}
    return Job(
        partial(
            solve_qp, file.hessian, file.cost, bounds=file.bounds, constraints=file.rows, **keywords
        ),
        columns=lambda result: [("name", file.names), ("x", result.x)],
        describe=partial(report.as_text, objective="objective"),
        complete=lambda result: result.update(
            fun=file.sense * result.fun + file.offset, names=file.names
        ),
    )
