import numpy as np
import pytest
import scipy.sparse as sp

from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.normal.dense import DenseNormalEquations
from supnorm._linalg.normal.equalities import Equalities


@pytest.mark.parametrize("exact_rows", [0, 40])
@pytest.mark.parametrize("long_rows", [0, 2])
@pytest.mark.parametrize("dense", [False, True])
def test_solutions_match_the_formula(dense, long_rows, exact_rows):
    rng, equations = np.random.default_rng(0), None
    for _ in range(3):  # Each new pattern meets the analysis of the one before.
        jacobian = sp.random_array((400, 150), density=0.02, rng=rng).toarray()
        jacobian[:long_rows] = rng.normal(size=(long_rows, 150))
        constraints = sp.random_array((9, 150), density=0.05, rng=rng, format="csr")
        curvature = (constraints.T @ constraints).tocsr()
        exact = sp.random_array((exact_rows, 150), density=0.03, rng=rng) + sp.eye(exact_rows, 150)
        equalities = Equalities(sp.csr_array(exact), np.ones(150), np.ones(150, dtype=bool))
        matrix = wrap(jacobian if dense else sp.csr_array(jacobian))
        equations = matrix.normal_equations(
            constraints, curvature, equalities if exact_rows else None, equations
        )
        weights, constraint_weights, diagonal = rng.random(400), rng.random(9), rng.random(150)
        equations.assemble(weights, constraint_weights, diagonal)
        equations.factor(0.0)
        expected = (jacobian.T * weights) @ jacobian + np.diag(diagonal) + curvature
        expected += (constraints.T * constraint_weights) @ constraints
        expected = sp.block_array([[sp.csr_array(expected), exact.T], [exact, None]])
        right_side = np.asfortranarray(rng.normal(size=(150 + exact_rows, 2)))
        solution = equations.solve(right_side)
        if equations.inexact:
            solution += equations.solve(right_side - expected @ solution)
        np.testing.assert_allclose(expected @ solution, right_side, atol=1e-9)


def test_a_dense_factorisation_can_be_retried_with_a_larger_shift():
    matrix = np.array([[4.0, 2, 5], [2, 4, 1], [5, 1, 4]])
    equations = DenseNormalEquations(lambda _: matrix.copy(), np.empty((0, 3)), None)
    equations.assemble(np.empty(0), np.empty(0), np.zeros(3))
    with pytest.raises(NotPositiveDefinite):
        equations.factor(0.0)
    equations.factor(1.0)
    np.testing.assert_allclose((matrix + 4 * np.eye(3)) @ equations.solve(np.ones(3)), 1)
