"""What every solver promises."""

import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, minimize

from supnorm import Result, Status
from tests.trust.referee import Polytope, best_fit
from tests.trust.solvers import Y, for_every_call, for_solvers

FIELDS = {
    "x", "fun", "values", "active", "multipliers", "constraint_multipliers", "bound_multipliers",
    "optimality", "constr_violation", "lower_bound", "success", "status", "message", "nit", "nfev",
    "njev", "history", "time",
}  # fmt: skip
LIMITS = Polytope(Bounds([-5, -5, 0.6], [5, 5, 5]), LinearConstraint([[1.0, 1, 0]], ub=1.5))


def optimum(solver, polytope):
    if solver.loss in ("inf", 1):
        return best_fit(solver.matrix, Y, solver.loss, polytope)
    rows = [polytope.rows] * len(polytope.rows.A)
    return minimize(
        solver.value,
        np.ones(3),
        jac="3-point",
        method="SLSQP",
        bounds=polytope.box,
        constraints=rows,
        tol=1e-15,
    ).fun


@for_every_call
def test_the_result_is_whole_silent_brief_and_pickles(call, capfd):
    result = call()
    assert capfd.readouterr() == ("", "")
    assert isinstance(result, Result)
    assert result.keys() >= FIELDS
    assert (result.success, result.status) == (True, Status.OPTIMAL)
    assert len(result.history) == result.nit
    assert len(repr(result)) < 600
    stored = pickle.dumps(result)
    assert b"supnorm._" not in stored
    assert repr(pickle.loads(stored)) == repr(result)


@for_every_call
def test_the_same_input_gives_the_same_output(call):
    first, second = call(), call()
    assert (first.x.tobytes(), first.fun, first.nit) == (second.x.tobytes(), second.fun, second.nit)


@for_every_call
def test_verbose_prints_a_summary_and_then_each_iteration(call, capfd):
    call(verbose=1)
    assert capfd.readouterr().out.count("\n") == 2
    result = call(verbose=2)
    assert capfd.readouterr().out.count("\n") == 3 + result.nit


@for_every_call
def test_the_callback_sees_every_iteration_and_may_write_to_x(call):
    seen = []

    def scribble(partial):
        seen.append((partial.nit, {"x", "fun", "nfev"} <= partial.keys()))
        partial.x[:] = np.nan

    result = call(callback=scribble)
    assert seen == [(nit + 1, True) for nit in range(result.nit)]
    np.testing.assert_array_equal(result.x, call().x)


def raising(error):
    def callback(_):
        raise error

    return callback


@for_every_call
@pytest.mark.parametrize(
    ("keywords", "status"),
    [
        ({"max_iter": 0}, Status.ITERATION_LIMIT),
        ({"max_time": 0}, Status.TIME_LIMIT),
        ({"callback": raising(StopIteration)}, Status.STOPPED),
    ],
)
def test_a_stop_returns_a_point_and_no_success(call, keywords, status):
    result = call(**keywords)
    assert (result.status, result.success) == (status, False)
    assert result.keys() >= FIELDS
    assert np.isfinite(result.x).all()
    if hasattr(call, "value"):
        assert result.fun == pytest.approx(call.value(result.x))


@for_every_call
def test_ctrl_c_carries_the_best_point_and_other_errors_pass(call):
    with pytest.raises(KeyboardInterrupt) as interrupt:
        call(callback=raising(KeyboardInterrupt))
    assert interrupt.value.result.status is Status.STOPPED
    with pytest.raises(ZeroDivisionError):
        call(callback=raising(ZeroDivisionError))


@for_every_call
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tol", -1),
        ("tol", "small"),
        ("max_iter", 1.5),
        ("max_time", np.nan),
        ("verbose", -1),
        ("callback", 3),
    ],
)
def test_a_bad_setting_is_named(call, name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        call(**{name: value})


@for_solvers()
def test_the_optimum_is_that_of_another_solver(solver):
    result = solver()
    assert result.fun == pytest.approx(solver.value(result.x), rel=1e-10)
    assert result.fun == pytest.approx(optimum(solver, Polytope.free(3)), rel=1e-7)


@for_solvers(takes_limits=True)
def test_multipliers_are_the_sensitivities_to_the_limits(solver):
    result, least, step = solver(**LIMITS.arguments()), optimum(solver, LIMITS), 1e-5
    assert result.success
    assert LIMITS.holds(result.x)
    assert result.fun == pytest.approx(least, rel=1e-6)
    wider_row = Polytope(LIMITS.box, LinearConstraint(LIMITS.rows.A, ub=1.5 + step))
    wider_box = Polytope(Bounds(LIMITS.box.lb - step, LIMITS.box.ub), LIMITS.rows)
    sensitivities = [(least - optimum(solver, one)) / step for one in (wider_row, wider_box)]
    found = result.constraint_multipliers[0][0], -result.bound_multipliers[2]
    np.testing.assert_allclose(found, sensitivities, rtol=2e-3, atol=1e-4)


@for_solvers()
@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_change_nothing(solver, factor):
    """Squares take the factor of the rows as that of the objective."""
    plain = solver(**LIMITS.arguments() if solver.takes_limits else {})
    rows = factor ** (0.5 if solver.loss == "squares" else 1)
    units = np.array([1e8, 1, 1e-8]) if solver.takes_any_matrix else np.full(3, rows)
    keywords = LIMITS.arguments(units) if solver.takes_limits else {}
    keywords |= {"f_scale": rows} if solver.loss == "huber" else {}
    result = solver(rows * solver.matrix / units, rows * Y, units, **keywords)
    assert result.success
    assert solver.value(result.x / units) == pytest.approx(plain.fun, rel=1e-6)


@for_solvers()
def test_the_users_arrays_are_left_alone(solver):
    keywords = LIMITS.arguments() if solver.takes_limits else {}
    arrays = [solver.matrix.copy(), Y.copy(), np.ones(3)]
    limits = [one for item in keywords.values() for one in vars(item).values()]
    for array in arrays + limits:
        array.flags.writeable = False
    assert solver(*arrays, **keywords).success


@for_solvers()
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_data_that_are_not_finite_are_refused_by_row(solver, bad):
    row = 0 if solver.loss == "squares" else 7
    with (
        np.errstate(invalid="ignore"),
        pytest.raises(ValueError, match=f"must be finite.* row {row}"),
    ):
        solver(b=np.where(np.arange(Y.size) == 7, bad, Y))


@for_solvers()
def test_complex_data_count_by_their_modulus_or_are_refused(solver):
    name, *choices = solver.name.split("-")
    if name.endswith("fit") and "blocks" not in name and not {"simplex", "ipm"} & set(choices):
        result = solver(b=Y + 1j * Y[::-1])
        assert result.success
        assert result.fun == pytest.approx(solver.value(result.x, b=Y + 1j * Y[::-1]))
        return
    with pytest.raises((TypeError, ValueError), match="complex"):
        solver(b=Y + 1j)


@for_solvers()
@pytest.mark.parametrize(
    "keywords",
    [
        {"bounds": [(1, 0)] * 3},
        {"bounds": [(0, 1)] * 4},
        {"bounds": Bounds(np.nan, 1)},
        {"constraints": LinearConstraint(np.ones((1, 4)), 0)},
        {"constraints": LinearConstraint([[1, np.nan, 0]], 0)},
        {"constraints": LinearConstraint([[1, 1, 0]], 1, 0)},
        {"constraints": [3]},
        {"options": {"radios": 1}},
    ],
)
def test_a_bad_argument_is_named(solver, keywords):
    with pytest.raises((TypeError, ValueError), match=next(iter(keywords))):
        solver(**keywords)
