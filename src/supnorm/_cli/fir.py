"""Design an equiripple FIR filter, of linear phase or with a given delay."""

import argparse
from functools import partial

from supnorm import plot
from supnorm._cli import options, report
from supnorm._cli.job import Job
from supnorm._filters.design import TYPES, design_fir
from supnorm._model.result import Result

SUMMARY = "design an equiripple FIR filter"
EXAMPLE = "supnorm filter --taps 61 --bands 0 100 150 500 --desired 1 0 --fs 1000 --output taps.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--taps", type=options.whole, required=True, metavar="N")
    parser.add_argument(
        "--bands", nargs="+", required=True, metavar="EDGE", help="two for each band"
    )
    # Scripts may shorten --desired to --d or --de, which also begin --delay. The parser keeps the
    # spellings it was given, while help and messages show only the action's own.
    desired = parser.add_argument(
        "--desired", "--de", "--d", nargs="+", required=True, metavar="GAIN", help="for each band"
    )
    desired.option_strings = ["--desired"]
    parser.add_argument("--weight", nargs="+", metavar="W", help="of each band's error")
    parser.add_argument(
        "--ripple", nargs="+", metavar="R", help="each band's fixed ripple, or none"
    )
    parser.add_argument(
        "--fs", type=options.positive, default=1.0, help="the sampling frequency (default: 1)"
    )
    parser.add_argument("--max-gain", type=options.positive, metavar="G", help="between the bands")
    parser.add_argument("--type", type=str.lower, choices=TYPES, default="bandpass")
    parser.add_argument(
        "--delay",
        type=options.finite,
        metavar="D",
        help="the wanted delay in samples (default: linear phase)",
    )
    options.add_solver_options(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    lists = {
        name: options.numbers(words, f"--{name}", blank=name == "ripple")
        for name in ("bands", "desired", "weight", "ripple")
        if (words := getattr(arguments, name))
    }
    keywords = {"fs": arguments.fs, "max_gain": arguments.max_gain, "type": arguments.type}
    if arguments.delay is not None:
        keywords["delay"] = arguments.delay
    return Job(
        partial(
            design_fir, arguments.taps, **lists | keywords | options.solver_keywords(arguments)
        ),
        columns=lambda result: [("tap", result.x)],
        draw=partial(plot.response, fs=arguments.fs),
        describe=_describe,
    )


def _describe(result: Result) -> str:
    details = {
        "by band": " ".join(f"{one:.6g}" for one in result.band_ripples),
        "gain outside": f"{result.gain:.6g}",
        "delay": f"{result.delay:g} samples" if "delay" in result else None,
        "taps": " ".join(f"{one:.17g}" for one in result.x),
    }
    return report.as_text(result, "ripple", details)
