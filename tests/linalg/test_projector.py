import numpy as np
import pytest
import scipy.sparse as sp

from supnorm._linalg.projector import Projector


def unit_rows(rng, density):
    """With copies, sums and an empty row, so that the rank changes often."""
    rows = rng.normal(size=(16, 30)) * (rng.random((16, 30)) < density)
    rows = np.vstack([rows, -rows[:3], rows[3:6] + rows[6:9], np.zeros(30)])
    return rows / np.maximum(np.linalg.norm(rows, axis=1), 1e-300)[:, None]


def assert_pseudoinverse(projector, rows):
    active = rows * projector.active[30:, None] * ~projector.active[:30]
    expected = np.linalg.pinv(active, rtol=1e-11)
    found = np.column_stack([projector.shortest(unit) for unit in np.eye(len(rows))])
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * max(np.abs(expected).max(), 1))
    vector = np.cos(np.arange(30))
    part, coefficients = projector.split(vector)
    np.testing.assert_allclose(
        part, vector * ~projector.active[:30] - expected @ active @ vector, atol=1e-9
    )
    np.testing.assert_allclose(
        coefficients, vector @ expected, atol=1e-9 * max(np.abs(expected).max(), 1)
    )


@pytest.mark.parametrize("density", [0.12, 1.0])
def test_ten_thousand_updates_agree_with_pinv(density):
    rng = np.random.default_rng(0)
    rows = unit_rows(rng, density)
    projector = Projector(sp.csr_array(rows))
    for count, item in enumerate(rng.integers(sum(rows.shape), size=10_000), start=1):
        projector.toggle([item])
        projector.split(np.ones(30))
        if count % 250 == 0:
            assert_pseudoinverse(projector, rows)
    assert not projector.by_svd
    assert projector.factorisations < 1000


def test_the_svd_gives_the_same_and_a_copy_goes_its_own_way():
    rng = np.random.default_rng(1)
    rows = unit_rows(rng, 0.3)
    for by_svd in (True, False):
        projector = Projector(sp.csr_array(rows), by_svd)
        projector.toggle(np.arange(20, 50))
        assert_pseudoinverse(projector, rows)
        twin = projector.copy()
        twin.toggle([3, 25, 31, 52])
        assert_pseudoinverse(twin, rows)
        assert_pseudoinverse(projector, rows)
