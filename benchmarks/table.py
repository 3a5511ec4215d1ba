"""The closing table: each contender's time over ours."""

BASELINE = "ours_auto"
ROW = "{:<30} {:<16} {:>12} {:>10} {:>8} {:>10} {:>8} {:>8} {:>9}"
TITLES = (
    "case",
    "contender",
    "time",
    "over ours",
    "peak MB",
    "iterations",
    "factors",
    "calls",
    "error",
)
TIMED = ("right", "rough", "over")


def lines(measurements):
    """The table of a dict from (case, contender name) to its measurement, then the targets."""
    yield ROW.format(*TITLES)
    for (case, contender), run in measurements.items():
        yield ROW.format(
            case.name,
            contender,
            _time(run),
            _ratio(run, measurements.get((case, BASELINE))),
            _cell(run.megabytes, ".0f"),
            _cell(run.iterations, "d"),
            _cell(run.factorizations, "d"),
            _cell(run.evaluations, "d"),
            _cell(run.error, ".1e"),
        )
    yield ""
    for (case, contender), ours in measurements.items():
        if contender == BASELINE and ours.outcome == "right":
            yield from _targets(case, ours, measurements)


def _targets(case, ours, measurements):
    for peers, wanted in case.targets.items():
        runs = [
            run
            for (other, name), run in measurements.items()
            if other == case and name.startswith(peers) and run.outcome in TIMED
        ]
        if runs:
            best = min(runs, key=lambda run: run.seconds)
            short = "unknown" if best.outcome == "over" else "MISSED"
            outcome = "met" if best.seconds >= wanted * ours.seconds else short
            ratio = _ratio(best, ours)
            yield f"{case.name:<30} {peers:<16} {ratio:>12}  target {wanted:.3g}x  {outcome}"


def _time(run):
    if run.outcome == "over":
        return f"over {run.seconds:g} s"
    return f"{run.seconds:.3g} s" if run.outcome in TIMED else run.outcome


def _ratio(run, ours):
    if ours is None or ours.outcome != "right" or run.outcome not in TIMED:
        return "-"
    return f"{'> ' if run.outcome == 'over' else ''}{run.seconds / ours.seconds:.3g}x"


def _cell(value, form):
    return "-" if value is None else format(value, form)
