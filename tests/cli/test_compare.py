import pytest
import scipy.io

from supnorm import linear_fit, problems
from supnorm._linalg.factor import cholesky


def test_every_back_end_is_timed_cold_and_warm(command):
    outcome = command("compare", "sensors", "--size", 8, "--json")
    runs = {(run["lp"], run["start"]): run for run in outcome.json["runs"]}
    assert (outcome.code, len(runs)) == (0, 8)
    for (_, start), run in runs.items():
        assert run["fun"] == pytest.approx(runs["simplex", start]["fun"], rel=1e-7)
    assert runs["simplex", "warm"]["iterations"] < runs["simplex", "cold"]["iterations"] / 2


def test_every_installed_library_is_timed(command):
    outcome = command("compare", "sensors", "--size", 12, "--json")
    runs = outcome.json["factorizations"]
    assert [run["factorization"] for run in runs] == cholesky.installed_libraries()
    assert [run["fun"] for run in runs] == pytest.approx(
        [outcome.json["fun"]] * len(runs), rel=1e-7
    )
    assert "\nsuperlu " in command("compare", "sensors", "--size", 12).out


def test_the_users_own_matrix(command, line_fit):
    outcome = command("compare", *line_fit)
    assert outcome.code == 0
    assert outcome.out.count("5.00000000") + outcome.out.count("4.99999999") >= 4


def test_a_misspelt_workload(command):
    outcome = command("compare", "sensor")
    assert (outcome.code, outcome.out) == (2, "")
    assert "did you mean 'sensors'" in outcome.err


def test_an_ill_conditioned_matrix_is_timed_as_a_fit_would_solve_it(command, tmp_path):
    A, b = problems.fourier(65, 61)
    files = tmp_path / "A.mtx", tmp_path / "b.mtx"
    scipy.io.mmwrite(files[0], A)
    scipy.io.mmwrite(files[1], b[:, None])
    runs = command("compare", *files, "--json").json["runs"]
    assert {run["status"] for run in runs} == {"OPTIMAL"}
    cold = [run["fun"] for run in runs if run["start"] == "cold"]
    assert cold == pytest.approx([linear_fit(A, b).fun] * 4, rel=1e-6)
