"""The nonlinear jobs beside the best peer of each, once each, with default arguments.

Usage: python -m benchmarks.nonlinear [NAME ...]
"""

import sys
import time

import numpy as np

import supnorm
from benchmarks import further_jobs, nonlinear_jobs
from benchmarks.peers import jobs as peers

GIVEN = [
    ("antenna", 40, {}, peers.antenna),
    ("rational", 2000, {}, peers.slsqp),
    ("exponentials", 4, {}, peers.slsqp),
    ("iir", 4, {}, peers.slsqp),
    ("cylinder", 20000, {}, peers.slsqp),
    ("network", 1000, {}, peers.ipopt),
    ("network", 5000, {"norm": 2}, peers.least_squares),
    ("bundle", 300, {}, peers.ipopt),
    ("bundle", 300, {"norm": "huber"}, peers.ipopt),
    ("truss", 12, {}, peers.truss),
    ("pendulum", 500, {}, peers.ipopt),
    ("pendulum", 2000, {}, peers.ipopt),
    ("conductivity", 40, {}, peers.conductivity),
    ("conductivity", 40, {"norm": 2}, peers.conductivity),
    ("spread", 100, {}, peers.ipopt),
    ("transformer", 3, {}, peers.slsqp),
    ("transformer", 8, {}, peers.slsqp),
    ("rosenbrock", 300, {}, peers.lbfgsb),
    ("rosenbrock", 2000, {}, peers.lbfgsb),
    ("spectrum", 25, {}, peers.slsqp),
]
COMPLEX = [
    ("antenna", 40, {"modulus": False}, peers.antenna),
    ("transformer", 3, {"modulus": False}, peers.slsqp),
    ("transformer", 8, {"modulus": False}, peers.slsqp),
]
"""We get the complex residuals, and the peer their moduli or its own cone program."""

FURTHER = [
    ("driving", 200, {}, peers.ipopt),
    ("linkage", 60, {}, peers.ipopt),
    ("packing", 40, {}, peers.ipopt),
    ("smoothing", 20, {}, peers.ipopt),
    ("power_flow", 14, {}, peers.ipopt),
    ("predators", 400, {}, peers.ipopt),
]
ROW = "{:<32} {:>10} {:>8} {:>15} {:>14} {:>8} {:>15} {:>7}"


def compare(module, name, size, keywords, peer):
    """Prints a line, and returns the peer's time over ours."""
    job = call, arguments = getattr(module, name)(size, **keywords)
    start = time.perf_counter()
    result = getattr(supnorm, call)(**arguments, max_time=peers.LIMIT)
    ours = time.perf_counter() - start
    if "modulus" in keywords:
        job = getattr(module, name)(size)
    x, theirs = peer(job)
    value, violation = peers.measure(job, x)
    label = ", ".join([str(size), *(f"{key}={one!r}" for key, one in keywords.items())])
    reached = f"{value:.8e}" if violation < 1e-6 else "infeasible"
    cells = f"{ours:.2f}", f"{result.fun:.8e}", peer.__name__, f"{theirs:.2f}", reached
    print(
        ROW.format(f"{name}({label})", str(result.status), *cells, f"{theirs / ours:.2f}"),
        flush=True,
    )
    return theirs / ours


if __name__ == "__main__":
    supnorm.minimax(**nonlinear_jobs.pendulum(40)[1])  # Loads what is loaded on first use.
    print(
        ROW.format("job", "status", "seconds", "objective", "peer", "seconds", "objective", "ratio")
    )
    for module, cases in (
        (nonlinear_jobs, GIVEN),
        (nonlinear_jobs, COMPLEX),
        (further_jobs, FURTHER),
    ):
        chosen = [case for case in cases if case[0] in sys.argv[1:] or not sys.argv[1:]]
        if ratios := [compare(module, *case) for case in chosen]:
            print(f"geometric mean of the ratios: {np.exp(np.log(ratios).mean()):.2f}")
