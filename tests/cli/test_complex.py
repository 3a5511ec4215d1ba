"""Complex and grouped problems, whose answers follow from plane geometry."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import supnorm
from supnorm._cli.report import as_json, as_text
from supnorm._files.output import as_csv

# The least circle around these has its centre at 1 + 2j and radius 5, and the last lies inside.
POINTS = 1 + 2j + np.array([5, -3 + 4j, -3 - 4j, 1j])
ONES = np.ones((4, 1))
FILTER = ("filter", "--taps", 15, "--bands", 0, 0.1, 0.2, 0.5)


@pytest.fixture(autouse=True)
def circle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.mmwrite("A.mtx", ONES)
    scipy.io.mmwrite("b.mtx", POINTS[:, None])


def joined(field):
    assert list(field) == ["real", "imag"]
    return np.array(field["real"]) + 1j * np.array(field["imag"])


def test_the_least_circle(command):
    outcome = command("solve", "A.mtx", "b.mtx", "--json", "--output", "x.csv")
    found = outcome.json
    assert (outcome.code, outcome.err, found["active"]) == (0, "", [0, 1, 2])
    assert (found["fun"], joined(found["x"])) == (pytest.approx(5), pytest.approx([1 + 2j]))
    assert joined(found["values"]) == pytest.approx(1 + 2j - POINTS, abs=1e-6)
    table = np.genfromtxt("x.csv", delimiter=",", names=True)
    assert [table["x_real"], table["x_imag"]] == found["x"]["real"] + found["x"]["imag"]


def test_every_format(command):
    A, b = 1j * ONES, POINTS
    scipy.io.mmwrite("A.mtx", sp.coo_array(A))
    scipy.io.mmwrite("b.mtx", sp.coo_array(b[None]))
    sp.save_npz("A.npz", sp.csr_array(A))
    np.save("b.npy", b.astype(np.complex64))
    np.savez("both.npz", A=A, b=b)
    scipy.io.savemat("both.mat", {"A": sp.csc_array(A), "b": b})
    for pair in (("A.mtx", "b.mtx"), ("A.npz", "b.npy"), ("both.npz",) * 2, ("both.mat",) * 2):
        assert joined(command("solve", *pair, "--json").json["x"]) == pytest.approx([2 - 1j])


def test_a_real_centre(command):
    """The origin is as far from 6 + 2j as from -2 + 6j, which lie on either side of it."""
    found = command("solve", "A.mtx", "b.mtx", "--real", "--json").json
    assert (found["x"], found["fun"]) == (pytest.approx([0], abs=1e-6), pytest.approx(40**0.5))


def test_the_same_circle_from_pairs_of_rows(command):
    pytest.importorskip("matplotlib")
    scipy.io.mmwrite("A.mtx", np.tile(np.eye(2), (4, 1)))
    scipy.io.mmwrite("b.mtx", POINTS.view(float)[:, None])
    outcome = command("solve", "A.mtx", "b.mtx", "--group", 2, "--json", "--plot", "fit.svg")
    found = outcome.json
    assert (outcome.code, found["group"], found["active"]) == (0, 2, [0, 1, 2])
    assert (found["x"], found["fun"]) == (pytest.approx([1, 2]), pytest.approx(5))


def test_a_filter_with_a_delay(command):
    found = command(*FILTER, "--desired", 1, 0, "--delay", 4.5, "--json").json
    f = np.r_[np.linspace(0, 0.1, 300), np.linspace(0.2, 0.5, 900)]
    response = np.polyval(found["x"][::-1], np.exp(-2j * np.pi * f))
    error = response - (f <= 0.1) * np.exp(-2j * np.pi * f * 4.5)
    assert (found["delay"], found["ripple"]) == (4.5, pytest.approx(np.abs(error).max(), rel=1e-3))
    assert np.abs(joined(found["values"])).max() == pytest.approx(found["ripple"])


@pytest.mark.parametrize("flag", ["--d", "--de", "--des"])
def test_desired_can_be_shortened(command, flag):
    outcome = command(*FILTER, flag, 1, 0)
    assert (outcome.code, "delay" in outcome.out) == (0, False)
    assert f"{flag} " not in command("filter", "--help").out


def test_the_written_forms():
    x = np.array([1.5 - 2j, complex(np.nan, 1e-9)])
    result = supnorm.Result(x=x, one=np.complex64(1j), plain=2j, none=[x[:0]], whole=x[:1] * 0)
    assert json.loads(as_json(result)) == {
        "x": {"real": [1.5, None], "imag": [-2, 1e-9]},
        "one": {"real": 0, "imag": 1},
        "plain": {"real": 0, "imag": 2},
        "none": [{"real": [], "imag": []}],
        "whole": {"real": [0], "imag": [0]},
    }
    assert as_csv([("x", x)]) == b"x_real,x_imag\n1.5,-2.0\nnan,1e-09\n"
    result.update(status=supnorm.Status.OPTIMAL, message="", fun=0.0, nit=0, time=0.0)
    assert "[1.5-2j nan+1e-09j]" in as_text(result)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("compare", "A.mtx", "b.mtx"), "b.mtx is complex"),
        (("compare", "sparse.npz", "A.mtx"), "sparse.npz is complex"),
        (("fit", "holes.npy", "--y", 1), "table of real numbers"),
        (("fit", "t.csv", "--y", "y"), "line 3: '3+4i' in column 'y' is complex"),
        (("fit", "saved.txt", "--y", 2), "the numbers are complex"),
        (("solve", "A.mtx", "holes.npy"), "b must be finite, but is NaN in row 2"),
        (("solve", "A.mtx", "b.mtx", "--lp", "simplex"), "simplex"),
        (("solve", "A.mtx", "b.mtx", "--group", 0), "--group: expected a whole number from 1"),
        (("solve", "A.mtx", "b.mtx", "--group", 3), "group"),
        ((*FILTER, "--desired", 1, 0, "--delay", "nan"), "--delay: expected a number"),
    ],
)
def test_a_mistake_gets_one_line(command, tmp_path, words, message):
    sp.save_npz("sparse.npz", sp.csr_array(1j * ONES))
    np.savetxt("saved.txt", np.c_[POINTS, POINTS])
    np.save("holes.npy", [1, 1j, complex(1, np.nan), 0])
    (tmp_path / "t.csv").write_text("x,y\n0,1\n1,3+4i\n2,5\n")
    outcome = command(*words)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
