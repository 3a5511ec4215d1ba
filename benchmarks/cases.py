"""The problems, and the ratio to each peer that we aim for."""

from benchmarks.kinds import (
    LinearFit,
    LinearJob,
    LowPass,
    Media,
    Nonlinear,
    PaperProblems,
    RowRank,
    SeriesFit,
    SumFits,
    Updates,
)

PIQP, CLARABEL, FAER = ("piqp",), ("clarabel",), ("clarabel_faer",)

CASES = [
    LinearFit("sensors", (30,), "sparse"),
    LinearFit("sensors", (100,), "sparse", only=PIQP, targets={"piqp": 6}),
    LinearFit("sensors", (100, 0), "sparse", full=True, targets={"highs": 20}),
    LinearFit("sensors", (100, 1), "sparse", only=PIQP),
    LinearFit(
        "sensors", (300,), "sparse", full=True, only=PIQP, targets={"piqp": 14}, patient=True
    ),
    LinearFit("sensors", (18, 0, 3), "sparse", only=PIQP),
    LinearFit("levelling", (20000,), "sparse", only=PIQP),
    LinearFit("laplace", (100,), "sparse", only=("piqp", "spsolve"), targets={"piqp": 3}),
    LinearFit(
        "laplace", (1000,), "sparse", full=True, only=("spsolve",), targets={"spsolve": 1 / 3}
    ),
    *(
        LinearJob(name, (size,), "job", only=PIQP, targets={"piqp": 1})
        for name, size in (
            ("denoise", 200),
            ("trend", 100_000),
            ("surface", 50),
            ("panel", 5000),
            ("mesh", 20_000),
            ("heaters", 100),
            ("manoeuvre", 20_000),
        )
    ),
    LinearJob("manoeuvre", (200_000,), "job", full=True, only=PIQP, patient=True),
    LinearJob("beam", (64,), "cones"),
    LinearJob("beam", (200,), "cones", full=True, only=FAER, targets={"clarabel": 12}),
    LinearJob("isotropic", (200,), "cones", full=True, only=CLARABEL, targets={"clarabel": 3}),
    LinearFit("fourier", (1000, 51), "dense"),
    LinearFit("fourier", (4000, 201), "dense", only=PIQP, targets={"piqp": 3}),
    LinearFit("fourier", (4000, 201, 1), "dense", full=True),
    LinearFit("fourier", (20000, 501), "dense", full=True, only=PIQP, targets={"piqp": 6}),
    SeriesFit("fourier", (20000, 501), "series", full=True, only=PIQP, targets={"piqp": 30}),
    SeriesFit(
        "fourier",
        (200000, 4001),
        "series",
        full=True,
        only=("cholesky",),
        targets={"cholesky": 1 / 60},
    ),
    LinearFit("tall", (200000, 50), "dense", full=True, only=PIQP, targets={"piqp": 30}),
    SumFits("tall", (1, 200000, 50), "l1", full=True, targets={"statsmodels": 10}),
    SumFits("tall", (5000, 90, 2), "l1", full=True, targets={"statsmodels": 10}, patient=True),
    SumFits("tall", (200, 90, 2), "l1"),
    Nonlinear("bratu", (100,), "nonlinear", only=("ipopt_exact",), targets={"ipopt_exact": 3}),
    Nonlinear("chain", (20000,), "nonlinear", only=("ipopt_exact",), targets={"ipopt_exact": 1}),
    Nonlinear("chain", (2000,), "nonlinear", full=True),
    PaperProblems("MINIMAX", (), "small", targets={"slsqp": 1}),
    LowPass("low_pass", (101,), "filter"),
    *(
        LowPass("low_pass", (taps,), "filter", full=True, targets={"pm_remez": 1 / 3})
        for taps in (401, 1001, 4001)
    ),
    Media("media", (53, 10), "media", targets={"ipopt": 20}),
    Media("media", (520, 20), "media", full=True, targets={"ipopt": 5}, only=("ipopt",)),
    Updates("projector", (200, 530), "updates", targets={"svd": 20}),
    RowRank("sensors", (300,), "rank", full=True, targets={"suitesparseqr": 1 / 3}),
]
