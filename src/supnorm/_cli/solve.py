"""Minimise the norm of A x - b, with A and b from Matrix Market, npz, npy or mat files.

Complex rows count by their modulus.
"""

import argparse
from functools import partial
from pathlib import Path

import supnorm
from supnorm import plot
from supnorm._cli import options
from supnorm._cli.job import Job
from supnorm._files.arrays import read_array
from supnorm._files.matrix_market import Matrix
from supnorm._model.arrays import as_vector
from supnorm._types import Numbers

SUMMARY = "minimise the norm of A x - b, read from matrix files"
EXAMPLE = "supnorm solve A.mtx b.mtx --lp simplex --json > result.json"

# Empty rows and columns cost memory but no space in the file, so a mistyped size
# could exhaust the machine.
MOST_EMPTY = 10**7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", type=Path, metavar="A.mtx", help="the matrix")
    parser.add_argument("target", type=Path, metavar="b.mtx", help="one column or one row")
    options.add_norm(parser)
    parser.add_argument("--real", action="store_true", help="keep x real when A or b is complex")
    parser.add_argument(
        "--group",
        type=partial(options.whole, least=1),
        metavar="D",
        help="count each D consecutive rows by their Euclidean length",
    )
    options.add_solver_options(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    A, b = read_system(arguments.matrix, arguments.target)
    keywords = options.solver_keywords(arguments) | {"norm": options.NORMS[arguments.norm]}
    keywords |= {name: value for name in ("real", "group") if (value := getattr(arguments, name))}
    return Job(
        partial(supnorm.linear_fit, A, b, **keywords), draw=lambda result: plot.fit(result, y=b)
    )


def read_system(matrix: Path, target: Path) -> tuple[Matrix, Numbers]:
    A = read_array(matrix, "A", print)
    if A.ndim != 2:
        raise ValueError(f"{matrix}: A must be a matrix, got shape {A.shape}")
    if max(A.shape) > A.size + MOST_EMPTY:
        raise ValueError(
            f"{matrix}: {A.shape[0]} x {A.shape[1]} with {A.size} entries "
            "is nearly all empty rows or columns; check the line of sizes"
        )
    b, rows = read_array(target, "b", print), A.shape[0]
    if b.shape not in ((rows,), (rows, 1), (1, rows)):
        raise ValueError(
            f"{target}: b must be one column or row of {rows} entries, "
            f"one for each row of {matrix}, but is {' x '.join(map(str, b.shape))}"
        )
    return A, as_vector(b.reshape(rows, 1), "b", allow_complex=True)
