"""Nonlinear jobs from engineering. Each returns (call, keywords) for supnorm.<call>(**keywords)."""

import numpy as np
import scipy.sparse as sp
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen_der
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from supnorm.problems._workloads import _noise as noise


def _rows(values, columns, n):
    """The sparse matrix with values[i, k] at (i, columns[i, k]); columns from n on are dropped."""
    rows = np.broadcast_to(np.arange(len(values))[:, None], columns.shape)
    keep = columns < n
    return sp.csr_matrix((values[keep], (rows[keep], columns[keep])), (len(values), n))


def antenna(elements=40, seed=0, modulus=True):
    """Complex weights of an uneven line array for a flat-topped beam: least max |A w - b|."""
    place = 0.5 * np.arange(elements) + 0.1 * noise(elements, 1, seed)
    u = np.linspace(-1, 1, 25 * elements)
    u = u[(abs(u - 0.2) < 0.15) | (abs(u - 0.2) > 0.15 + 4 / elements)]
    A = np.exp(2j * np.pi * np.outer(u, place - place.mean()))
    b = 1.0 * (abs(u - 0.2) < 0.15)
    w = np.linalg.lstsq(A, b, rcond=None)[0]
    C = np.c_[A, 1j * A]
    if not modulus:
        start = np.r_[w.real, w.imag]
        return "fit", {"residual": lambda x: C @ x - b, "x0": start, "jac": lambda _: C}

    def jac(x):
        r = C @ x - b
        return ((r.conj() / abs(r))[:, None] * C).real

    return "minimax", {"fun": lambda x: abs(C @ x - b), "x0": np.r_[w.real, w.imag], "jac": jac}


def rational(points=2000, seed=0, degree=6):
    """p / q in the Chebyshev basis for a rounded ramp with a wave, from the polynomial fit."""
    t = np.linspace(-1, 1, points)
    y = np.logaddexp(0, 20 * (t - 0.1 * noise(1, 1, seed))) / 20 + 0.2 * np.sin(3 * t)
    P = chebvander(t, degree)
    Q = P[:, 1:]

    def residual(x):
        return P @ x[: degree + 1] / (1 + Q @ x[degree + 1 :]) - y

    def jac(x):
        q = (1 + Q @ x[degree + 1 :])[:, None]
        return np.c_[P, -(residual(x) + y)[:, None] * Q] / q

    x0 = np.r_[np.linalg.lstsq(P, y, rcond=None)[0], np.zeros(degree)]
    return "fit", {"residual": residual, "x0": x0, "jac": jac}


def exponentials(terms=4, seed=0):
    """A sum of decaying exponentials for 1 / t on [1, 100]."""
    t = np.geomspace(1, 100, 1000)
    rate = np.geomspace(0.01, 2, terms) * (1 + 0.1 * noise(terms, 1, seed))

    def residual(x):
        return np.exp(-np.outer(t, x[terms:])) @ x[:terms] - 1 / t

    def jac(x):
        E = np.exp(-np.outer(t, x[terms:]))
        return np.c_[E, -E * np.outer(t, x[:terms])]

    return "fit", {
        "residual": residual,
        "x0": np.r_[rate, rate],
        "jac": jac,
        "bounds": Bounds(0, np.inf),
    }


def iir(sections=4, seed=0):
    """The magnitude of a low-pass of stable biquads: gain, then b1, b2, a1, a2 for each."""
    w = np.pi * np.r_[np.linspace(0, 0.4, 200), np.linspace(0.45, 1, 275)]
    want = 1.0 * (w < 0.42 * np.pi)
    Z = np.exp(-1j * np.outer(w, [1, 2]))
    zero = np.pi * np.linspace(0.5, 0.9, sections)
    pole = np.pi * (np.linspace(0.1, 0.38, sections) + 0.01 * noise(sections, 1, seed))
    one = np.ones(sections)
    x0 = np.r_[1, np.c_[-1.8 * np.cos(zero), 0.81 * one, -1.4 * np.cos(pole), 0.49 * one].ravel()]

    def factors(x):
        F = 1 + Z @ x[1:].reshape(-1, 2).T
        return F, abs(F[:, ::2] / F[:, 1::2]).prod(axis=1)

    def jac(x):
        F, H = factors(x)
        D = (Z[:, None, :] / (F * np.tile([1, -1], sections))[:, :, None]).real
        return H[:, None] * np.c_[np.ones(len(w)), x[0] * D.reshape(len(w), -1)]

    x0[0] = 1 / factors(x0)[1].max()
    triangle = np.kron(np.eye(sections), [[0, 0, 0, 1], [0, 0, 1, -1], [0, 0, -1, -1]])
    stable = LinearConstraint(np.c_[np.zeros(3 * sections), triangle], -np.inf, 0.99)
    return "fit", {
        "residual": lambda x: x[0] * factors(x)[1] - want,
        "x0": x0,
        "jac": jac,
        "constraints": [stable],
    }


def cylinder(points=20000, seed=0):
    """The minimum zone of a lobed bore, in mm: axis offset, axis slope and radius."""
    angle, z = np.pi * noise(points, 1, seed), 50 + 50 * noise(points, 2, seed)
    r = 25 + 0.004 * np.cos(3 * angle) + 2e-5 * z + 0.002 * noise(points, 3, seed)
    X, Y = 120 + 0.002 * z + r * np.cos(angle), 80 - 0.001 * z + r * np.sin(angle)

    def offsets(x):
        u, v = X - x[0], Y - x[1]
        s = (u * x[2] + v * x[3] + z) / (1 + x[2] * x[2] + x[3] * x[3])
        u, v, w = u - s * x[2], v - s * x[3], z - s
        return u, v, s, np.sqrt(u * u + v * v + w * w)

    def jac(x):
        u, v, s, d = offsets(x)
        return -np.c_[u, v, s * u, s * v, d] / d[:, None]

    x0 = np.array([X.mean(), Y.mean(), 0, 0, 25])
    return "fit", {"residual": lambda x: offsets(x)[3] - x[4], "x0": x0, "jac": jac}


def network(nodes=1000, seed=0, norm="inf"):
    """Positions from ranges with bounded noise to 8 neighbours, and an anchor for every 20."""
    total = nodes + nodes // 20
    true = np.sqrt(total) / 2 * noise(2 * total, 1, seed).reshape(-1, 2)
    near = cKDTree(true).query(true, 9)[1][:, 1:]
    pairs = np.unique(np.sort(np.c_[np.repeat(np.arange(total), 8), near.ravel()]), axis=0)
    i, j = pairs[pairs[:, 0] < nodes].T
    ranges = np.linalg.norm(true[i] - true[j], axis=1) + 0.01 * noise(len(i), 2, seed)

    def edges(x):
        p = np.concatenate([x.reshape(-1, 2), true[nodes:]])
        d = p[i] - p[j]
        return d, np.sqrt((d * d).sum(axis=1))

    def jac(x):
        d, length = edges(x)
        columns = np.c_[2 * i, 2 * i + 1, 2 * j, 2 * j + 1]
        return _rows(np.c_[d, -d] / length[:, None], columns, 2 * nodes)

    x0 = true[:nodes].ravel() + 0.1 * noise(2 * nodes, 3, seed)
    return "fit", {"residual": lambda x: edges(x)[1] - ranges, "x0": x0, "jac": jac, "norm": norm}


def bundle(points=300, seed=0, norm="inf"):
    """Points seen by 5 of 12 cameras, two of them known, in pixels; with outliers for Huber."""
    n = 3 * points + 60
    poses = noise(72, 1, seed).reshape(12, 6) * [0.1, 0.1, 0.1, 3, 3, 1] + [0, 0, 0, 0, 0, 8]
    true = np.r_[2 * noise(3 * points, 2, seed), poses.ravel()]
    camera = np.argsort(noise(12 * points, 3, seed).reshape(-1, 12))[:, :5].reshape(-1, 1)
    point = np.repeat(np.arange(points), 5)[:, None]
    columns = np.c_[3 * point + np.arange(3), 3 * points + 6 * camera + np.arange(6)]

    def project(v):
        p, g = v[:, :3], v[:, 3:6]  # g is the Gibbs vector of the rotation
        turn = np.cross(g, p + np.cross(g, p)) * 2 / (1 + (g * g).sum(axis=1))[:, None]
        q = p + turn + v[:, 6:]
        return (800 * q[:, :2] / q[:, 2:]).ravel()

    seen = project(true[columns]) + 0.5 * noise(10 * points, 4, seed)
    if norm == "huber":
        seen += 30 * noise(seen.size, 5, seed) * (noise(seen.size, 6, seed) > 0.94)

    def residual(x):
        return project(np.concatenate([x, true[n:]])[columns]) - seen

    def jac(x):
        v = np.r_[x, true[n:]][columns]
        slopes = np.transpose([project(v + 1e-30j * e).imag * 1e30 for e in np.eye(9)])
        return _rows(slopes, np.repeat(columns, 2, axis=0), n)

    x0 = true[:n] + 0.02 * noise(n, 7, seed)
    scale = {"f_scale": 1.0} if norm == "huber" else {}
    return "fit", dict(residual=residual, x0=x0, jac=jac, norm=norm, **scale)


def truss(bays=12, seed=0):
    """Bar areas of a braced cantilever: the least stress in two load cases at one volume."""
    grid = np.array([(a, b) for a in range(bays, -1, -1) for b in range(4)], float)
    n = 8 * bays  # the last four joints are held
    i, j = np.array(sorted(p for p in cKDTree(grid).query_pairs(1.5) if p[0] < n // 2)).T
    d = grid[j] - grid[i]
    length = np.linalg.norm(d, axis=1)
    B = _rows(np.c_[-d, d] / length[:, None] ** 2, np.c_[2 * i, 2 * i + 1, 2 * j, 2 * j + 1], n)
    loads = 0.05 * noise(2 * n, 1, seed).reshape(n, 2)
    loads[1, 0], loads[8 * (bays // 2) + 7, 1] = -1, 2

    def stiffness(x):
        return splu((B.T @ sp.diags(x * length) @ B).tocsc())

    def fun(x):
        return (B @ stiffness(x).solve(loads)).T.ravel()

    def jac(x):
        influence = B @ stiffness(x).solve(B.T.toarray())
        return np.vstack([-influence * length * stress for stress in fun(x).reshape(2, -1)])

    volume = LinearConstraint(length[None], -np.inf, length.sum())
    return "minimax", {
        "fun": fun,
        "x0": np.ones(len(i)),
        "jac": jac,
        "absolute": True,
        "bounds": Bounds(0.05, 20),
        "constraints": [volume],
    }


def pendulum(steps=500, seed=0):
    """Swing a damped pendulum up in 10 s with the least peak torque: angles, rates, torques."""
    h, drag, k = 10 / steps, 0.1 + 0.02 * noise(1, 1, seed)[0], steps + 1
    D = sp.diags([-1 / h, 1 / h], [0, 1], (steps, k))
    M = sp.diags([0.5, 0.5], [0, 1], (steps, k))
    torque = sp.eye(steps, 2 * k + steps, 2 * k, format="csr")

    def dynamics(x):
        a, v = x[:k], x[k : 2 * k]
        pull = np.sin(a) + drag * v
        return np.concatenate(
            [
                np.diff(a) / h - (v[1:] + v[:-1]) / 2,
                np.diff(v) / h + (pull[1:] + pull[:-1]) / 2 - x[2 * k :],
            ]
        )

    def slopes(x):
        blocks = [[D, -M, None], [M @ sp.diags(np.cos(x[:k])), D + drag * M, -sp.eye(steps)]]
        return sp.bmat(blocks, format="csr")

    x0 = np.r_[np.linspace(0, np.pi, k), np.zeros(k + steps)]
    free = np.full(x0.size, np.inf)
    free[[0, k - 1, k, 2 * k - 1]] = 0
    return "minimax", {
        "fun": lambda x: x[2 * k :],
        "x0": x0,
        "jac": lambda x: torque,
        "absolute": True,
        "bounds": Bounds(x0 - free, x0 + free),
        "constraints": [NonlinearConstraint(dynamics, 0, 0, jac=slopes)],
    }


def conductivity(k=40, seed=0, norm="inf"):
    """Temperature u and conductivity c on a k x k grid from div(c grad u) = -f and noisy u."""
    n, step = k * k, sp.diags([1.0, -1.0], [0, -1], (k + 1, k))
    G = sp.vstack([sp.kron(sp.eye(k), step), sp.kron(step, sp.eye(k))]).tocsr()
    ends = abs(G) @ np.ones(n)
    M, smooth = sp.diags(1 / ends) @ abs(G), 0.02 * G[ends == 2]
    a, b = np.meshgrid(*[np.linspace(0, 1, k)] * 2)
    c = 1 + 2 * np.exp(-20 * ((a - 0.35) ** 2 + (b - 0.6) ** 2)).ravel()
    f = np.full(n, 20 / (k + 1) ** 2)
    u = splu((G.T @ sp.diags(M @ c) @ G).tocsc()).solve(f)
    S = sp.eye(n, format="csr")[noise(n, 1, seed) > 0]
    y = S @ u + 0.002 * noise(S.shape[0], 2, seed)

    def residual(x):
        u, c = x[:n], x[n:]
        return np.r_[k * (G.T @ ((M @ c) * (G @ u)) - f), S @ u - y, smooth @ c]

    def jac(x):
        top = [k * G.T @ sp.diags(M @ x[n:]) @ G, k * G.T @ sp.diags(G @ x[:n]) @ M]
        return sp.bmat([top, [S, None], [None, smooth]], format="csr")

    x0 = np.r_[splu((G.T @ G).tocsc()).solve(f), np.ones(n)]
    bounds = Bounds(np.repeat([-np.inf, 0.1], n), np.inf)
    return "fit", {"residual": residual, "x0": x0, "jac": jac, "norm": norm, "bounds": bounds}


def spread(points=100, seed=0):
    """Tammes's problem: unit vectors whose largest cosine is least."""
    i, j = np.triu_indices(points, 1)
    own = np.arange(3 * points).reshape(-1, 3)
    start = noise(3 * points, 1, seed).reshape(-1, 3)
    unit = NonlinearConstraint(
        lambda x: (x[own] * x[own]).sum(axis=1), 1, 1, jac=lambda x: _rows(2 * x[own], own, x.size)
    )
    return "minimax", {
        "fun": lambda x: (x[own[i]] * x[own[j]]).sum(axis=1),
        "x0": (start / np.linalg.norm(start, axis=1)[:, None]).ravel(),
        "jac": lambda x: _rows(x[np.c_[own[j], own[i]]], np.c_[own[i], own[j]], x.size),
        "constraints": [unit],
    }


def transformer(sections=3, seed=0, modulus=True):
    """Bandler's 10:1 line transformer over a 100% band: lengths and impedances, no Jacobian."""
    frequency = np.linspace(0.5, 1.5, 20 * sections + 1)

    def reflection(x):
        z = 10.0
        for length, line in zip(x[:sections][::-1], x[sections:][::-1], strict=True):
            c, s = np.cos(np.pi / 2 * length * frequency), np.sin(np.pi / 2 * length * frequency)
            z = line * (z * c + 1j * line * s) / (line * c + 1j * z * s)
        return (z - 1) / (z + 1)

    taper = np.r_[np.ones(sections), 10 ** ((np.arange(sections) + 0.5) / sections)]
    x0 = taper * (1 + 0.2 * noise(2 * sections, 1, seed))
    if not modulus:
        return "fit", {"residual": reflection, "x0": x0}
    return "minimax", {"fun": lambda x: abs(reflection(x)), "x0": x0}


def rosenbrock(n=300, seed=0):
    """The chained Rosenbrock function from near its usual start; the least value is 0."""

    def fun(x):
        return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    x0 = np.resize([-1.2, 1.0], n) + 0.01 * noise(n, 1, seed)
    return "minimize", {"fun": fun, "x0": x0, "jac": rosen_der}


def spectrum(peaks=25, seed=0):
    """Heights, places and widths of overlapping Gaussian peaks, with no Jacobian."""
    t = np.linspace(-1, peaks, 60 * peaks)[:, None]
    x0 = np.r_[np.ones(peaks), np.arange(peaks), np.full(peaks, 0.4)]

    def model(x):
        height, place, width = x.reshape(3, -1)
        return np.exp(-(((t - place) / width) ** 2)) @ height

    y = model(x0 + np.repeat([0.5, 0.15, 0.1], peaks) * noise(3 * peaks, 1, seed))
    y += 0.01 * noise(len(t), 2, seed)
    return "fit", {"residual": lambda x: model(x) - y, "x0": x0}


# The best values known, for seed 0. Where marked, other local minima lie within a few percent.
OPTIMA = {
    "antenna(40)": 6.32058877e-02,
    "rational(2000)": 2.53882917e-04,
    "exponentials(4)": 1.06601326e-03,
    "iir(4)": 1.85492219e-03,
    "cylinder(20000)": 6.80121616e-03,
    "network(1000)": 8.8999681e-03,
    "network(5000, norm=2)": 0.688318521,
    "bundle(300)": 0.430688983,
    "bundle(300, norm='huber')": 1250.06889,
    "truss(12)": 0.47463163,
    "pendulum(500)": 0.481974429,  # local: 0.50917 is another
    "pendulum(2000)": 0.481969324,  # local
    "conductivity(40)": 2.7419279e-03,
    "conductivity(40, norm=2)": 7.08266728e-02,
    "spread(100)": 0.934013956,  # local
    "transformer(3)": 0.197262504,
    "transformer(8)": 2.4611775e-03,
    "rosenbrock(300)": 0.0,
    "rosenbrock(2000)": 0.0,
    "spectrum(25)": 9.8227083e-03,
}
