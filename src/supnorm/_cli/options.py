"""Options that mean the same in every subcommand."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from supnorm._files.table import Table
from supnorm._step.choice import BACKENDS

NORMS: dict[str, str | int] = {"inf": "inf", "1": 1, "2": 2, "huber": "huber"}


def add_norm(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--norm",
        type=str.lower,
        choices=NORMS,
        default="inf",
        help="the norm of the residual (default: inf, its largest magnitude)",
    )


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="CSV, TSV, aligned columns, xlsx or npy"
    )
    parser.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, where the file leaves it open",
    )
    parser.add_argument("--sheet", help="of a workbook that has several")
    parser.add_argument(
        "--encoding",
        type=_encoding,
        metavar="NAME",
        help="of a table not in Unicode, such as cp1251",
    )


def read_table(arguments: argparse.Namespace, wanted: str, others: Sequence[str] = ()) -> Table:
    table = Table(
        arguments.table, wanted, arguments.decimal, arguments.sheet, others, arguments.encoding
    )
    if table.guessed_encoding:
        print(f"{table.path} was read as Windows-1252; if names look wrong, pass --encoding")
    return table


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lp",
        type=str.lower,
        choices=BACKENDS,
        default="auto",
        help="the back end; simplex and ipm are HiGHS (default: auto)",
    )
    add_limits(parser)


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tol", type=positive, help="the tolerance")
    parser.add_argument("--max-iter", type=whole, metavar="N", help="stop after N iterations")
    parser.add_argument("--max-time", type=positive, metavar="S", help="stop after S seconds")


def solver_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, so that the library's defaults hold for the rest."""
    given = {name: getattr(arguments, name, None) for name in ("lp", "tol", "max_iter", "max_time")}
    return {name: value for name, value in given.items() if value is not None}


def positive(text: str) -> float:
    if not (value := _number(text)) > 0:
        raise argparse.ArgumentTypeError(f"expected a positive number, got {text!r}")
    return value


def finite(text: str) -> float:
    if not math.isfinite(value := _number(text)):
        raise argparse.ArgumentTypeError(f"expected a number, got {text!r}")
    return value


def numbers(words: list[str], name: str, blank: bool = False) -> list[Any]:
    """From words separated by spaces or commas; with `blank`, "none" gives None."""
    items = " ".join(words).replace(",", " ").split()
    values = [None if blank and item.lower() == "none" else _number(item) for item in items]
    for item, value in zip(items, values, strict=True):
        if value is not None and not math.isfinite(value):
            raise ValueError(f"{name} needs numbers, got {item!r}")
    return values


def whole(text: str, least: int = 0) -> int:
    if not ((value := _number(text)) >= least and value.is_integer()):
        raise argparse.ArgumentTypeError(f"expected a whole number from {least} up, got {text!r}")
    return int(value)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _encoding(name: str) -> str:
    try:
        b" ".decode(name, "replace")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is no known text encoding") from None
    return name
