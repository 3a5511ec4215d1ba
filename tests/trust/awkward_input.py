"""Families of the random run that state a plain problem in a way that is easy to misread."""

import contextlib
import io
import json
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, linprog

import supnorm
from supnorm import _cli
from tests.trust.referee import Polytope, best_fit
from tests.trust.trials import (
    MAX_TIME,
    NORMS,
    QP_METHODS,
    check_fit,
    check_result,
    draw_system,
    pick,
)


def as_column(values):
    if find_spec("pandas") is None:
        return values
    import pandas

    return pandas.Series(values, index=np.arange(values.size)[::-1])


def arguments(rng):
    """Bounds in each form, and a column whose cube overflows or is rounded in its own type."""
    size, norm = pick(rng, (1, 2, 2, 3, 4)), pick(rng, NORMS)
    t = np.arange(0, 3000, 100)
    powers = np.arange(3, 3 - size, -1)
    A = (t[:, None] / 3000) ** powers
    y = A @ rng.normal(size=size) + 0.1 * rng.normal(size=t.size)
    low, high = -rng.uniform(0.1, 1, size), rng.uniform(0.1, 1, size)
    bounds, box = pick(
        rng,
        [
            (Bounds(low, high), (low, high)),
            ([(one, None) for one in low], (low, np.inf)),
            (list(zip(low, high, strict=True)), (low, high)),
            ((low[0], np.inf), (low[0], np.inf)),
            ((low, high[0]), (low, high[0])),
            (([low[0]] * size, [high[0]] * size), (low[0], high[0])),
        ],
    )
    polytope = Polytope.free(size)
    polytope.box = Bounds(*(np.broadcast_to(limit, size) for limit in box))
    keywords = {"norm": norm, "bounds": bounds, "max_time": MAX_TIME}

    def model(t, *p):
        return sum(one * (t**power / 3000.0**power) for one, power in zip(p, powers, strict=True))

    if rng.random() < 0.3:
        result = supnorm.linear_fit(A, as_column(y), **keywords)
    else:
        column = as_column(t.astype(pick(rng, (np.int16, np.int32, np.float32))))
        result = supnorm.curve_fit(model, column, as_column(y), np.full(size, 0.05), **keywords)
    return check_fit(result, result.x, A, y, norm, polytope)


def repeats(rng):
    """Equalities and combinations of them, rounded. A message that names the rows is right."""
    size, digits = pick(rng, (4, 8, 20)), int(rng.integers(6, 16))
    count = int(rng.integers(2, size))
    rows = rng.normal(size=(count, size))
    rows = np.vstack([rows, rng.normal(size=(pick(rng, (1, 1, 3)), count)) @ rows])
    rows, limits = rows.round(digits), (rows @ rng.normal(size=size)).round(digits)
    stated, distinct = Polytope.free(size), Polytope.free(size)
    stated.rows = LinearConstraint(rows, limits, limits)
    distinct.rows = LinearConstraint(rows[:count], limits[:count], limits[:count])
    matrix = pick(rng, (np.asarray, sp.csr_array))(rows)
    keywords = {"constraints": LinearConstraint(matrix, limits, limits), "max_time": MAX_TIME}
    A, b, start = rng.normal(size=(3 * size, size)), rng.normal(size=3 * size), np.zeros(size)
    if rng.random() < 0.5:
        least = best_fit(A, b, "inf", distinct)
        calls = [
            lambda: supnorm.linear_fit(A, b, **keywords),
            lambda: supnorm.minimax(lambda x: A @ x - b, start, absolute=True, **keywords),
        ]
    else:
        cost = b[:size]
        nearest = np.linalg.lstsq(rows[:count], limits[:count] + rows[:count] @ cost)[0] - cost
        least = nearest @ (nearest / 2 + cost)
        method = pick(rng, ("auto", "auto", "rosen", "multiplier"))
        calls = [
            lambda: supnorm.solve_qp(np.eye(size), cost, method=pick(rng, QP_METHODS), **keywords),
            lambda: supnorm.minimize(
                lambda x: x @ (x / 2 + cost), start, lambda x: x + cost, method=method, **keywords
            ),
        ]
    result = pick(rng, calls)()
    if "dependent" in result.message:
        return digits < 11
    allowed = least + 1e-6 * (1 + abs(least))
    return check_result(result, lambda: stated.holds(result.x) and result.fun <= allowed)


def with_stored_zeros(rng, dense):
    rows, columns = np.nonzero((dense != 0) | (rng.random(dense.shape) < 0.7))
    matrix = sp.coo_array((dense[rows, columns], (rows, columns)), shape=dense.shape)
    return matrix.asformat(pick(rng, ("csr", "csc", "coo", "bsr")))


def stored_zeros(rng):
    """In a matrix, in constraints, and in a Jacobian that stores other ones in every call."""
    size, norm = pick(rng, (2, 5, 12)), pick(rng, NORMS)
    A, b = draw_system(rng, pick(rng, (15, 60)), size)
    A *= rng.random(A.shape) < 0.4
    polytope = Polytope.draw(rng, size)
    padded = with_stored_zeros(rng, polytope.rows.A)
    keywords = {
        "norm": norm,
        "bounds": polytope.box,
        "constraints": LinearConstraint(padded, polytope.rows.lb, polytope.rows.ub),
        "max_time": MAX_TIME,
    }
    if rng.random() < 0.5:
        result = supnorm.linear_fit(with_stored_zeros(rng, A), b, **keywords)
    else:
        result = supnorm.fit(
            lambda x: A @ x - b, np.ones(size), lambda _: with_stored_zeros(rng, A), **keywords
        )
    return check_fit(result, result.x, A, b, norm, polytope)


SENSES = [
    ("NAME T", 1),
    ("NAME T\nOBJSENSE\n    MIN", 1),
    ("*SENSE:Minimize\nNAME T", 1),
    ("*SENSE:Maximize\nNAME T", -1),
    ("NAME T\nOBJSENSE\n    MAX", -1),
    ("NAME T\nOBJSENSE MAXIMIZE", -1),
]


def mps_text(head, rows, columns, matrix, caps, bounded, fixed):
    """The first two rows are free, the others have caps, and `bounded` columns are at most 4."""

    def line(kind, first, second, value):
        if fixed:
            return f" {kind:<2} {first:<8}  {second:<8}  {value:>12}"
        return f" {kind} {first} {second} {value}"

    lines = [head, "ROWS", *(f" {'NL'[place > 1]}  {row}" for place, row in enumerate(rows))]
    lines += ["COLUMNS"]
    for column, entries in zip(columns, matrix.T, strict=True):
        lines += [line("", column, *entry) for entry in zip(rows, entries, strict=True)]
    lines += ["RHS", *(line("", "R", *cap) for cap in zip(rows[2:], caps, strict=True))]
    lines += ["BOUNDS", *(line("UP", "B", column, 4) for column in bounded), "ENDATA"]
    return "\n".join(lines) + "\n"


def run_qp_command(text):
    """The exit code, and what it printed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        path = Path(folder, "program.mps")
        path.write_text(text)
        return _cli.main(["qp", str(path), "--json"]), output.getvalue()


def mps(rng):
    """Each way to give the sense and the objective, names with spaces, and a misspelt column."""
    size, count, fixed = int(rng.integers(1, 7)), int(rng.integers(1, 5)), rng.random() < 0.5
    matrix, caps = rng.normal(size=(2 + count, size)).round(3), rng.uniform(1, 5, count).round(3)
    space = " " * (fixed and rng.random() < 0.5)
    rows = [f"ROW{space}{place}" for place in range(2 + count)]
    columns = [f"X{space}{place}" for place in range(size)]
    (head, sense), objective = pick(rng, SENSES), int(rng.integers(2))
    if objective or rng.random() < 0.3:
        head += "\nOBJNAME" + pick(rng, (" ", "\n    ")) + rows[objective]
    misspelt = ["XX"] * (rng.random() < 0.1)
    text = mps_text(head, rows, columns, matrix, caps, columns + misspelt, fixed)
    code, output = run_qp_command(text)
    if misspelt:
        assert code == 2
        return True
    best = sense * linprog(sense * matrix[objective], matrix[2:], caps, bounds=(0, 4)).fun
    assert code or abs(json.loads(output)["fun"] - best) <= 1e-7 * (1 + abs(best))
    return not code
