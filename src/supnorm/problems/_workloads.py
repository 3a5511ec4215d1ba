"""The scalable workloads and their optimal values."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from supnorm._hashing import hashed_fractions
from supnorm._model.settings import count
from supnorm._types import Floats, Sparse

Nonlinear: TypeAlias = tuple[Callable[[Floats], Floats], Callable[[Floats], Sparse], Floats]

OPTIMA: dict[str, float] = {
    "laplace(100)": 0.0,
    "laplace(300)": 0.0,
    "laplace(1000)": 0.0,
    "sensors(100)": 7.1594195203e-03,
    "sensors(300)": 7.0941330470e-03,
    "bratu(100)": 7.1590036325e-03,
    "chain(2000)": 11.2037656689,
    "chain(20000)": 11.5004249814,
    "fourier(4000, 201)": 2.4755477355e-02,
    "fourier(20000, 501)": 2.557353062e-02,
    "fourier(200000, 4001)": 2.4585027e-02,  # Not confirmed by a second solver.
    "tall(200000, 50)": 1.40572335415,
    "tall(200000, 50), l1": 35220.5520838,
    "media(33, 8)": 3414796.41,  # A maximum, and not concave: the best value known.
    "media(53, 10)": 30900657.1,  # Likewise.
}


def laplace(k: int, dimensions: int = 2) -> tuple[Sparse, Floats]:
    """The Laplace system on a square or cubic grid with one side held at 1.

    Parameters
    ----------
    k : int
        Nodes along each side.
    dimensions : int
        2 for a square, 3 for a cube.

    Returns
    -------
    A : csr_array, square, of order k**dimensions
        The matrix.
    b : ndarray
        ``A @ u = b`` has an exact solution.
    """
    k, dimensions = count(k, "k", least=1), count(dimensions, "dimensions", least=1)
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(k, k), dtype=np.float64)
    A = line
    for _ in range(dimensions - 1):
        A = sp.kron(sp.eye_array(k), A) + sp.kron(line, sp.eye_array(A.shape[0]))
    A, b = sp.csr_array(A), np.zeros(k**dimensions)
    A.eliminate_zeros()
    b[-(k ** (dimensions - 1)) :] = 1
    return A, b


def sensors(k: int, seed: int = 0, dimensions: int = 2) -> tuple[Sparse, Floats]:
    """The rows of `laplace`, then noisy readings at about a quarter of the nodes.

    Parameters
    ----------
    k : int
        Nodes along each side.
    seed : int
        Chooses the nodes and the noise.
    dimensions : int
        2 for a square, 3 for a cube.

    Returns
    -------
    A : csr_array, with k**dimensions columns
        The matrix.
    b : ndarray
        The data.
    """
    seed = _seed(seed)
    A, b = laplace(k, dimensions)
    selection, readings = _readings(splu(A.tocsc()).solve(b), seed)
    return sp.csr_array(sp.vstack([A, selection])), np.r_[b, readings]


def levelling(n: int, seed: int = 0) -> tuple[Sparse, Floats]:
    """An unstructured sparse fit: heights of scattered points from noisy differences.

    Each point is measured against its six nearest neighbours, and one in fifty directly.

    Parameters
    ----------
    n : int
        Points, at least 7.
    seed : int
        Chooses the points and the noise.

    Returns
    -------
    A : csr_array, with n columns
        The matrix.
    b : ndarray
        The data.
    """
    n, seed = count(n, "n", least=7), _seed(seed)
    points = _noise(2 * n, 31, seed).reshape(n, 2)
    neighbours = KDTree(points).query(points, 7)[1][:, 1:].ravel()
    identity = sp.eye_array(n, format="csr")
    differences = identity[np.arange(n).repeat(6)] - identity[neighbours]
    A = sp.csr_array(sp.vstack([differences, identity[::50]]))
    return A, A @ np.sin(3 * points).prod(axis=1) + 0.01 * _noise(A.shape[0], 32, seed)


def bratu(k: int, seed: int = 0) -> Nonlinear:
    """Bratu's equation on a square grid with noisy readings, to fit in the Chebyshev norm.

    Parameters
    ----------
    k : int
        Nodes along each side.
    seed : int
        Chooses the nodes that are read, and the noise.

    Returns
    -------
    fun, jac : callable
        The residual and its sparse Jacobian, for ``minimax(..., absolute=True)``.
    x0 : ndarray, shape (k**2,)
        The start.
    """
    k, seed = count(k, "k", least=1), _seed(seed)
    A, _ = laplace(k)
    heat = 5.0 / (k + 1) ** 2
    u = np.zeros(k * k)
    for _newton_step in range(8):
        source = heat * np.exp(u)
        u -= splu((A - sp.diags_array(source)).tocsc()).solve(A @ u - source)
    selection, readings = _readings(u, seed)

    def fun(x: Floats) -> Floats:
        return np.r_[A @ x - heat * np.exp(x), selection @ x - readings]

    def jac(x: Floats) -> Sparse:
        return sp.csr_array(sp.vstack([A - sp.diags_array(heat * np.exp(x)), selection]))

    return fun, jac, np.zeros(k * k)


def chain(n: int, seed: int = 0) -> Nonlinear:
    """A convex, sparse minimax problem that is far from regular: about ten rows are active.

    Parameters
    ----------
    n : int
        Variables, at least 10. Each row depends on ten, and shares five with the next.
    seed : int
        Chooses where each row is least.

    Returns
    -------
    fun, jac : callable
        The rows and their sparse Jacobian, for ``minimax(..., absolute=False)``.
    x0 : ndarray, shape (n,)
        The start.
    """
    n, seed = count(n, "n", least=10), _seed(seed)
    m = n // 5 - 1
    columns = 5 * np.arange(m)[:, None] + np.arange(10)
    centre = _noise(10 * m, 21, seed).reshape(m, 10)

    def fun(x: Floats) -> Floats:
        offset = x[columns] - centre
        return (np.exp(offset) - offset).sum(axis=1)

    def jac(x: Floats) -> Sparse:
        slope = np.exp(x[columns] - centre) - 1
        return sp.csr_array((slope.ravel(), columns.flatten(), 10 * np.arange(m + 1)), shape=(m, n))

    return fun, jac, np.zeros(n)


def valleys(n: int, steepness: float = 100.0) -> Nonlinear:
    """Rosenbrock's curved valley once for each pair of variables; the optimum is 0.

    Parameters
    ----------
    n : int
        Variables, an even number.
    steepness : float
        The factor of the curved rows.

    Returns
    -------
    fun, jac : callable
        The residual and its sparse Jacobian, for ``minimax(..., absolute=True)``.
    x0 : ndarray, shape (n,)
        The start.
    """
    if (n := count(n, "n", least=2)) % 2:
        raise ValueError(f"n must be even, got {n}")
    first = np.arange(0, n, 2)
    places = np.r_[first, first, first + 1], np.r_[first, first + 1, first]

    def fun(x: Floats) -> Floats:
        return np.column_stack([steepness * (x[1::2] - x[::2] ** 2), 1 - x[::2]]).ravel()

    def jac(x: Floats) -> Sparse:
        entries = np.r_[-2 * steepness * x[::2], np.repeat([steepness, -1.0], first.size)]
        return sp.csr_array((entries, places), shape=(n, n))

    return fun, jac, np.resize([-1.2, 1.0], n)


def fourier_samples(m: int, n: int, seed: int = 0) -> tuple[Floats, Floats]:
    """A steep trapezoid with kinks, sampled irregularly over one period of 2 pi.

    Parameters
    ----------
    m : int
        Samples.
    n : int
        The number of Fourier coefficients to be fitted, at least 3. The edges steepen with it.
    seed : int
        Chooses the sample points.

    Returns
    -------
    t, y : ndarray, shape (m,)
        The points and the values.
    """
    m, n, seed = count(m, "m", least=1), count(n, "n", least=3), _seed(seed)
    t = np.pi * _noise(m, 3, seed)
    edge = np.clip(np.sin(t) / np.sin(4 * np.pi / n), -1, 1)
    return t, edge + 0.3 * np.abs(np.cos(1.5 * t + 0.3) * np.cos(t / 2))


def fourier(m: int, n: int, seed: int = 0) -> tuple[Floats, Floats]:
    """The fit to `fourier_samples` as a dense system.

    Parameters
    ----------
    m : int
        Samples.
    n : int
        Coefficients, an odd number: the constant, the cosines, then the sines.
    seed : int
        Chooses the sample points.

    Returns
    -------
    A : ndarray, shape (m, n)
        The matrix.
    b : ndarray
        The data.
    """
    n = count(n, "n", least=3)
    if n % 2 == 0:
        raise ValueError(f"n must be odd (a constant, then cosines and sines in pairs), got {n}")
    t, y = fourier_samples(m, n, seed)
    angles = np.outer(t, np.arange(1, n // 2 + 1))
    return np.hstack([np.full((t.size, 1), 0.5), np.cos(angles), np.sin(angles)]), y


def tall(m: int, n: int, seed: int = 0) -> tuple[Floats, Floats]:
    """A dense regression with heavy-tailed errors.

    Parameters
    ----------
    m, n : int
        Rows and columns. The first column is the intercept.
    seed : int
        Chooses the data.

    Returns
    -------
    A : ndarray, shape (m, n)
        The matrix.
    b : ndarray
        The data.
    """
    m, n, seed = count(m, "m", least=1), count(n, "n", least=1), _seed(seed)
    A = np.ones((m, n))
    for column in range(1, n):
        A[:, column] = _noise(m, 100 + column, seed)
    return A, A @ _noise(n, 4, seed) + 0.1 * np.tan(1.5 * _noise(m, 5, seed))


def media(weeks: int, channels: int, seed: int = 0) -> dict[str, Any]:
    """A media-spend problem, as keyword arguments of `supnorm.media.MediaPlan`.

    Parameters
    ----------
    weeks, channels : int
        The size of the plan.
    seed : int
        Chooses the coefficients and the limits.

    Returns
    -------
    dict
        The keyword arguments.
    """
    grid = (count(weeks, "weeks", least=1), count(channels, "channels", least=1))
    seed = _seed(seed)

    def unit(shape: tuple[int, ...], stream: int) -> Floats:
        return (_noise(int(np.prod(shape)), stream, seed).reshape(shape) + 1) / 2

    low = 1 + 999 * unit(grid, 14)
    high = low + 2e4 + 8e4 * unit(grid, 15)
    return {
        "elasticity": -0.1 + 0.25 * unit(grid, 11),
        "carryover": 0.05 + 0.25 * unit(grid[:1], 12),
        "base": np.exp(5.3 + unit(grid[:1], 13)),
        "initial_sales": 2.5e4,
        "spend_bounds": (low, high),
        "week_bounds": (low.sum(axis=1), 0.35 * high.sum(axis=1)),
        "channel_bounds": (0.08 * high.sum(axis=0), 0.28 * high.sum(axis=0)),
        "budget": 0.22 * high.sum(),
    }


def quadratic(
    n: int, seed: int = 0, rank: int | None = None
) -> tuple[Floats, Floats, Floats, Floats]:
    """A random QP with ``A @ x <= b`` and ``x >= 0``, as in Gutierrez, Karatas and Unal (2014).

    Parameters
    ----------
    n : int
        Variables, and rows of A.
    seed : int
        Chooses the data.
    rank : int, optional
        That of H, which is full by default.

    Returns
    -------
    H, c, A, b : ndarray
        The problem is feasible and bounded.
    """
    n, seed = count(n, "n", least=1), _seed(seed)
    root = _noise(n * (n if rank is None else count(rank, "rank")), 41, seed).reshape(-1, n)
    A = _noise(n * n, 42, seed).reshape(n, n)
    A[0] = np.abs(A[0]) + 0.1
    inside = (1 + _noise(n, 43, seed)) / 2
    return (
        root.T @ root,
        n**0.5 * _noise(n, 44, seed),
        A,
        A @ inside + (1 + _noise(n, 45, seed)) / 2,
    )


def _readings(field: Floats, seed: int) -> tuple[Sparse, Floats]:
    """The rows of the identity that pick the nodes read, and the noisy values there."""
    nodes = np.flatnonzero(_noise(field.size, 1, seed) > 0.5)
    selection = sp.eye_array(field.size, format="csr")[nodes]
    return selection, field[nodes] + 0.01 * _noise(nodes.size, 2, seed)


def _seed(seed: int) -> int:
    seed = count(seed, "seed")
    if seed > 10**9:  # The hash's counter starts at seed * 10**10 and has 64 bits.
        raise ValueError(f"seed must be at most {10**9}, got {seed}")
    return seed


def _noise(size: int, stream: int, seed: int) -> Floats:
    """Numbers spread evenly over [-1, 1)."""
    counters = np.arange(1, size + 1, dtype=np.uint64) + np.uint64(stream * 1000003 + seed * 10**10)
    return 2 * hashed_fractions(counters) - 1
