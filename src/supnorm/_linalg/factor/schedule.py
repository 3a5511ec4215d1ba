"""Cuts a factorisation, and a solve, into tasks that threads can share.

A task is a run of fronts in postorder: some whole subtrees, or a stretch of the tree's top. A large
front at the top is cut further, into its panels. The cuts change no bit of the result.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from supnorm._linalg.factor._ldl import PANEL, Kernel
from supnorm._linalg.factor.fronts import Fronts
from supnorm._linalg.tasks import Tasks
from supnorm._types import Floats, Indices, Mask

SHORTEST, LONGEST = 2e-4, 0.05
"""Seconds for a task: enough to repay handing it over, and too few to delay an interruption."""

FACTOR_TASKS, SOLVE_TASKS = 8, 3
"""For each thread, so that none is left waiting long for the others."""


def factor_tasks(kernel: Kernel, fronts: Fronts, threads: int) -> Tasks:
    seconds = 4e-11 * fronts.operations + 2e-9 * np.square(fronts.heights, dtype=float) + 3e-7
    grain = _grain(seconds, FACTOR_TASKS * threads)
    large = (seconds > grain / 4) & (fronts.heights > 2 * PANEL)
    cuts = _cuts(fronts.parents, seconds, grain, large)
    tasks, ends = Tasks(), list[int]()
    for (begin, end), below in zip(pairwise(cuts), _below(fronts.parents, cuts), strict=True):
        needs = [ends[run] for run in below]
        if large[begin]:
            ends.append(_add_panels(tasks, kernel, fronts, begin, needs))
        else:
            ends.append(tasks.add(partial(kernel.factor_fronts, begin, end), needs))
    return tasks


def solve_tasks(kernel: Kernel, fronts: Fronts, threads: int) -> Tasks:
    seconds = 1e-9 * fronts.entries + 3e-9 * fronts.heights + 5e-8
    grain = _grain(seconds, SOLVE_TASKS * threads)
    cuts = _cuts(fronts.parents, seconds, grain, np.zeros(seconds.size, dtype=bool))
    runs, tasks = list(pairwise(cuts)), Tasks()
    for run, below in zip(runs, _below(fronts.parents, cuts), strict=True):
        tasks.add(partial(kernel.solve_forwards, *run), below)
    backwards: dict[int, int] = {}
    for index in reversed(range(len(runs))):
        above = [backwards[run] for run in tasks.followers[index]]
        backwards[index] = tasks.add(partial(kernel.solve_backwards, *runs[index]), [index, *above])
    return tasks


def _grain(seconds: Floats, count: int) -> float:
    return min(max(float(seconds.sum()) / count, SHORTEST), LONGEST)


def _cuts(parents: Indices, seconds: Floats, grain: float, alone: Mask) -> list[int]:
    """Where the runs begin, and the last one ends."""
    size = parents.size
    if seconds.sum() <= 4 * grain and not alone.any():
        return [0, size]
    firsts, before = _first_descendants(parents), np.append(0.0, np.cumsum(seconds))
    subtrees = before[1:] - before[firsts]
    # A cut within a small subtree would only make one run wait for another.
    under_top = np.append(subtrees > grain, True)[parents]
    allowed = np.flatnonzero(under_top) + 1
    evenly = allowed[np.diff(before[allowed] // grain, prepend=0) > 0]
    sizeable = np.flatnonzero(under_top & (subtrees > grain / 4))
    siblings = np.bincount(parents[sizeable] + 1)[parents[sizeable] + 1]
    branches, apart = sizeable[siblings > 1], np.flatnonzero(alone)
    cuts = [np.array([0, size]), evenly, firsts[branches], branches + 1, apart, apart + 1]
    return list(map(int, np.unique(np.concatenate(cuts))))


def _first_descendants(parents: Indices) -> Indices:
    firsts = np.arange(parents.size + 1)
    np.minimum.at(firsts, parents, np.arange(parents.size))
    firsts = firsts[:-1]
    while not np.array_equal(firsts, deeper := firsts[firsts]):
        firsts = deeper
    return firsts


def _below(parents: Indices, cuts: list[int]) -> list[list[int]]:
    """For each run, the other runs that hold children of its fronts."""
    count = len(cuts) - 1
    runs = np.repeat(np.arange(count), np.diff(cuts))
    crossing = (parents >= 0) & (runs[parents] != runs)
    below: list[list[int]] = [[] for _ in range(count)]
    for link in np.unique(runs[parents[crossing]] * count + runs[crossing]).tolist():
        below[link // count].append(link % count)
    return below


def _add_panels(tasks: Tasks, kernel: Kernel, fronts: Fronts, front: int, needs: list[int]) -> int:
    """Adds the tasks of one front, and returns the last."""
    width, tail = int(fronts.widths[front]), int(fronts.heights[front] - fronts.widths[front])
    count = -(-width // PANEL)
    latest = [tasks.add(partial(kernel.advance_panel, front, at, 0), needs) for at in range(count)]
    for step in range(1, count):
        for panel in range(step, count):
            advance = partial(kernel.advance_panel, front, panel, step)
            latest[panel] = tasks.add(advance, [latest[panel], latest[step - 1]])
    opened = tasks.add(partial(kernel.open_block, front), [latest[-1]])
    formed = [
        tasks.add(partial(kernel.form_block, front, panel), [opened])
        for panel in range(-(-tail // PANEL))
    ]
    return tasks.add(partial(kernel.close_front, front), [opened, *formed])
