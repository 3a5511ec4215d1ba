import types

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import linear_fit, problems
from supnorm._linalg.factor import cholesky, cholmod
from supnorm._linalg.matrices.protocol import NotPositiveDefinite


@pytest.fixture(params=["ldl", "cholmod", "superlu"])
def library(request, monkeypatch):
    if request.param == "cholmod" and cholmod.fault():
        pytest.skip(cholmod.fault())
    monkeypatch.setenv("SUPNORM_CHOLESKY", request.param)
    return request.param


@pytest.mark.parametrize("side", [1, 4, 60])
def test_factorises_again_and_again_and_refuses_what_is_not_definite(library, side):
    grid, _ = problems.laplace(side)
    matrix = grid @ grid
    upper = sp.triu(matrix, format="csr")
    upper.sort_indices()
    factor = cholesky.analyse(upper)
    assert factor.name == library
    diagonal = np.zeros(upper.nnz)
    diagonal[upper.indptr[:-1]] = 1
    right_side = np.random.default_rng(0).normal(size=(side**2, 2))
    for good, bad in ((1.0, -17.0), (2.0, np.nan), (3.0, -100.0)):
        with pytest.raises(NotPositiveDefinite):
            factor.factor(upper.data + bad * diagonal)
        factor.factor(upper.data + good * diagonal)
        for wanted in (right_side, right_side[:, 0]):
            solution = factor.solve(wanted)
            np.testing.assert_allclose(matrix @ solution + good * solution, wanted, atol=1e-12)


@pytest.mark.parametrize("width", [1, 2, 9, 70])
def test_a_band_with_holes_goes_to_lapack(width):
    rng, size = np.random.default_rng(width), 1200
    bands = [rng.normal(size=size - k) * (rng.random(size - k) < 0.7) for k in range(width)]
    bands[0] = np.full(size, 4.0 * width)
    upper = sp.diags_array(bands, offsets=range(width)).tocsr()
    upper.eliminate_zeros()
    matrix, factor = upper + sp.triu(upper, 1).T, cholesky.analyse(upper)
    assert factor.name == "lapack"
    right_side = rng.normal(size=(size, 2))
    for place, bad in ((0, -1.0), (-1, 0.0), (1, np.nan), (500, np.inf)):
        entries = upper.data.copy()
        entries[place] = bad
        with pytest.raises(NotPositiveDefinite):
            factor.factor(entries)
        factor.factor(upper.data)
        for wanted in (right_side, right_side[:, 0]):
            np.testing.assert_allclose(matrix @ factor.solve(wanted), wanted, atol=1e-12)


def test_a_fit_runs_on_the_library_that_is_asked_for(library):
    result, peer = (linear_fit(*problems.sensors(20), lp=lp) for lp in ("auto", "ipm"))
    assert (result.success, result.factorization) == (True, library)
    assert result.fun == pytest.approx(peer.fun, rel=1e-7)


def test_ours_is_the_default(monkeypatch):
    monkeypatch.delenv("SUPNORM_CHOLESKY", raising=False)
    assert linear_fit(*problems.sensors(30)).factorization == "ldl"


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        (types.SimpleNamespace(), "does not support"),
        (ImportError("libcholmod.so"), "fails to load"),
        (ModuleNotFoundError("sksparse"), "not installed"),
    ],
)
def test_asking_for_an_unusable_cholmod_says_why(monkeypatch, outcome, reason):
    def load(_):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setenv("SUPNORM_CHOLESKY", "cholmod")
    monkeypatch.setattr(cholmod, "import_module", load)
    monkeypatch.setattr(cholmod, "fault", cholmod.fault.__wrapped__)
    with pytest.raises(ValueError, match=reason):
        linear_fit(*problems.sensors(30))
