"""Many fits of one matrix, against `linear_fit`."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

from supnorm import LinearModel, Status, linear_fit, problems

T = np.linspace(0, 1, 200)
MATRICES = {
    "grid": problems.sensors(12),
    "tall": problems.tall(4000, 5),
    "ill-conditioned": (np.vander(T, 12), np.abs(T - 0.4)),
}


def changes(b, sizes=(0, 1e-6, 1e-3, 1, 1e-6)):
    rng = np.random.default_rng(0)
    return [b + size * rng.normal(size=b.size) for size in sizes]


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(
    "keywords",
    [{}, {"norm": 1}, {"norm": 2}, {"norm": "huber"}, {"lp": "structured"}, {"lp": "ipm"}],
    ids=str,
)
def test_each_fit_is_that_of_linear_fit(name, keywords):
    A, b = MATRICES[name]
    model = LinearModel(A, **keywords)
    for target in changes(b):
        result, cold = model.fit(target), linear_fit(A, target, **keywords)
        assert result.success
        assert result.fun == pytest.approx(cold.fun, rel=1e-7)
        assert result.lower_bound <= cold.fun
        assert result.values == pytest.approx(A @ result.x - target, abs=1e-6)


@pytest.mark.parametrize(("size", "lp", "gain"), [(15, "simplex", 10), (45, "auto", 2)])
def test_a_small_change_takes_few_iterations(size, lp, gain):
    A, b = problems.sensors(size)
    model = LinearModel(A, lp=lp)
    first, *later = (model.fit(target).lp_iterations for target in changes(b, [1e-7] * 4))
    assert gain * max(later) <= first


def test_real_complex_and_extreme_data_in_turn():
    A, b = problems.tall(60, 3)
    model = LinearModel(A, weights=T[1:61])
    for target in (b, b + 1j * b[::-1], 1e200 * b, 0 * b, b[::-1]):
        assert model.fit(target).fun == pytest.approx(linear_fit(A, target, weights=T[1:61]).fun)


def test_later_changes_to_the_arguments_do_not_reach_it():
    A, b = problems.tall(60, 3)
    upper, row = np.full(3, 0.1), np.ones((1, 3))
    keywords = {"bounds": Bounds(-1, upper), "constraints": LinearConstraint(row, 0, 0)}
    model, least = LinearModel(A, **keywords), linear_fit(A, b, **keywords).fun
    A[:], upper[:], row[0, 0] = 1, 5, 9
    assert model.fit(b).fun == pytest.approx(least)


def test_a_stopped_or_refused_fit_spoils_no_later_one():
    (A, b), stop = MATRICES["grid"], []

    def callback(partial):
        if stop:
            raise StopIteration

    model = LinearModel(A, lp="structured", callback=callback)
    least = model.fit(b).fun
    stop.append(True)
    assert model.fit(b[::-1]).status is Status.STOPPED
    stop.clear()
    with pytest.raises(ValueError, match="b"):
        model.fit(b[1:])
    assert model.fit(b).fun == pytest.approx(least)


def test_threads_and_pickles():
    A, b = MATRICES["grid"]
    model, targets = LinearModel(A, quantile=0.3, lp="simplex"), changes(b)
    least = [linear_fit(A, target, quantile=0.3).fun for target in targets]
    with ThreadPoolExecutor(3) as pool:
        assert [one.fun for one in pool.map(model.fit, targets)] == pytest.approx(least)
    assert pickle.loads(pickle.dumps(model)).fit(b).fun == pytest.approx(least[0])


def test_contradictory_constraints():
    A, b = problems.tall(60, 3)
    model = LinearModel(A, bounds=(0, 1), constraints=LinearConstraint(np.ones(3), 4, 5))
    assert [model.fit(b).status for _ in range(2)] == [Status.INFEASIBLE] * 2


@pytest.mark.parametrize(
    "keywords", [{"norm": 3}, {"weights": [1, 2]}, {"bounds": (1, 0)}, {"max_iter": -1}], ids=str
)
def test_bad_arguments_are_refused_at_once(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        LinearModel(np.eye(3), **keywords)
