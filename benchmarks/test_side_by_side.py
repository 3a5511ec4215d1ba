"""Every contender on every case that it can take."""

import dataclasses
import importlib.util
import re
import time

import pytest

from benchmarks.cases import CASES
from benchmarks.ours import OURS
from benchmarks.peers import PEERS
from benchmarks.runner import measure


class ReplayClock:
    """Lets pytest-benchmark record, save and compare times that a child process measured."""

    def __init__(self):
        self._offset = 0.0

    def now(self):
        return time.perf_counter() + self._offset

    def advance(self, times):
        self._offset += next(times)


CLOCK = ReplayClock()


def pairing(case, contender):
    """Named like sensors_100-piqp_full, since ``-k`` cannot match brackets."""
    words = re.findall(r"\w+", case.name)
    return pytest.param(case, contender, id=f"{'_'.join(words)}-{contender.name}")


# A wrong answer gets no time, and is to be reported once.
@pytest.mark.filterwarnings("ignore:Benchmark fixture was not used")
@pytest.mark.benchmark(timer=CLOCK.now)
@pytest.mark.parametrize(
    ("case", "contender"),
    [pairing(case, each) for case in CASES for each in OURS + PEERS if case.admits(each)],
)
def test_solve(benchmark, measurements, time_limit, case, contender):
    if importlib.util.find_spec(contender.package) is None:
        pytest.skip(f"{contender.package} is not installed")
    run = measurements[case, contender.name] = measure(case, contender, time_limit)
    if run.outcome == "over" and not contender.must_finish:
        pytest.skip(f"over {time_limit:g} s")
    if run.outcome == "inexact" and contender in PEERS:
        pytest.skip(f"{run.error:.1e} from the optimum at its tightest tolerance")
    if run.outcome == "crashed" and contender.name == "remez":
        pytest.skip("it raises an error where it does not converge")
    assert run.outcome in ("right", "rough"), run
    benchmark.group = case.name
    benchmark.extra_info.update(dataclasses.asdict(run))
    benchmark.pedantic(CLOCK.advance, args=(iter(run.times),), rounds=len(run.times))
