"""Compensated arithmetic, and the residuals of `solve_qp`, against exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

from supnorm import solve_qp
from supnorm._linalg import compensated

exact = np.vectorize(Fraction, otypes=[object])


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e290])
@pytest.mark.parametrize("block", [7, 2**14])
def test_products_have_twice_the_digits(monkeypatch, unit, block):
    monkeypatch.setattr(compensated, "BLOCK_ENTRIES", block)
    rng = np.random.default_rng(0)
    matrix = unit * rng.normal(size=(12, 20)) * 10.0 ** rng.integers(-8, 8, (12, 20))
    matrix *= rng.random((12, 20)) < np.array([0, 1, 0.1, 0, 0, 0.5] * 2)[:, None]
    matrix[-1], vector = 0, rng.normal(size=20)
    high, low = compensated.multiply(sp.csr_array(matrix), vector)
    errors = exact(high) + exact(low) - exact(matrix) @ exact(vector)
    assert (abs(errors) <= 1e-29 * (np.abs(matrix) @ np.abs(vector))).all()


def test_a_sum_that_cancels():
    assert compensated.dot(np.array([1e17, 1, -1e17]), np.array([1.1, 3, 1.1])) == 3


def test_success_on_badly_scaled_programs_is_true_in_exact_arithmetic():
    rng, successes = np.random.default_rng(0), 0
    for _ in range(40):
        root, A = rng.normal(size=(2, 2)), rng.normal(size=(1, 2))
        H, c = root @ root.T + np.eye(2), rng.normal(size=2) * 10 ** rng.uniform(2, 7)
        limit = rng.normal() * np.abs(c).max()
        result = solve_qp(H, c, constraints=LinearConstraint(A, -np.inf, limit), tol=1e-9)
        x, y = exact(result.x), exact(result.constraint_multipliers[0])
        slope = exact(H) @ x + exact(c)
        residuals = [
            float(max((exact(A) @ x)[0] - Fraction(limit), 0)),
            float(abs(slope + y @ exact(A)).max()),
            float(abs(x @ slope + y[0] * Fraction(limit))),
        ]
        reported = [result.optimality, result.gap]
        assert reported == pytest.approx(residuals[1:], rel=1e-9, abs=1e-16)
        assert not result.success or max(residuals) <= 1e-9
        successes += result.success
    assert successes >= 5
