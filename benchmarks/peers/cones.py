"""Clarabel on the cone program of a fit whose rows are complex or come in groups."""

import numpy as np
import scipy.sparse as sp

from benchmarks.contender import Answer, peer


def real_form(data):
    """A, b and the rows in each cone. The variables are x, or its real and then imaginary parts."""
    A, b, group = sp.csr_array(data["A"]), np.asarray(data["b"]), data.get("group", 1)
    if "weights" in data:
        A, b = sp.diags_array(data["weights"]) @ A, data["weights"] * b
    if not (np.iscomplexobj(A) or np.iscomplexobj(b)):
        return A, b, group
    A = A if data.get("real") else sp.hstack([A, 1j * A], format="csr")
    order = np.arange(2 * b.size).reshape(2, -1).T.ravel()
    return sp.vstack([A.real, A.imag], format="csr")[order], np.r_[b.real, b.imag][order], 2 * group


def with_clarabel_on_cones(data, tolerance, method="faer"):
    """The variables are x, then t, and for Huber's loss the part of each row that is squared."""
    import clarabel

    (A, b, group), norm = real_form(data), data.get("norm", "inf")
    group = b.size if norm == 2 else group
    count, size, squared = b.size // group, A.shape[1], b.size * (norm == "huber")
    bounds = sp.csr_array(np.ones((count, 1))) if norm == "inf" else sp.eye_array(count)
    tails = [-A, sp.eye_array(b.size, squared)]
    G = sp.block_array([[None, -bounds, None], [tails[0], None, tails[1]]], format="csr")
    order = np.c_[np.arange(count), count + np.arange(b.size).reshape(count, group)].ravel()
    h = np.r_[np.zeros(count), -b][order]
    # The empty rows that pad a group are ours to bear.
    used = (abs(G).sum(axis=1)[order] > 0) | (h != 0)
    rows, limits = [G[order[used]]], [h[used]]
    cones = [clarabel.SecondOrderConeT(one) for one in used.reshape(count, -1).sum(axis=1)]
    for matrix, lower, upper in _limits(data, size):
        matrix = sp.hstack([matrix, sp.csr_array((matrix.shape[0], G.shape[1] - size))], "csr")
        equal = lower == upper
        for sign, limit, kept, cone in (
            (1, upper, equal, clarabel.ZeroConeT),
            (1, upper, ~equal & (upper < np.inf), clarabel.NonnegativeConeT),
            (-1, lower, ~equal & (lower > -np.inf), clarabel.NonnegativeConeT),
        ):
            rows.append(sign * matrix[kept])
            limits.append(sign * limit[kept])
            cones += [cone(int(kept.sum()))] * bool(kept.any())
    cost = np.zeros(G.shape[1])
    cost[size : size + bounds.shape[1]] = data.get("f_scale", 1.0)
    P = sp.csc_matrix(sp.diags_array(1.0 * (np.arange(cost.size) >= cost.size - squared)))
    G, h = sp.csc_matrix(sp.vstack(rows)), np.concatenate(limits)
    G.eliminate_zeros()
    P.eliminate_zeros()
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, method
    settings.tol_gap_abs, settings.tol_gap_rel = tolerance, 0.0
    # The residuals of all rows add up in a sum.
    settings.tol_feas = min(tolerance, max(settings.tol_feas, tolerance / b.size))

    def solve():
        found = clarabel.DefaultSolver(P, cost, G, h, cones, settings).solve()
        x, given = np.array(found.x[:size]), data["A"].shape[1]
        x = x if size == given else x[:given] + 1j * x[given:]
        return Answer(x, found.iterations, found.iterations + 1)

    return solve


def _limits(data, size):
    if "bounds" in data:
        limits = (np.broadcast_to(one, size) for one in (data["bounds"].lb, data["bounds"].ub))
        yield sp.eye_array(size), *limits
    if "constraints" in data:
        yield sp.csr_array(data["constraints"].A), data["constraints"].lb, data["constraints"].ub


PEERS = [
    peer("clarabel_faer", with_clarabel_on_cones, "clarabel", ("cones",), method="faer"),
    peer("clarabel_qdldl", with_clarabel_on_cones, "clarabel", ("cones",), method="qdldl"),
]
