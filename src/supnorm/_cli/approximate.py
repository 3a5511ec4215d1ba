"""Find the best polynomial or rational approximation of an expression on an interval."""

import argparse
import math
import re
import warnings
from functools import partial
from typing import Any

import numpy as np

from supnorm import plot
from supnorm._approximation.calls import approximate
from supnorm._cli import options, report
from supnorm._cli.expression import Expression
from supnorm._cli.job import Job
from supnorm._files.output import Columns
from supnorm._model.result import Result
from supnorm._types import Floats

SUMMARY = "approximate a function on an interval"
EXAMPLE = 'supnorm approximate "exp(x)" --interval -1 1 --degree 5'

CONSTANTS = {"pi": math.pi, "e": math.e}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # By itself the parser takes -1e-3 and -pi for flags.
    parser._negative_number_matcher = re.compile(r"^-[^-]")
    parser.add_argument("function", metavar="EXPRESSION", help="in one variable; ^ is power")
    parser.add_argument(
        "--interval", nargs=2, required=True, metavar=("A", "B"), help="numbers, or such as pi/4"
    )
    parser.add_argument("--degree", type=options.whole, required=True, metavar="M")
    parser.add_argument(
        "--denominator", type=options.whole, default=0, metavar="N", help="its degree (default: 0)"
    )
    parser.add_argument("--weight", metavar="EXPRESSION", help="a factor of the error")
    parser.add_argument("--relative", action="store_true", help="minimise the relative error")
    options.add_solver_options(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    ends = [
        float(_evaluate(_parsed(one, "--interval", 0), np.zeros(()))) for one in arguments.interval
    ]
    keywords = {"relative": arguments.relative} | options.solver_keywords(arguments)
    if arguments.weight is not None:
        keywords["weight"] = partial(_evaluate, _parsed(arguments.weight, "--weight", 1))
    function = partial(_evaluate, _parsed(arguments.function, "the function", 1))
    return Job(
        partial(approximate, function, ends, arguments.degree, arguments.denominator, **keywords),
        columns=_columns,
        draw=plot.fit,
        describe=_describe,
        complete=_add_coefficients,
    )


def _parsed(text: str, label: str, most_variables: int) -> Expression:
    expression = Expression(text, label)
    if len(names := [name for name in expression.names if name not in CONSTANTS]) > most_variables:
        allowed = "one variable" if most_variables else "no variable"
        raise ValueError(f"{label} may have {allowed}, but has {', '.join(names)}")
    return expression


def _evaluate(expression: Expression, points: Floats) -> Floats:
    values = dict.fromkeys(expression.names, points) | CONSTANTS
    return np.broadcast_to(expression.evaluate(values, [])[0], np.shape(points))


def _add_coefficients(result: Any) -> None:
    """A warning about a basis goes into the message, which every form of output shows."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forms = {"chebyshev": result.to_chebyshev(), "power": result.to_power()}
    for basis, form in forms.items():
        parts = zip(
            ("numerator", "denominator"),
            form if isinstance(form, tuple) else [form],
            result.degrees,
            strict=False,
        )
        result[basis] = {
            name: np.pad(part.coef, (0, degree + 1 - part.coef.size))
            for name, part, degree in parts
        }
    result.message += "".join(f" Note that {str(one.message).split(';')[0]}." for one in caught)


def _columns(result: Result) -> Columns:
    length = max(result.degrees) + 1
    return [
        (f"{basis}_{name}", np.pad(part, (0, length - part.size)))
        for basis in ("power", "chebyshev")
        for name, part in result[basis].items()
    ]


def _describe(result: Result) -> str:
    details = {
        basis + (" p", " q")[index] * (result.degrees[1] > 0): " ".join(
            f"{one:.17g}" for one in part
        )
        for basis in ("power", "chebyshev")
        for index, part in enumerate(result[basis].values())
    }
    return report.as_text(result, "error", details)
