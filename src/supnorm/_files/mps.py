"""Quadratic programs from MPS and QPS files.

HiGHS's reader is not used, as it passes over a sense, an objective's name or a misspelt column
without a word. Where readers disagree on what a file means, it is refused or warned of.
"""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

from supnorm._files.mps_lines import COMMENTED_SENSE, QUADRATIC_ROW, Line, Lines
from supnorm._files.numbers import PLAIN
from supnorm._files.text_file import TextFile
from supnorm._types import Floats, Sparse

INFINITE = 1e20
"""Writers have no word for an absent limit, and put 1e20 or 1e30."""

SENSES = {"MIN": 1, "MINIMIZE": 1, "MINIMISE": 1, "MAX": -1, "MAXIMIZE": -1, "MAXIMISE": -1}
BOUND_SIDES = {
    "LO": ("lower",),
    "UP": ("upper",),
    "FX": ("lower", "upper"),
    "MI": ("lower",),
    "PL": ("upper",),
    "FR": ("lower", "upper"),
}
PULP_4_NUMBER = re.compile(r"\d\.\d{12}e-?\d\b")
"""Earlier versions write the exponent with a sign and two digits."""

NO_BOUND = {"lower": -math.inf, "upper": math.inf}
DISCRETE = "it has integer or semi-continuous variables, and only continuous programs are solved"


class QuadraticFile(NamedTuple):
    """Minimise x'Hx / 2 + c'x; the file's objective is `sense` times that, plus `offset`."""

    hessian: Sparse
    cost: Floats
    bounds: Bounds
    rows: LinearConstraint
    sense: int
    offset: float
    names: list[str]


def read_mps(path: Path) -> QuadraticFile:
    return _Reader(TextFile(path)).program()


class _Reader:
    """Takes the sections in the order in which they need each other."""

    def __init__(self, file: TextFile) -> None:
        self._file, self._lines = file, Lines(file)
        self._sections: dict[str, list[Line]] = {}
        for line in self._lines.data:
            self._sections.setdefault(line.section, []).append(line)
        self._rows: dict[str, int] = {}
        self._columns: dict[str, int] = {}
        self._line = 0

    def program(self) -> QuadraticFile:
        sense, kinds = self._sense(), self._row_kinds()
        objective = self._objective(kinds)
        matrix = self._matrix()
        right_sides, ranges = self._row_values("RHS"), self._row_values("RANGES")
        limits = [
            _limits(kind, right_sides.get(row, 0.0), ranges.get(row))
            for row, kind in enumerate(kinds)
            if kind != "N"
        ]
        constraints = matrix[np.flatnonzero([kind != "N" for kind in kinds])]
        cost, offset = np.zeros(len(self._columns)), 0.0
        if objective is not None:
            cost, offset = (
                matrix[[objective]].toarray().ravel(),
                0.0 - right_sides.get(objective, 0.0),
            )
        if math.isinf(offset):
            raise self._file.error("the objective's constant must be finite")
        if sense < 0 and self._is_negated():
            cost, offset = -cost, 0.0 - offset
        return QuadraticFile(
            sense * self._hessian(objective),
            sense * cost,
            self._bounds(),
            LinearConstraint(constraints, *_with_infinities(np.reshape(limits, (-1, 2)).T)),
            sense,
            offset,
            list(self._columns),
        )

    def _sense(self) -> int:
        word = self._setting("OBJSENSE") or self._setting(COMMENTED_SENSE) or "MIN"
        if word.upper() not in SENSES:
            raise self._error(f"the sense must be MAX or MIN, got {word!r}")
        return SENSES[word.upper()]

    def _is_negated(self) -> bool:
        """Under the same comment, PuLP 3 writes a maximised objective and PuLP 4 its negative."""
        columns = self._sections.get("COLUMNS", [])
        if self._setting("OBJSENSE") or not any(PULP_4_NUMBER.search(one.text) for one in columns):
            return False
        warnings.warn(
            f"{self._file.path} looks like a file of PuLP 4, so its objective is taken to be "
            "negated already. Write it with with_objsense=True to leave no doubt",
            stacklevel=2,
        )
        return True

    def _row_kinds(self) -> list[str]:
        kinds: list[str] = []
        for fields in self._records("ROWS"):
            if fields[0].upper() == "N" and len(fields) == 6:
                raise self._error("it has several objectives with priorities; only one is solved")
            kind, name = self._shaped(fields, (2,), "a type and a row")
            if kind.upper() not in ("N", "E", "L", "G"):
                raise self._error(f"the type of a row must be N, E, L or G, got {kind!r}")
            if name in self._rows:
                raise self._error(f"the row {name!r} is declared twice")
            self._rows[name] = len(kinds)
            kinds.append(kind.upper())
        return kinds

    def _objective(self, kinds: list[str]) -> int | None:
        name = self._setting("OBJNAME")
        if name is None:
            return kinds.index("N") if "N" in kinds else None
        if kinds[self._row(name)] != "N":
            raise self._error(f"OBJNAME must name a row of type N, and {name!r} is a constraint")
        return self._rows[name]

    def _matrix(self) -> Sparse:
        entries: dict[tuple[int, int], float] = {}
        integer = False
        for fields in self._records("COLUMNS"):
            if "'MARKER'" in fields:
                integer = "'INTEND'" not in fields
                continue
            if integer:
                raise self._error(DISCRETE)
            name, *pairs = self._shaped(fields, (3, 5), "a column, then rows with their values")
            column = self._columns.setdefault(name, len(self._columns))
            if column != len(self._columns) - 1:
                raise self._error(f"the column {name!r} comes again after other columns")
            for row, value in zip(pairs[::2], pairs[1::2], strict=True):
                place = self._row(row), column
                if place in entries:
                    raise self._error(f"the entry of {name!r} in the row {row!r} is given twice")
                entries[place] = self._coefficient(value)
        if not self._columns:
            raise self._file.error("it has no columns")
        return _as_sparse(entries, (len(self._rows), len(self._columns)))

    def _row_values(self, section: str) -> dict[int, float]:
        values: dict[int, float] = {}
        sets = set()
        for fields in self._records(section):
            self._shaped(fields, (2, 3, 4, 5), "a set's name, then rows with their values")
            if len(fields) % 2:
                sets.add(fields.pop(0))
            elif fields[0] not in self._rows and fields[1] in self._rows:
                raise self._error(f"the row {fields[-1]!r} has no value")
            for name, value in zip(fields[::2], fields[1::2], strict=True):
                if self._row(name) in values:
                    raise self._error(f"the row {name!r} is given twice in {section}")
                values[self._rows[name]] = self._number(value)
        self._warn_of_several(sets, section)
        return values

    def _bounds(self) -> Bounds:
        size = len(self._columns)
        bounds = {"lower": np.zeros(size), "upper": np.full(size, np.inf)}
        lines: dict[tuple[str, int], int] = {}
        sets = set()
        for fields in self._records("BOUNDS"):
            kind, set_name, name, value = self._bound(fields)
            column = self._column(name)
            sets.add(set_name)
            for side in BOUND_SIDES[kind]:
                if (side, column) in lines:
                    raise self._error(f"the {side} bound of {name!r} is given twice")
                bounds[side][column] = NO_BOUND[side] if value is None else self._number(value)
                lines[side, column] = self._line
        lower, upper = bounds["lower"], bounds["upper"]
        if (lower > upper).any():
            column = int(np.argmax(lower > upper))
            advice = "" if ("lower", column) in lines else "; add an MI bound if it has none"
            raise self._file.error(
                f"the upper bound of {list(self._columns)[column]!r}, {upper[column]:g}, is below "
                f"its lower bound, {lower[column]:g}{advice}",
                lines["upper", column],
            )
        self._warn_of_several(sets - {""}, "BOUNDS")
        return Bounds(_with_infinities(lower), _with_infinities(upper))

    def _bound(self, fields: list[str]) -> tuple[str, str, str, str | None]:
        """The type, the set's name, which may be left out, the column and the value."""
        kind = fields[0].upper()
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise self._error(DISCRETE)
        if kind not in BOUND_SIDES:
            raise self._error(f"{fields[0]!r} is not a type of bound")
        if kind in ("LO", "UP", "FX"):
            *names, value = self._shaped(fields, (3, 4), "a type, a set, a column and a value")[1:]
            if len(names) == 1 and names[0] not in self._columns and value in self._columns:
                raise self._error(f"the bound of {value!r} has no value")
            return kind, "".join(names[:-1]), names[-1], value
        names = self._shaped(fields, (2, 3, 4), "a type, a set and a column")[1:]
        # Some writers put a value here too, which means nothing.
        if len(names) == 3 or (names[-1] not in self._columns and PLAIN.fullmatch(names[-1])):
            self._number(names[-1])
            names = names[:-1] or names
        return kind, "".join(names[:-1]), names[-1], None

    def _hessian(self, objective: int | None) -> Sparse:
        """QMATRIX lists the whole matrix, and the other sections one triangle."""
        for line in self._sections.get(QUADRATIC_ROW, ()):
            self._line = line.number
            if self._row(line.text) != objective:
                raise self._error(f"only the objective may be quadratic, not the row {line.text!r}")
        entries: dict[tuple[int, int], float] = {}
        for section in ("QUADOBJ", "QSECTION", "QMATRIX"):
            for fields in self._records(section):
                name, *pairs = self._shaped(fields, (3, 5), "two columns and a value")
                for other, value in zip(pairs[::2], pairs[1::2], strict=True):
                    place = self._column(name), self._column(other)
                    if place in entries:
                        raise self._error(
                            f"the entry of {name!r} and {other!r} is given twice; QUADOBJ lists "
                            "one triangle, and QMATRIX both"
                        )
                    entries[place] = self._coefficient(value)
                    if section != "QMATRIX":
                        entries[place[::-1]] = entries[place]
        for (row, column), entry in entries.items():
            if entry and (column, row) not in entries:
                names = list(self._columns)
                raise self._file.error(
                    f"QMATRIX has an entry for {names[row]!r} and {names[column]!r} but not its "
                    "mirror image; QUADOBJ lists one triangle, and QMATRIX both"
                )
        matrix = _as_sparse(entries, (len(self._columns),) * 2)
        return (matrix + matrix.T) / 2

    def _setting(self, section: str) -> str | None:
        value = None
        for line in self._sections.get(section, ()):
            self._line = line.number
            if value not in (None, line.text.strip()):
                raise self._error(f"{section} is both {value!r} and {line.text.strip()!r}")
            value = line.text.strip()
        return value

    def _records(self, section: str) -> Iterator[list[str]]:
        for line in self._sections.get(section, ()):
            self._line, fields = line.number, self._lines.fields(line)
            yield self._without_comment(fields) if "$" in line.text else fields

    def _without_comment(self, fields: list[str]) -> list[str]:
        """After its first two fields, a line may end in a comment that starts with a dollar."""
        for place, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self._rows and field not in self._columns:
                return fields[:place]
        return fields

    def _shaped(self, fields: list[str], lengths: tuple[int, ...], expected: str) -> list[str]:
        if len(fields) in lengths:
            return fields
        message = f"expected {expected}, got {' '.join(fields)[:80]!r}"
        if self._lines.misaligned and len(fields) > min(lengths):
            message += (
                "; a name may hold spaces only in fixed format, whose columns line "
                f"{self._lines.misaligned} does not keep"
            )
        raise self._error(message)

    def _row(self, name: str) -> int:
        if name not in self._rows:
            raise self._error(f"the row {name!r} is not in ROWS")
        return self._rows[name]

    def _column(self, name: str) -> int:
        if name not in self._columns:
            raise self._error(f"the column {name!r} is not in COLUMNS")
        return self._columns[name]

    def _number(self, word: str) -> float:
        spelt = word.lower().replace("d", "e")
        if not PLAIN.fullmatch(spelt) and spelt.lstrip("+-") not in ("inf", "infinity"):
            raise self._error(f"{word!r} is not a number")
        return float(spelt)

    def _coefficient(self, word: str) -> float:
        value = self._number(word)
        if math.isinf(value):
            raise self._error(f"a coefficient must be finite, got {word!r}")
        return value

    def _warn_of_several(self, sets: set[str], section: str) -> None:
        if len(sets) > 1:
            first, second, *_ = sorted(sets)
            warnings.warn(
                f"{self._file.path}: {section} has several sets, such as {first!r} and {second!r}. "
                "All are applied, whereas some solvers take only the first",
                stacklevel=2,
            )

    def _error(self, message: str) -> ValueError:
        return self._file.error(message, self._line)


def _limits(kind: str, right_side: float, width: float | None) -> tuple[float, float]:
    """The sign of a range matters only in an equality."""
    if width is None:
        width = 0.0 if kind == "E" else math.inf
    if kind == "L" or (kind == "E" and width < 0):
        return right_side - abs(width) if abs(width) < INFINITE else -math.inf, right_side
    return right_side, right_side + abs(width) if abs(width) < INFINITE else math.inf


def _with_infinities(limits: Floats) -> Floats:
    return np.where(np.abs(limits) < INFINITE, limits, np.copysign(np.inf, limits))


def _as_sparse(entries: dict[tuple[int, int], float], shape: tuple[int, int]) -> Sparse:
    places = np.array(list(entries), dtype=np.intp).reshape(-1, 2)
    matrix = sp.csr_array((np.fromiter(entries.values(), float), tuple(places.T)), shape)
    matrix.eliminate_zeros()
    return matrix
