"""Parses the command line, runs a subcommand, and turns its outcome into an exit code.

A subcommand is a module with ``SUMMARY``, ``EXAMPLE``, ``add_arguments(parser)`` and
``prepare(arguments) -> Job``. Whatever it prints is progress, and goes to standard error.
"""

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from supnorm import __version__
from supnorm._cli import approximate, compare, demo, fir, fit, media, qp, report, solve
from supnorm._cli.job import Job
from supnorm._cli.progress import Progress
from supnorm._extras import optional
from supnorm._files.output import as_csv, require_writable, write_whole
from supnorm._model.result import Result

COMMANDS = {
    "demo": demo,
    "solve": solve,
    "fit": fit,
    "approximate": approximate,
    "filter": fir,
    "qp": qp,
    "media": media,
    "compare": compare,
}

SOLVED, NOT_SOLVED, BAD_INPUT = 0, 1, 2


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, without the usage text."""

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return 0 if solved, 1 if not, and 2 on bad input."""
    try:
        return _run(build_parser().parse_args(argv))
    except SystemExit as request:  # From --help and --version.
        return int(request.code or 0)
    except BrokenPipeError:
        return NOT_SOLVED
    except KeyboardInterrupt:
        return _fail("interrupted before there was a result", NOT_SOLVED)
    except MemoryError as error:
        return _fail(f"the problem does not fit in memory: {error}".rstrip(": "), BAD_INPUT)
    except OSError as error:
        return _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", BAD_INPUT)
    except (TypeError, ValueError, ModuleNotFoundError) as error:
        return _fail(str(error), BAD_INPUT)
    finally:
        _drop_unwritable_output()


def build_parser() -> Parser:
    parser = Parser(
        prog="supnorm",
        description="Solve minimax problems and Chebyshev fits.",
        epilog="example:\n  supnorm demo sensors --size 100\n\n"
        "exit code: 0 solved, 1 not solved, 2 bad input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"supnorm {__version__}")
    subparsers = parser.add_subparsers(title="commands", dest="command", required=True)
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=command.SUMMARY,
            description=command.__doc__,
            epilog=f"example:\n  {command.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        command.add_arguments(subparser)
        subparser.add_argument("--json", action="store_true", help="print the result as JSON")
        subparser.add_argument(
            "--output",
            type=Path,
            metavar="FILE",
            help="write the answer as CSV, or to FILE.json the whole result",
        )
        subparser.add_argument(
            "--plot", type=Path, metavar="FILE.png", help="draw it; also .svg and .pdf"
        )
        subparser.add_argument("--verbose", action="store_true", help="show a line per iteration")
    return parser


def _run(arguments: argparse.Namespace) -> int:
    _check_destinations(arguments)
    with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        job: Job = COMMANDS[arguments.command].prepare(arguments)
        try:
            with Progress() as progress:
                result = job.solve(
                    callback=None if arguments.verbose else progress, verbose=2 * arguments.verbose
                )
        except KeyboardInterrupt as interrupt:
            if not hasattr(interrupt, "result"):
                raise
            result = interrupt.result
    for warning in caught:
        _fail(f"warning: {warning.message}", SOLVED)
    job.complete(result)
    with contextlib.suppress(BrokenPipeError):
        text = report.as_json(result) if arguments.json else job.describe(result)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    if not result.success:
        return (
            _fail("not solved, so no file was written", NOT_SOLVED)
            if arguments.output or arguments.plot
            else NOT_SOLVED
        )
    _write_files(arguments, job, result)
    return SOLVED


def _check_destinations(arguments: argparse.Namespace) -> None:
    paths = {name: value for name, value in vars(arguments).items() if isinstance(value, Path)}
    for name in paths.keys() & {"output", "plot"}:
        require_writable(paths[name], (path for other, path in paths.items() if other != name))
    if arguments.plot:
        if arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot must end in .png, .svg or .pdf, got {arguments.plot}")
        optional("matplotlib", "plot").use("agg")


def _write_files(arguments: argparse.Namespace, job: Job, result: Result) -> None:
    if arguments.output:
        as_json = arguments.output.suffix.lower() == ".json"
        write_whole(
            arguments.output,
            report.as_json(result).encode() if as_json else as_csv(job.columns(result)),
        )
    if arguments.plot:
        figure, picture = job.draw(result), io.BytesIO()
        figure.savefig(picture, format=arguments.plot.suffix[1:].lower())
        optional("matplotlib.pyplot", "plot").close(figure)
        write_whole(arguments.plot, picture.getvalue())


def _fail(message: str, code: int) -> int:
    with contextlib.suppress(BrokenPipeError):
        print("supnorm:", *message.splitlines(), file=sys.stderr)
    return code


def _drop_unwritable_output() -> None:
    """Python flushes both streams as it exits, and would complain then of a closed pipe."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
