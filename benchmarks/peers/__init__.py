"""Other solvers, each on the problem as a user would write it for that solver.

Writing the problem down is not timed; the solver's own set-up is.
"""

from benchmarks.peers import cones, linear, nonlinear, specialists

PEERS = [*cones.PEERS, *linear.PEERS, *nonlinear.PEERS, *specialists.PEERS]
