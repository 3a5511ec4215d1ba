import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from supnorm import problems


@pytest.mark.parametrize(
    ("name", "sizes"), [("laplace", (6,)), ("sensors", (6,)), ("fourier", (240, 13))]
)
def test_linear_demos_agree_with_linprog(command, name, sizes):
    A, b = getattr(problems, name)(*sizes)
    A, ones = sp.csr_array(A).toarray(), np.ones((b.size, 1))
    cost = np.r_[np.zeros(A.shape[1]), 1]
    best = linprog(cost, np.block([[A, -ones], [-A, -ones]]), np.r_[b, -b], bounds=(None, None))
    outcome = command("demo", name, "--size", 6, "--json")
    assert outcome.code == 0
    assert outcome.json["fun"] == pytest.approx(best.fun, rel=1e-7, abs=1e-8)


def test_bratu_fits_within_the_noise(command):
    outcome = command("demo", "bratu", "--size", 6, "--json")
    fun, _, _ = problems.bratu(6)
    assert (outcome.code, outcome.json["lower_bound"]) == (0, None)
    assert np.abs(fun(np.array(outcome.json["x"]))).max() < 0.01


def test_progress_and_report_go_to_different_streams(command):
    outcome = command("demo", "--size", 6, "--lp", "simplex")
    report = {line[:12].strip(): line[13:] for line in outcome.out.splitlines()}
    assert outcome.err.startswith("sensors(6)")
    assert "objective" in outcome.err
    assert float(report["lower bound"]) == pytest.approx(float(report["error"]), rel=1e-7)
    assert report["back end"] == "simplex"
    assert report["time"].endswith(" s")
