"""Linear fits as engineers bring them. Each gives the keyword arguments of `linear_fit`."""

import numpy as np
import scipy.sparse as sp
from scipy.interpolate import BSpline
from scipy.optimize import Bounds, LinearConstraint
from scipy.spatial import Delaunay

from supnorm.problems import laplace
from supnorm.problems._workloads import _noise as noise


def _difference(n, order=1):
    D = sp.eye(n, format="csr")
    for _ in range(order):
        D = D[1:] - D[:-1]
    return D


def _incidence(first, second, n):
    pick = sp.eye(n, format="csr")
    return pick[first] - pick[second]


def _points(count, stream, seed):
    return (noise(2 * count, stream, seed).reshape(count, 2) + 1) / 2


def denoise(k=200, seed=0):
    """Total-variation cleaning of a k x k picture with salt-and-pepper noise."""
    u, v = np.meshgrid(*[np.linspace(-1, 1, k)] * 2)
    picture = ((u**2 + v**2 < 0.4) + 0.5 * (u > 0.3)).ravel() + 0.05 * noise(k * k, 31, seed)
    picture += 2 * noise(k * k, 32, seed) * (noise(k * k, 33, seed) > 0.8)
    edges = sp.vstack([sp.kron(sp.eye(k), _difference(k)), sp.kron(_difference(k), sp.eye(k))])
    A = sp.vstack([sp.eye(k * k), 0.7 * edges]).tocsr()
    return {"A": A, "b": np.r_[picture, np.zeros(edges.shape[0])], "norm": 1}


def isotropic(k=200, seed=0):
    """The same picture, with the length of its gradient. Each pixel's misfit has an empty twin."""
    n, forward = k * k, sp.vstack([_difference(k), sp.csr_array((1, k))])
    slopes = [0.7 * sp.kron(sp.eye(k), forward), 0.7 * sp.kron(forward, sp.eye(k))]
    A = sp.vstack([sp.eye(n), sp.csr_array((n, n)), *slopes]).tocsr()
    b = np.r_[denoise(k, seed)["b"][:n], np.zeros(3 * n)]
    order = np.arange(4 * n).reshape(4, n).T.ravel()
    return {"A": A[order], "b": b[order], "norm": 1, "group": 2}


def trend(n=100_000, seed=0):
    """A piecewise linear trend through a long series."""
    y = np.cumsum(noise(n, 34, seed)) / 30 + noise(n, 35, seed)
    A = sp.vstack([sp.eye(n), 50 * _difference(n, 2)]).tocsr()
    return {"A": A, "b": np.r_[y, np.zeros(n - 2)], "norm": 1}


def surface(k=50, seed=0):
    """A bicubic spline with k x k coefficients through a point cloud. A has stored zeros."""
    at = _points(24 * k * k, 36, seed)
    knots = np.r_[[0] * 3, np.linspace(0, 1, k - 2), [1] * 3]
    U, V = (sp.csr_matrix(BSpline.design_matrix(t, knots, 3)) for t in at.T)
    A = sp.kron(U, np.ones((1, k))).multiply(sp.kron(np.ones((1, k)), V)).tocsr()
    height = np.sin(9 * at[:, 0]) * np.cos(7 * at[:, 1]) + 1e-3 * noise(len(at), 37, seed)
    return {"A": A, "b": height}


def panel(groups=5000, seed=0):
    """Median regression with an effect for each group and ten shared slopes."""
    m = 10 * groups
    X = noise(10 * m, 38, seed).reshape(m, 10)
    A = sp.hstack([X, sp.kron(sp.eye(groups), np.ones((10, 1)))]).tocsr()
    b = A @ noise(A.shape[1], 39, seed) + 0.2 * np.tan(1.5 * noise(m, 40, seed))
    return {"A": A, "b": b, "norm": 1}


def mesh(n=20_000, seed=0):
    """`sensors` on an unstructured triangulation."""
    at = _points(n, 41, seed)
    corners = Delaunay(at).simplices
    first, second = np.unique(
        np.sort(np.c_[corners.ravel(), np.roll(corners, 1, 1).ravel()]), axis=0
    ).T
    edges = _incidence(first, second, n)
    read = np.flatnonzero(noise(n, 42, seed) > 0.5)
    field = np.exp(at[:, 0]) * np.sin(at[:, 1])
    operator = edges.T @ edges
    A = sp.vstack([operator, sp.eye(n, format="csr")[read]]).tocsr()
    return {"A": A, "b": np.r_[operator @ field, field[read] + 0.01 * noise(read.size, 43, seed)]}


def heaters(k=100, seed=0):
    """Hold a plate near a temperature with 36 bounded heaters. The heat equation is exact."""
    L, _ = laplace(k)
    u, v = (w.ravel() for w in np.meshgrid(*[np.linspace(0, 1, k + 2)[1:-1]] * 2))
    centres = np.linspace(0.1, 0.9, 6)
    patches = np.array(
        [(abs(u - a) < 0.05) & (abs(v - c) < 0.05) for a in centres for c in centres]
    )
    heat = sp.csr_matrix(patches.T * (300 / (k + 1) ** 2))
    inner = np.flatnonzero((abs(u - 0.5) < 0.35) & (abs(v - 0.5) < 0.35))
    n = k * k + 36
    return {
        "A": sp.eye(n, format="csr")[inner],
        "b": 1 + 0.002 * noise(inner.size, 44, seed),
        "bounds": Bounds(
            np.r_[np.full(k * k, -np.inf), np.zeros(36)], np.r_[np.full(k * k, np.inf), np.ones(36)]
        ),
        "constraints": LinearConstraint(sp.hstack([L, -heat]).tocsr(), 0, 0),
    }


def manoeuvre(steps=20_000, seed=0):
    """Move a flexible mass with the least peak force. The dynamics are equalities."""
    h = 10 / steps
    F = np.eye(4) + h * np.array(
        [[0, 1, 0, 0], [-4, -0.1, 4, 0.1], [0, 0, 0, 1], [4, 0.1, -4, -0.1]]
    )
    dynamics = sp.hstack(
        [
            sp.eye(4 * steps) - sp.kron(sp.eye(steps, k=-1), F),
            -sp.kron(sp.eye(steps), [[0], [h], [0], [0]]),
        ]
    )
    end = sp.eye(5 * steps, format="csr")[4 * steps - 4 : 4 * steps]
    goal = np.r_[np.zeros(4 * steps), (1 + 0.1 * noise(1, 45, seed)) * [1, 0, 1, 0]]
    return {
        "A": sp.eye(5 * steps, format="csr")[4 * steps :],
        "b": np.zeros(steps),
        "constraints": LinearConstraint(sp.vstack([dynamics, end]).tocsr(), goal, goal),
    }


def beam(elements=200, seed=0):
    """Complex weights of an uneven line array for a flat-topped beam."""
    place = 0.5 * (np.arange(elements) + 0.3 * noise(elements, 81, seed))
    u = np.linspace(-1, 1, 20 * elements)
    u = u[abs(abs(u - 0.3) - 0.15) > 1.5 / elements]
    A = np.exp(2j * np.pi * np.outer(u, place - place.mean()))
    return {"A": A, "b": (abs(u - 0.3) < 0.15).astype(complex)}


OPTIMA = {
    "beam(64)": 4.80485072e-02,
    "beam(200)": 2.14073964e-02,
    "denoise(200)": 5249.42760,
    "trend(100000)": 49630.7573,
    "surface(50)": 9.85381547e-04,
    "panel(5000)": 17009.0751,
    "mesh(20000)": 7.3891018e-03,
    "heaters(100)": 2.38183593e-02,
    "manoeuvre(2000)": 7.73264603e-02,
    "manoeuvre(20000)": 7.73793950e-02,
}
