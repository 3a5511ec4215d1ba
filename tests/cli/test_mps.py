"""MPS files as their writers mean them, against answers by hand, SciPy and HiGHS's reader."""

import gzip

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from supnorm._files.mps import read_mps

BODY = """ROWS
 N COST
 L CAP
 N GAIN
COLUMNS
 X COST 1 CAP 1
 X GAIN 10
 Y COST 2 CAP 1
RHS
 R CAP 5
BOUNDS
 UP B X 4
 UP B Y 4
ENDATA
"""
MAXIMUM = "NAME T\nOBJSENSE MAX\n" + BODY
FIXED = """NAME          WITH SPACES
OBJSENSE
    MAX
OBJNAME
    MY GAIN
ROWS
 N  OTHER
 N  MY GAIN
 L  CAP 1
COLUMNS
    X 1       MY GAIN             1.   CAP 1               1.
    X 2       MY GAIN   2.0            CAP 1     1.0
RHS
              CAP 1               5.
BOUNDS
 UP MY SET    X 2                 4.
 MI MY SET    X 1
ENDATA
"""


@pytest.fixture
def solve(command, tmp_path):
    def run(content):
        path = tmp_path / "program.mps"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("qp", path, "--json")

    return run


def before_the_end(section, text=MAXIMUM):
    return text.replace("ENDATA", f"{section}\nENDATA")


@pytest.mark.parametrize("place", ["NAME T\n{}\n", "{}\nNAME T\n", "{}\n"])
@pytest.mark.parametrize(
    ("head", "value"),
    [
        ("* Nothing is said.", 0),
        ("OBJSENSE MAX", 9),
        ("OBJSENSE    MAXIMIZE", 9),
        ("OBJSENSE\n  MAXIMIZE", 9),
        ("objsense\nmax", 9),
        ("OBJSENSE MINIMIZE", 0),
        ("*SENSE:Maximize", 9),
        ("*SENSE:Minimize\nOBJSENSE\n MAX", 9),
        ("OBJSENSE\n MAX\nOBJNAME\n GAIN", 40),
        ("OBJNAME GAIN\nOBJSENSE MAX", 40),
    ],
)
def test_the_sense_and_the_objective(solve, place, head, value):
    assert solve(place.format(head) + BODY).json["fun"] == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(MAXIMUM.encode()),
        MAXIMUM.replace("\n", "\r\n").encode("utf-16"),
        MAXIMUM.replace("\n ", "\n").replace(" ", "\t"),
        MAXIMUM.replace(" B ", " ").replace(" R ", " "),
        MAXIMUM.replace(" X ", " NAME ").replace(" Y ", " RHS "),
        MAXIMUM.replace("GAIN 10", "GAIN 1D1 $ a comment") + "\n* The end.\n\x1a",
    ],
)
def test_spellings_of_one_program(solve, content):
    assert solve(content).json["x"] == pytest.approx([1, 4])


def test_the_constant_is_that_of_the_chosen_objective(solve):
    text = MAXIMUM.replace("R CAP 5", "R CAP 5\n R COST -3 GAIN 7")
    assert solve(text).json["fun"] == pytest.approx(9 + 3)
    assert solve("OBJNAME GAIN\n" + text).json["fun"] == pytest.approx(40 - 7)


@pytest.mark.parametrize(
    "section", ["QUADOBJ\n X Y 1", "QSECTION COST\n Y X 1", "QMATRIX\n X Y 1\n Y X 1"]
)
def test_a_concave_objective_is_maximised(solve, section):
    """x + 2 y - x^2 + x y - y^2 is largest at (4/3, 5/3)."""
    answer = solve(before_the_end(f"{section}\n X X -2\n Y Y -2")).json
    assert [*answer["x"], answer["fun"]] == pytest.approx([4 / 3, 5 / 3, 7 / 3])


def test_fixed_format_has_spaces_in_its_names(solve):
    answer = solve(FIXED).json
    assert (answer["names"], answer["fun"]) == (["X 1", "X 2"], pytest.approx(9))
    assert "only in fixed format, whose columns line 17" in solve(FIXED.replace(" MI", "MI")).err


def test_a_free_line_in_a_file_that_is_otherwise_aligned(solve):
    text = FIXED.replace("X 1", "X_1").replace("X 2", "X_2").replace("CAP 1", "CAP_1")
    text = text.replace("MY ", "MY_").replace("X_2                 4.", "X_2 4.")
    assert solve(text).json["fun"] == pytest.approx(9)


def test_several_sets_are_warned_of(solve):
    outcome = solve(MAXIMUM.replace("B Y", "C Y"))
    assert outcome.json["fun"] == pytest.approx(9)
    assert "BOUNDS has several sets" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B Y 4", "B YY 4", "line 15: the column 'YY' is not in COLUMNS"),
        ("UP B Y 4", "FR B YY", "line 15: the column 'YY' is not"),
        ("UP B Y 4", "UP YY 4", "line 15: the column 'YY' is not"),
        ("ENDATA", "QUADOBJ\n X Z -1\nENDATA", "line 17: the column 'Z' is not"),
        ("ENDATA", "QMATRIX\n Z X -1\nENDATA", "line 17: the column 'Z' is not"),
        ("X GAIN", "X GIAN", "line 9: the row 'GIAN' is not in ROWS"),
        ("R CAP", "R CUP", "line 12: the row 'CUP' is not"),
        ("BOUNDS", "RANGES\n R CUP 1\nBOUNDS", "line 14: the row 'CUP' is not"),
        ("NAME T", "OBJNAME LOSS", "line 1: the row 'LOSS' is not"),
        ("NAME T", "OBJNAME CAP", "line 1: OBJNAME must name a row of type N"),
        ("NAME T", "OBJSENSE MIN", "line 2: OBJSENSE is both"),
        ("MAX", "MOST", "line 2: the sense must be MAX or MIN"),
        ("OBJSENSE", "OBJSNSE", "line 2: 'OBJSNSE' is not a section"),
        ("OBJSENSE MAX", "OBJSENSE", "line 2: OBJSENSE has no value"),
        ("BOUNDS", "BOUND", "line 13: 'BOUND' is not a section"),
        ("N GAIN", "N CAP", "line 6: the row 'CAP' is declared twice"),
        ("N GAIN", "N GAIN 2 1 0 0", "line 6: it has several objectives"),
        ("X GAIN", "X CAP", "line 9: the entry of 'X' in the row 'CAP' is given twice"),
        ("GAIN 10", "GAIN inf", "line 9: a coefficient must be finite"),
        ("R CAP 5", "R CAP", "line 12: the row 'CAP' has no value"),
        ("R CAP 5", "R CAP 5 COST 1e999", "the objective's constant must be finite"),
        ("B Y 4", "B Y", "line 15: the bound of 'Y' has no value"),
        ("B Y 4", "B X 3", "line 15: the upper bound of 'X' is given twice"),
        ("B Y 4", "B Y -4", "line 15: the upper bound of 'Y', -4, is below its lower bound, 0"),
        ("UP B Y 4", "BV B Y", "line 15: it has integer"),
        (" Y COST", " M 'MARKER' 'INTORG'\n Y COST", "line 11: it has integer"),
        ("ENDATA", "QUADOBJ\n X Y 1\n Y X 1\nENDATA", "line 18: the entry of 'Y' and 'X' is given"),
        ("ENDATA", "QMATRIX\n X Y 1\nENDATA", "but not its mirror image"),
        ("ENDATA", "QUADOBJ\n X X 1\nENDATA", "maximised, so it must be concave"),
        ("ENDATA", "QSECTION CAP\n X X 1\nENDATA", "line 16: only the objective may be quadratic"),
        ("ENDATA", "QCMATRIX CAP\n X X 1\nENDATA", "line 16: quadratic constraints"),
        ("ENDATA", "ENDATA\nQMATRIX\n X X -1\nENDATA", "line 17: there is more after ENDATA"),
        ("ENDATA", "", "cut short"),
    ],
)
def test_a_mistake_is_named(solve, old, new, message):
    outcome = solve(MAXIMUM.replace(old, new))
    assert outcome.code == 2
    assert message in outcome.err


def test_pulp_4_negates_what_its_comment_says_is_maximised(solve):
    outcome = solve(
        "*SENSE:Maximize\nROWS\n N OBJ\nCOLUMNS\n x OBJ -2.000000000000e0\n"
        "BOUNDS\n UP B x 3.000000000000e0\nENDATA\n"
    )
    assert outcome.json["fun"] == pytest.approx(6)
    assert "PuLP 4" in outcome.err


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("keywords", [{}, {"with_objsense": True}, {"rename": True}])
@pytest.mark.parametrize("sense", [1, -1])
def test_files_that_pulp_writes(command, tmp_path, sense, keywords):
    pulp = pytest.importorskip("pulp")
    rng = np.random.default_rng(0)
    bounds = [(0, None), (None, None), (None, -1), (-2, 3), (1.5, 1.5), (0, 4)]
    A, cost = np.r_[np.eye(6), -np.eye(6), rng.normal(size=(4, 6))], rng.normal(size=6)
    model = pulp.LpProblem("plan", sense)
    x = [model.add_variable(f"amount_of_{j}", *pair) for j, pair in enumerate(bounds)]
    model += pulp.lpDot(cost.tolist(), x), "total_profit"
    for row in A:
        model += pulp.lpDot(row.tolist(), x) <= 6
    model += x[0] + x[1] == 1
    model.writeMPS(str(tmp_path / "plan.mps"), **keywords)
    expected = linprog(sense * cost, A, np.full(16, 6), [[1, 1, 0, 0, 0, 0]], [1], bounds)
    answer = command("qp", tmp_path / "plan.mps", "--json").json
    assert [*answer["x"], answer["fun"]] == pytest.approx([*expected.x, sense * expected.fun])


@pytest.mark.parametrize("seed", range(5))
def test_ranges_and_bounds_are_read_as_highs_reads_them(tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "random.mps"
    kinds = ["UP b {} 3", "LO b {} -2", "FX b {} 1", "FR b {}", "MI b {}", "PL b {}", "UP {} 1e30"]
    lines = ["NAME", "ROWS", " N cost", *(f" {'ELG'[i % 3]} r{i}" for i in range(12)), "COLUMNS"]
    lines += [f" x{j} cost {rng.normal()} r{rng.integers(12)} {rng.normal()}" for j in range(7)]
    for section in ("RHS", "RANGES"):
        lines += [section, *(f" s r{i} {rng.normal()}" for i in rng.permutation(12)[:9])]
    lines += ["BOUNDS", *(" " + kind.format(f"x{j}") for j, kind in enumerate(kinds)), "ENDATA\n"]
    path.write_text("\n".join(lines))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    theirs, ours = highs.getLp(), read_mps(path)
    entries = theirs.a_matrix_
    matrix = sp.csc_array((entries.value_, entries.index_, entries.start_), (12, 7))
    np.testing.assert_array_equal(ours.rows.A.toarray(), matrix.toarray())
    np.testing.assert_array_equal(
        np.r_[ours.cost, ours.bounds.lb, ours.bounds.ub, ours.rows.lb, ours.rows.ub],
        np.r_[
            theirs.col_cost_,
            theirs.col_lower_,
            theirs.col_upper_,
            theirs.row_lower_,
            theirs.row_upper_,
        ],
    )
