"""Tall sums are proved without a solve on all rows."""

from dataclasses import replace

import pytest

from supnorm import problems
from supnorm._step.choice import Automatic
from supnorm._step.losses import Sum
from supnorm._step.protocol import Accuracy, Control
from supnorm._step.rows.sampling import Sampling
from tests.step.test_contract import chebyshev_problem, control

ROWS = 100_000


class OnSamplesOnly(Automatic):
    def solve(self, problem, control):
        assert problem.shape[0] < ROWS / 2
        return super().solve(problem, control)


@pytest.fixture(scope="module", params=range(2))
def problem_and_optimum(request):
    problem = replace(chebyshev_problem(*problems.tall(ROWS, 8, request.param)), loss=Sum())
    return problem, Automatic(working_set=False).solve(problem, control()).value


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-8])
def test_a_loose_tolerance_needs_no_more_rows_than_a_tight_one(problem_and_optimum, tol):
    problem, optimum = problem_and_optimum
    solution = Sampling(OnSamplesOnly(working_set=False)).solve(problem, Control(Accuracy(tol)))
    assert solution.certified
    assert solution.lower_bound <= optimum <= solution.value * (1 + 1e-9)
    assert solution.value == pytest.approx(optimum, rel=tol)
