"""General solvers on the linear program of a Chebyshev fit."""

import numpy as np
import scipy.sparse as sp

from benchmarks.contender import Answer, peer


def epigraph(A, b):
    """Minimise t subject to -t <= A x - b <= t, as cost'z with G z <= h and z = (x, t)."""
    ones = np.ones((b.size, 1))
    rows = [[A, -ones], [-A, -ones]]
    G = sp.block_array(rows, format="csc") if sp.issparse(A) else np.asfortranarray(np.block(rows))
    return np.r_[np.zeros(A.shape[1]), 1.0], G, np.r_[b, -b]


def with_piqp(data, tolerance, kkt_solver):
    cost, G, h = epigraph(*data)
    return _piqp(cost, {"G": G, "h_u": h}, cost.size - 1, tolerance, kkt_solver)


def with_piqp_on_a_job(data, tolerance, kkt_solver):
    """In the 1-norm each row has its own t."""
    A, b = sp.csr_array(data["A"], copy=True), data["b"]
    A.eliminate_zeros()
    ones = sp.eye_array(b.size) if data.get("norm") == 1 else sp.csr_array(np.ones((b.size, 1)))
    size, extra = A.shape[1], ones.shape[1]
    limits = {"G": sp.block_array([[A, -ones], [-A, -ones]]), "h_u": np.r_[b, -b]}
    if (exact := data.get("constraints")) is not None:
        limits["A"] = sp.hstack([exact.A, sp.csr_array((exact.A.shape[0], extra))], format="csc")
        limits["A"].eliminate_zeros()
        limits["b"] = exact.ub
    if "bounds" in data:
        limits["x_l"] = np.r_[data["bounds"].lb, np.full(extra, -np.inf)]
        limits["x_u"] = np.r_[data["bounds"].ub, np.full(extra, np.inf)]
    return _piqp(np.r_[np.zeros(size), np.ones(extra)], limits, size, tolerance, kkt_solver)


def _piqp(cost, limits, size, tolerance, kkt_solver):
    import piqp

    sparse, shape = sp.issparse(limits["G"]), (cost.size, cost.size)
    P = sp.csc_matrix(shape) if sparse else np.zeros(shape, order="F")
    limits = {key: sp.csc_matrix(one) if sp.issparse(one) else one for key, one in limits.items()}

    def solve():
        solver = piqp.SparseSolver() if sparse else piqp.DenseSolver()
        settings = solver.settings
        settings.kkt_solver = getattr(piqp.KKTSolver, kkt_solver)
        settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = tolerance, 0.0
        # Residuals are held tighter than the default only where an answer is checked on them.
        settings.eps_abs = tolerance if "A" in limits else max(tolerance, settings.eps_abs)
        solver.setup(P, cost, **limits)
        solver.solve()
        iterations = solver.result.info.iter
        # PIQP does not count factorisations: it makes one to start and one per iteration.
        return Answer(solver.result.x[:size].copy(), iterations, iterations + 1)

    return solve


def with_highs(data, tolerance, **options):
    import highspy

    cost, G, h = epigraph(*data)
    G = sp.csc_array(G)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = G.shape
    program.col_cost_ = cost
    program.col_lower_, program.col_upper_ = np.full(cost.size, -np.inf), np.full(cost.size, np.inf)
    program.row_lower_, program.row_upper_ = np.full(h.size, -np.inf), h
    matrix = program.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = G.indptr, G.indices, G.data
    feasibility = max(tolerance, 1e-10)  # The least that HiGHS accepts.
    options = {
        "output_flag": False,
        "primal_feasibility_tolerance": feasibility,
        "dual_feasibility_tolerance": feasibility,
        "ipm_optimality_tolerance": tolerance,
        **options,
    }

    def solve():
        highs = highspy.Highs()
        for name, value in options.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value!r}")
        highs.passModel(program)
        highs.run()
        counts = highs.getInfo()
        x = np.array(highs.getSolution().col_value[:-1])
        return Answer(x, counts.simplex_iteration_count + counts.ipm_iteration_count)

    return solve


def with_piqp_on_samples(data, tolerance):
    t, y, order = data
    angles = np.outer(t, np.arange(1, order + 1))
    matrix = np.c_[np.full(t.size, 0.5), np.cos(angles), np.sin(angles)]
    return with_piqp((matrix, y), tolerance, "dense_cholesky")


def with_clarabel(data, tolerance):
    import clarabel

    cost, G, h = epigraph(*data)
    P, G = sp.csc_matrix((cost.size, cost.size)), sp.csc_matrix(G)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel = False, tolerance, 0.0
    settings.tol_feas = tolerance

    def solve():
        found = clarabel.DefaultSolver(
            P, cost, G, h, [clarabel.NonnegativeConeT(h.size)], settings
        ).solve()
        return Answer(np.array(found.x[:-1]), found.iterations, found.iterations + 1)

    return solve


# Which of PIQP's two sparse factorisations is faster depends on the problem, so both run.
PEERS = [
    peer("piqp_full", with_piqp, "piqp", ("sparse",), kkt_solver="sparse_ldlt"),
    peer("piqp_condensed", with_piqp, "piqp", ("sparse",), kkt_solver="sparse_ldlt_ineq_cond"),
    peer("piqp_full", with_piqp_on_a_job, "piqp", ("job",), kkt_solver="sparse_ldlt"),
    peer(
        "piqp_condensed", with_piqp_on_a_job, "piqp", ("job",), kkt_solver="sparse_ldlt_ineq_cond"
    ),
    peer("piqp_dense", with_piqp, "piqp", ("dense",), kkt_solver="dense_cholesky"),
    peer("highs_simplex", with_highs, "highspy", solver="simplex"),
    peer("highs_ipx", with_highs, "highspy", solver="ipx", run_crossover="off"),
    peer("highs_hipo", with_highs, "highspy_extras", solver="hipo", run_crossover="off"),
    peer("clarabel", with_clarabel, "clarabel"),
    peer("piqp_dense", with_piqp_on_samples, "piqp", ("series",)),
]
