"""Six nonlinear jobs that played no part in the design of the methods.

Each returns (call, keywords) for supnorm.<call>(**keywords).
"""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, NonlinearConstraint
from scipy.spatial import Delaunay

from supnorm.problems._workloads import _noise as noise


class Rows:
    """Blocks of rows. A block is a formula, and for each of its arguments a variable per row.

    The formulas take arrays, complex arrays for the Jacobian, and a peer's symbols.
    """

    def __init__(self, *blocks):
        self.blocks = [(formula, np.broadcast_arrays(*columns)) for formula, *columns in blocks]

    def __call__(self, x):
        return np.concatenate([formula(*x[columns]) for formula, columns in self._as_arrays()])

    def jacobian(self, x):
        parts = []
        for formula, columns in self._as_arrays():
            width, count = columns.shape
            moves = 1e-30j * np.eye(width)[:, :, None]
            slopes = np.array([formula(*(x[columns] + move)).imag * 1e30 for move in moves])
            places = np.tile(np.arange(count), width), columns.ravel()
            parts.append(sp.csr_array((slopes.ravel(), places), (count, x.size)))
        return sp.vstack(parts, format="csr")

    def constraint(self, lower, upper):
        return NonlinearConstraint(self, lower, upper, jac=self.jacobian)

    def _as_arrays(self):
        return [(formula, np.array(columns)) for formula, columns in self.blocks]


def _with_fixed(x0, fixed, lower=-np.inf, upper=np.inf):
    lower, upper = np.broadcast_to(lower, x0.shape).copy(), np.broadcast_to(upper, x0.shape).copy()
    lower[fixed] = upper[fixed] = x0[fixed]
    return Bounds(lower, upper)


def driving(steps=200, seed=0):
    """Collocation: a car passes two obstacles in a given time with the least peak acceleration."""
    k, h = steps + 1, 10 / steps
    east, north, heading, speed, push, turn = np.arange(6 * k).reshape(6, k)
    a, b = slice(None, -1), slice(1, None)

    def travel(part):
        def formula(p, q, u, v, c, d):
            return (q - p) / h - (u * part(c) + v * part(d)) / 2

        return formula

    def rate(p, q, u, v):
        return (q - p) / h - (u + v) / 2

    motion = speed[a], speed[b], heading[a], heading[b]
    dynamics = Rows(
        (travel(np.cos), east[a], east[b], *motion),
        (travel(np.sin), north[a], north[b], *motion),
        (rate, speed[a], speed[b], push[a], push[b]),
        (rate, heading[a], heading[b], turn[a], turn[b]),
    )
    centres = np.array([[6, 0.5], [14, -0.6]]) + 0.2 * noise(4, 1, seed).reshape(2, 2)
    clear = Rows(
        *((lambda p, q, c=c: (p - c[0]) ** 2 + (q - c[1]) ** 2, east, north) for c in centres)
    )
    rows = Rows((lambda u, v, w: u * u + (v * w) ** 2, push, speed, turn))
    x0 = np.zeros(6 * k)
    x0[east], x0[speed] = np.linspace(0, 20, k), 2.0
    ends = np.array([east, north, heading, speed])[:, [0, -1]].ravel()
    constraints = [dynamics.constraint(0, 0), clear.constraint(2.25, np.inf)]
    limits = {"bounds": _with_fixed(x0, ends), "constraints": constraints}
    return "minimax", {"fun": rows, "x0": x0, "jac": rows.jacobian, **limits}


def linkage(positions=60, seed=0):
    """A four-bar linkage whose rocker follows a wanted function of its crank's angle."""
    crank = np.linspace(0.7, 2.6, positions)
    wanted = 1.2 + (0.9 + 0.05 * noise(1, 1, seed)) * ((crank - 0.7) / 1.9) ** 1.5
    angles = 5 + np.arange(positions)

    def closure(a, b, c, before, after, rocker):
        across = 1 + c * np.cos(rocker + after) - a * np.cos(crank + before)
        return across**2 + (c * np.sin(rocker + after) - a * np.sin(crank + before)) ** 2 - b * b

    rows = Rows((lambda rocker: rocker - wanted, angles))
    lower = np.r_[np.full(3, 0.2), np.full(2 + positions, -np.inf)]
    upper = np.r_[np.full(3, 5.0), np.full(2 + positions, np.inf)]
    return "fit", {
        "residual": rows,
        "x0": np.r_[0.5, 1.1, 0.8, 0, 0, wanted],
        "jac": rows.jacobian,
        "bounds": Bounds(lower, upper),
        "constraints": [Rows((closure, 0, 1, 2, 3, 4, angles)).constraint(0, 0)],
    }


def packing(discs=40, seed=0):
    """The smallest circle round discs of unequal sizes."""
    radii, (i, j) = 1 + 0.4 * noise(discs, 1, seed), np.triu_indices(discs, 1)
    east, north = np.arange(2 * discs).reshape(2, -1)

    def apart(p, q, u, v):
        return ((p - u) ** 2 + (q - v) ** 2) / (radii[i] + radii[j]) ** 2

    rows = Rows((lambda p, q: np.sqrt(p * p + q * q + 1e-4) + radii, east, north))
    gaps = Rows((apart, east[i], north[i], east[j], north[j])).constraint(1, np.inf)
    x0 = 1.2 * np.sqrt(discs) * noise(2 * discs, 2, seed)
    return "minimax", {"fun": rows, "x0": x0, "jac": rows.jacobian, "constraints": [gaps]}


def smoothing(side=20, seed=0):
    """Move the inner nodes of a mesh so that its worst triangle is as good as can be."""
    u, v = (w.ravel() for w in np.meshgrid(*[np.linspace(0, 1, side)] * 2))
    edge, count = (np.minimum(u, v) == 0) | (np.maximum(u, v) == 1), side**2
    u, v = np.array([u, v]) + 0.3 / side * noise(2 * count, 1, seed).reshape(2, -1) * ~edge
    corners = Delaunay(np.c_[u, v]).simplices.T
    x0 = np.r_[(1 + u) * np.cos(1.5 * v), (1 + u) * np.sin(1.5 * v)]

    def quality(a, b, c, p, q, r):
        area = (b - a) * (r - p) - (c - a) * (q - p)
        sides = (
            (a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2 + (p - q) ** 2 + (q - r) ** 2 + (r - p) ** 2
        )
        return 1 - 12**0.5 * area / sides

    rows = Rows((quality, *corners, *(count + corners)))
    bounds = _with_fixed(x0, np.tile(edge, 2))
    return "minimax", {"fun": rows, "x0": x0, "jac": rows.jacobian, "bounds": bounds}


def power_flow(side=14, seed=0):
    """Dispatch the generators of an AC grid so that its most loaded line carries least."""
    count, cells = side**2, np.arange(side**2).reshape(side, side)
    size, phase, real, reactive = np.arange(4 * count).reshape(4, -1)
    padded = np.pad(cells, 1, mode="edge")  # A line from a bus to itself carries nothing.
    around = [
        padded[a : a + side, b : b + side].ravel() for a, b in ((0, 1), (2, 1), (1, 0), (1, 2))
    ]
    others = [part[near] for near in around for part in (size, phase)]

    def balance(first, second):
        def formula(supply, v, a, *far):
            for w, b in zip(far[::2], far[1::2], strict=True):
                supply = (
                    supply
                    - first * (v * v - v * w * np.cos(a - b))
                    - second * v * w * np.sin(a - b)
                )
            return supply

        return formula

    flows = Rows(
        (balance(2, 10), real, size, phase, *others),
        (balance(10, -2), reactive, size, phase, *others),
    )
    i, j = (
        np.r_[cells[1:].ravel(), cells[:, 1:].ravel()],
        np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()],
    )
    rows = Rows(
        (
            lambda v, w, a, b: 104 * (v * v + w * w - 2 * v * w * np.cos(a - b)),
            size[i],
            size[j],
            phase[i],
            phase[j],
        )
    )
    load, plants = 0.1 + 0.05 * noise(count, 1, seed), noise(count, 2, seed) > 0.75
    x0 = np.r_[np.ones(count), np.zeros(count), -load, -0.3 * load]
    lower = np.r_[np.full(count, 0.9), np.full(count, -np.inf), -load, -0.3 * load - plants]
    upper = np.r_[
        np.full(count, 1.1), np.full(count, np.inf), 2 * plants - load, plants - 0.3 * load
    ]
    limits = {
        "bounds": _with_fixed(x0, phase[0], lower, upper),
        "constraints": [flows.constraint(0, 0)],
    }
    return "minimax", {"fun": rows, "x0": x0, "jac": rows.jacobian, **limits}


def predators(steps=400, seed=0):
    """An inverse problem: four rates of Lotka and Volterra's model, from counts with outliers."""
    h, rates, states = 15 / steps, np.array([1.1, 0.4, 0.1, 0.4]), [np.array([6.0, 2.0])]

    def growth(p, q, a, b, c, d):
        return a * p - b * p * q, c * p * q - d * q

    for _ in range(steps):
        middle = states[-1] + h / 2 * np.array(growth(*states[-1], *rates))
        states.append(states[-1] + h * np.array(growth(*middle, *rates)))
    prey, hunters = 4 + np.arange(2 * steps + 2).reshape(2, -1)
    seen, counted = np.array(states).T[:, ::5].ravel(), np.r_[prey[::5], hunters[::5]]
    seen = seen + 0.2 * noise(seen.size, 1, seed) + 3 * (noise(seen.size, 2, seed) > 0.85)

    def midpoint(which):
        def formula(p, q, r, s, *unknown):
            return (r - p, s - q)[which] / h - growth((p + r) / 2, (q + s) / 2, *unknown)[which]

        return formula, prey[:-1], hunters[:-1], prey[1:], hunters[1:], 0, 1, 2, 3

    rows = Rows((lambda value: value - seen, counted))
    return "fit", {
        "residual": rows,
        "x0": np.r_[np.full(4, 0.5), np.interp(np.r_[prey, hunters], counted, seen)],
        "jac": rows.jacobian,
        "norm": 1,
        "constraints": [Rows(midpoint(0), midpoint(1)).constraint(0, 0)],
    }
