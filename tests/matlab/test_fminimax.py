import numpy as np
import pytest

from supnorm.matlab import fminimax

PLANES = np.array([[1.0, 1], [-1, 1], [0, -1]])


def planes(x):
    return PLANES @ x + [2, -3, 4]


def mixed(x):
    a, b = x
    return [
        2 * a**2 + b**2 - 48 * a - 40 * b + 304,
        -(a**2) - 3 * b**2,
        a + 3 * b - 18,
        -a - b,
        a + b - 8,
    ]


def waves(x):
    return np.sin(x), np.cos(x)


def disc(x):
    return x @ x - 1, []


NONE = ([],) * 6


@pytest.mark.parametrize(
    ("arguments", "x", "largest"),
    [
        ((waves, 1), 0.7854, 0.7071),
        ((waves, -2), -2.3562, -0.7071),
        ((planes, [0, 0]), [-2.5, 2.25], 1.75),
        ((planes, [0, 0], [1, 3], -4), [-5.8, 0.6], 3.4),
        ((planes, [0, 0], [], [], None, None, [-2, -1], [2, 1]), None, 3),
        ((planes, [0, 0], *NONE, disc), [0, 1], 3),
        ((mixed, [0.1, 0.1]), [4, 4], 0),
        (
            (mixed, [0.1, 0.1], *NONE, [], {"AbsoluteMaxObjectiveCount": 5}),
            [4.9256, 2.0796],
            37.2356,
        ),
    ],
)
def test_the_documented_examples(arguments, x, largest, capsys):
    found, fval, maxfval, exitflag, output, _ = fminimax(*arguments)
    assert exitflag == 1
    assert np.shape(found) == np.shape(arguments[1])
    assert x is None or found == pytest.approx(x, abs=6e-5)
    assert maxfval == pytest.approx(largest, abs=6e-5)
    np.testing.assert_array_equal(fval, arguments[0](found))
    assert output.constrviolation < 1e-9
    assert not capsys.readouterr().out


def test_gradients_are_columns_and_multipliers_have_matlabs_signs():
    problem = {
        "objective": lambda x: (planes(x), PLANES.T),
        "x0": [0, 0],
        "lb": [0.6, -np.inf],
        "nonlcon": lambda x: (x @ x - 1, [], 2 * x, []),
        "options": {"GradObj": "on", "SpecifyConstraintGradient": True, "CheckGradients": True},
    }
    x, _, _, exitflag, output, multipliers = fminimax(problem)
    assert exitflag == 1
    assert x == pytest.approx([0.6, 0.7])
    assert multipliers.lower == pytest.approx([0.5, 0])
    assert multipliers.ineqnonlin == pytest.approx([0])
    assert output.funcCount <= 2 * output.iterations + 2
    multipliers = fminimax(planes, [0, 0], [1, 3], -4).multipliers
    assert multipliers.ineqlin == pytest.approx([0.2])
    with pytest.raises(ValueError, match="CheckGradients failed for fun"):
        fminimax(problem | {"objective": lambda x: (planes(x), 2 * PLANES.T)})
    with pytest.raises(ValueError, match=r"must have shape \(2, 3\)"):
        fminimax(problem | {"objective": lambda x: (planes(x), PLANES)})


def test_a_matrix_x_is_flattened_by_columns():
    x = fminimax(lambda x: (x - [[1, 2], [3, 4]]) ** 2, np.zeros((2, 2)), [], [], [0, 1, 0, 0], 5).x
    assert x.shape == (2, 2)
    assert x[1, 0] == pytest.approx(5)


def with_options(**options):
    return fminimax(mixed, [0.1, 0.1], options=options)


def test_exit_flags():
    assert with_options(MaxIter=1).exitflag == with_options(MaxFunEvals=4).exitflag == 0
    assert with_options(TolX=10).exitflag == 4
    assert fminimax(planes, [0, 0], *NONE, lambda x: ([], x @ x + 1)).exitflag == -2
    x, fval, _, exitflag, *_ = fminimax(planes, [5, 6], lb=[0, 1], ub=[1, 0])
    assert (x.tolist(), fval.size, exitflag) == ([5, 6], 0, -2)


def test_the_output_function():
    seen = []

    def watch(x, values, state):
        np.testing.assert_array_equal(values.fval, mixed(x))
        seen.append(state)
        return values.iteration == 2

    assert with_options(OutputFcn=watch).exitflag == -1
    assert seen == ["init", "iter", "iter", "done"]


@pytest.mark.parametrize(
    "options",
    [
        {"FiniteDifferenceType": "central"},
        {"FinDiffRelStep": 1e-7},
        {"TypicalX": [4, -4]},
        {"UseParallel": True},
        {"TolFun": 1e-6, "TolCon": 1e-6},
    ],
    ids=str,
)
def test_options_keep_the_answer(options):
    assert with_options(**options).x == pytest.approx([4, 4], abs=1e-5)


def test_display_foreign_and_unknown_options(capsys):
    with_options(Display="iter")
    assert "iteration" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="MeritFunction"):
        with_options(MeritFunction="singleobj")
    with pytest.raises(ValueError, match="did you mean 'MaxIterations'"):
        with_options(MaxIteration=3)


@pytest.mark.parametrize("linear", [True, False])
@pytest.mark.parametrize(
    ("gap", "options", "exitflag"),
    [(1e-4, {}, -2), (1e-4, {"TolCon": 1e-3}, 1), (1e-7, {}, 1), (1e-7, {"TolCon": 1e-8}, -2)],
)
def test_constraints_may_conflict_within_their_tolerance(linear, gap, options, exitflag):
    rows, limits = np.array([[1, 0], [-1, 0]]), np.array([1, -1 - gap])
    given = {"A": rows, "b": limits} if linear else {"nonlcon": lambda x: (rows @ x - limits, [])}
    found = fminimax(planes, [0, 0], **given, options=options)
    assert found.exitflag == exitflag
    assert found.output.constrviolation == pytest.approx((rows @ found.x - limits).max())
    assert exitflag < 0 or found.x == pytest.approx([1, 0.5], abs=3 * gap)


def test_no_positive_flag_beyond_the_constraint_tolerance():
    def root(x):
        """No double squares to 2, so this misses by 4e-4 or more."""
        return [], 1e12 * (x[0] ** 2 - 2)

    strict = fminimax(planes, [1, 0], nonlcon=root)
    assert strict.exitflag == -2
    assert "ConstraintTolerance" in strict.output.message
    assert fminimax(planes, [1, 0], nonlcon=root, options={"TolCon": 10}).exitflag == 1
    early = fminimax(planes, [3, 3], nonlcon=disc, options={"TolX": 10, "TolCon": 1e-9})
    assert early.exitflag > 0
    assert early.output.constrviolation <= 1e-9
