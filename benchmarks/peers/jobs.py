"""Peers for the nonlinear jobs. Each takes a job, and returns its point and its seconds.

Building a symbolic model is not timed.
"""

import inspect
import operator
import time
from contextlib import suppress

import casadi as ca
import numpy as np
import scipy.optimize as so
import scipy.sparse as sp

from benchmarks.further_jobs import Rows

LIMIT = 30
IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "max_wall_time": LIMIT,
    "bound_relax_factor": 0,
}

with suppress(AttributeError):  # Newer versions ask how NumPy's functions should treat a symbol.
    ca.GlobalOptions.setNumpyMode(-1)


def _function(kw):
    return kw.get("fun") or kw["residual"]


def _data(function):
    return inspect.getclosurevars(function).nonlocals


def _absolute(call, kw):
    return call == "fit" or kw.get("absolute", False)


def measure(job, x):
    """(objective, largest violation) at x. Norm 2 is the root of the sum of squares."""
    call, kw = job
    r, norm = np.atleast_1d(_function(kw)(x)), kw.get("norm", "inf")
    if norm in (1, 2):
        value = np.linalg.norm(r, norm)
    elif norm == "huber":
        value = np.where(abs(r) <= 1, r * r / 2, abs(r) - 0.5).sum()
    else:
        value = (abs(r) if _absolute(call, kw) else r).max()
    pairs = [(c, c.A @ x if hasattr(c, "A") else c.fun(x)) for c in kw.get("constraints", ())]
    pairs += [(kw["bounds"], x)] if "bounds" in kw else []
    return float(value), float(max([0] + [np.maximum(c.lb - v, v - c.ub).max() for c, v in pairs]))


def _box(kw):
    bounds, n = kw.get("bounds", so.Bounds()), len(kw["x0"])
    return np.broadcast_to(bounds.lb, n), np.broadcast_to(bounds.ub, n)


def _watch(start):
    def callback(intermediate_result):
        if time.perf_counter() - start > LIMIT:
            raise StopIteration

    return callback


class _Symbol:
    """A casadi scalar that NumPy can hold in an array, so that a job's own code can be traced."""

    def __init__(self, value):
        self.value = value


def _binary(op, swap):
    def method(a, b):
        if isinstance(b, np.ndarray):
            return NotImplemented
        b = b.value if isinstance(b, _Symbol) else float(b)
        return _Symbol(op(b, a.value) if swap else op(a.value, b))

    return method


for _name in ("add", "sub", "mul", "truediv", "pow"):
    setattr(_Symbol, f"__{_name}__", _binary(getattr(operator, _name), False))
    setattr(_Symbol, f"__r{_name}__", _binary(getattr(operator, _name), True))
for _name, _op in {"sqrt": ca.sqrt, "exp": ca.exp, "sin": ca.sin, "__neg__": operator.neg}.items():
    setattr(_Symbol, _name, lambda a, op=_op: _Symbol(op(a.value)))


def _trace(function, x):
    if isinstance(function, Rows):
        blocks = [
            (formula, [x[one.tolist()] for one in columns]) for formula, columns in function.blocks
        ]
        return ca.vertcat(*[formula(*arguments) for formula, arguments in blocks])
    values = function(np.array([_Symbol(v) for v in ca.vertsplit(x)]))
    return ca.vertcat(*[v.value for v in np.atleast_1d(values)])


def ipopt(job, model=None):
    """Ipopt with the exact Hessian, on the epigraph where there is a maximum."""
    call, kw = job
    x0, (lb, ub), norm = kw["x0"], _box(kw), kw.get("norm", "inf")
    z = x = ca.SX.sym("x", len(x0))
    r = model(x) if model else _trace(_function(kw), x)
    g = []
    if call == "minimize":
        f = r
    elif norm == 2:
        f = ca.sumsqr(r)
    elif norm == "huber":
        f = ca.sum1(ca.if_else(ca.fabs(r) <= 1, r * r / 2, ca.fabs(r) - 0.5))
    elif norm == 1:
        t = ca.SX.sym("t", r.numel())
        f, g, z = ca.sum1(t), [(s * r - t, -np.inf, 0) for s in (1, -1)], ca.vertcat(x, t)
        x0, free = np.r_[x0, abs(_function(kw)(x0))], np.full(r.numel(), np.inf)
        lb, ub = np.r_[lb, -free], np.r_[ub, free]
    else:
        f = ca.SX.sym("t")
        g = [(s * r - f, -np.inf, 0) for s in ([1, -1] if _absolute(call, kw) else [1])]
        z, x0 = ca.vertcat(x, f), np.r_[x0, measure(job, x0)[0]]
        lb, ub = np.r_[lb, -np.inf], np.r_[ub, np.inf]
    for c in kw.get("constraints", ()):
        g.append((ca.DM(c.A) @ x if hasattr(c, "A") else _trace(c.fun, x), c.lb, c.ub))
    problem = {"x": z, "f": f, "g": ca.vertcat(*[v[0] for v in g])}
    solver = ca.nlpsol("peer", "ipopt", problem, {"ipopt": IPOPT, "print_time": False})
    lbg, ubg = (np.concatenate([[]] + [np.full(v[0].numel(), v[k]) for v in g]) for k in (1, 2))
    start = time.perf_counter()
    found = solver(x0=x0, lbx=lb, ubx=ub, lbg=lbg, ubg=ubg)["x"].full().ravel()[: x.numel()]
    return found, time.perf_counter() - start


def slsqp(job):
    """SLSQP on the epigraph; linear constraints must be upper limits."""
    call, kw = job
    fun, (lb, ub) = _function(kw), _box(kw)
    signs = [1, -1] if _absolute(call, kw) else [1]

    def gaps(z):
        r = fun(z[:-1])
        return np.concatenate([z[-1] - s * r for s in signs])

    def slopes(z):
        J = kw["jac"](z[:-1])
        return np.vstack([np.c_[-s * J, np.ones(len(J))] for s in signs])

    rows = [{"type": "ineq", "fun": gaps, "jac": slopes if "jac" in kw else None}]
    for c in kw.get("constraints", ()):
        rows.append(so.LinearConstraint(np.c_[c.A, np.zeros(len(c.A))], c.lb, c.ub))
    z0 = np.r_[kw["x0"], measure(job, kw["x0"])[0]]
    last = np.eye(len(z0))[-1]
    start = time.perf_counter()
    r = so.minimize(
        lambda z: z[-1],
        z0,
        jac=lambda z: last.copy(),
        method="SLSQP",
        constraints=rows,
        bounds=so.Bounds(np.r_[lb, -np.inf], np.r_[ub, np.inf]),
        options={"ftol": 1e-12, "maxiter": 3000},
        callback=_watch(start),
    )
    return r.x[:-1], time.perf_counter() - start


def least_squares(job):
    kw = job[1]
    loss = "huber" if kw["norm"] == "huber" else "linear"
    start = time.perf_counter()
    r = so.least_squares(
        kw["residual"],
        kw["x0"],
        kw["jac"],
        _box(kw),
        loss=loss,
        x_scale="jac",
        callback=_watch(start),
    )
    return r.x, time.perf_counter() - start


def lbfgsb(job):
    kw = job[1]
    options = {"maxiter": 10**6, "maxfun": 10**6, "ftol": 1e-15, "gtol": 1e-8}
    start = time.perf_counter()
    r = so.minimize(
        kw["fun"],
        kw["x0"],
        jac=kw["jac"],
        method="L-BFGS-B",
        options=options,
        callback=_watch(start),
    )
    return r.x, time.perf_counter() - start


def antenna(job):
    import clarabel

    C, b = (_data(job[1]["fun"])[name] for name in "Cb")
    m, n = C.shape
    A, h = np.zeros((3 * m, n + 1)), np.zeros(3 * m)
    A[::3, n], A[1::3, :n], A[2::3, :n], h[1::3] = -1, C.real, C.imag, b
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, LIMIT, 1
    start = time.perf_counter()
    r = clarabel.DefaultSolver(
        sp.csc_matrix((n + 1, n + 1)),
        np.eye(n + 1)[n],
        sp.csc_matrix(A),
        h,
        [clarabel.SecondOrderConeT(3)] * m,
        settings,
    ).solve()
    return np.array(r.x[:n]), time.perf_counter() - start


def conductivity(job):
    d = _data(job[1]["residual"])
    G, M, S, smooth = (
        ca.DM(sp.csc_matrix(d[k]).sorted_indices()) for k in ("G", "M", "S", "smooth")
    )

    def model(x):
        u, c = x[: d["n"]], x[d["n"] :]
        return ca.vertcat(d["k"] * (G.T @ ((M @ c) * (G @ u)) - d["f"]), S @ u - d["y"], smooth @ c)

    return ipopt(job, model)


def truss(job):
    """Ipopt with the displacements as further unknowns."""
    kw, d = job[1], _data(job[1]["fun"])
    length, B, loads = _data(d["stiffness"])["length"], d["B"], d["loads"]
    (m, n), matrix = B.shape, ca.DM(sp.csc_matrix(B).sorted_indices())
    a, u, t = ca.SX.sym("a", m), ca.SX.sym("u", n, 2), ca.SX.sym("t")
    stress = matrix @ u
    balance = matrix.T @ (ca.repmat(a * length, 1, 2) * stress) - loads
    g = ca.vertcat(ca.vec(balance), ca.vec(stress) - t, -ca.vec(stress) - t, ca.dot(a - 1, length))
    problem = {"x": ca.vertcat(a, ca.vec(u), t), "f": t, "g": g}
    solver = ca.nlpsol("peer", "ipopt", problem, {"ipopt": IPOPT, "print_time": False})
    (lb, ub), free = _box(kw), np.full(2 * n + 1, np.inf)
    start = time.perf_counter()
    z0 = np.r_[kw["x0"], d["stiffness"](kw["x0"]).solve(loads).T.ravel(), measure(job, kw["x0"])[0]]
    lbg = np.r_[np.zeros(2 * n), np.full(4 * m + 1, -np.inf)]
    z = solver(x0=z0, lbx=np.r_[lb, -free], ubx=np.r_[ub, free], lbg=lbg, ubg=0)["x"].full().ravel()
    return z[:m], time.perf_counter() - start
