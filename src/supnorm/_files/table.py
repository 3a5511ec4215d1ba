"""A table from a text file, a workbook or a NumPy file. Only the columns asked for must be
numbers."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from supnorm._extras import optional
from supnorm._files.arrays import load_npy, signature
from supnorm._files.delimited import Row, split_rows
from supnorm._files.layout import filled_width, find_layout, key
from supnorm._files.numbers import Cell, is_complex, is_number, parse
from supnorm._files.text_file import TextFile, error_in
from supnorm._model.settings import suggestion
from supnorm._types import Floats

SUMMARY_ROW = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)


class Table:
    """Without a header the columns are named c1, c2, ... Any column can be named by its number."""

    def __init__(
        self,
        path: Path,
        wanted: str = "",
        decimal: str | None = None,
        sheet: str | None = None,
        others: Sequence[str] = (),
        encoding: str | None = None,
    ) -> None:
        self.path, self._decimal, self._separator = path, decimal, ""
        self.guessed_encoding = False
        header: list[Cell] | None
        start = signature(path)
        if start.startswith(b"\x93NUMPY"):
            header, self._rows = _from_array(load_npy(path), self)
        else:
            if start.startswith(b"PK\x03\x04"):
                rows = _from_workbook(self, sheet)
            else:
                words = re.findall(r"[^\W_]+", " ".join([wanted, *others]))
                file = TextFile(path, words, encoding)
                rows, self._separator = split_rows(file)
                self.guessed_encoding = file.guessed
            header, self._rows = find_layout(rows, self._separator == " ", wanted, self.error)
        width = (
            filled_width(header) if header else max(filled_width(row.cells) for row in self._rows)
        )
        self.names = [
            f"{name:g}" if isinstance(name, float) else name for name in (header or [])[:width]
        ]
        self.names = self.names or [f"c{index + 1}" for index in range(width)]
        for row in self._rows:
            if filled_width(row.cells) > width or (
                self._separator == " " and len(row.cells) < width
            ):
                raise self.error(
                    f"expected {width} cells, found {filled_width(row.cells)}", row.line
                )
            row.cells.extend([""] * (width - len(row.cells)))
        if any(
            isinstance(cell, str) and SUMMARY_ROW.fullmatch(cell)
            for cell in self._rows[-1].cells[:1]
        ):
            raise self.error(
                "the last row looks like a summary of the others; remove it", self._rows[-1].line
            )
        self.lines = np.array([row.line for row in self._rows])

    def error(self, message: str, line: int | None = None) -> ValueError:
        return error_in(self.path, message, line)

    def lookup(self, name: str) -> int | None:
        for same in (str.strip, key):
            found = [
                index for index, other in enumerate(self.names) if same(other) == same(name) != ""
            ]
            if len(found) > 1:
                raise self.error(
                    f"columns {found[0] + 1} and {found[1] + 1} are both named {name!r}; give "
                    "its number"
                )
            if found:
                return found[0]
        return (
            int(name) - 1
            if re.fullmatch(r"[1-9]\d{0,8}", name, re.ASCII) and int(name) <= len(self.names)
            else None
        )

    def find(self, name: str) -> int:
        if (index := self.lookup(name)) is None:
            raise self.error(
                f"there is no column {name!r} (the columns are "
                f"{self.listing()}){suggestion(name, self.names)}"
            )
        return index

    def listing(self) -> str:
        return ", ".join(map(repr, self.names[:30])) + ", ..." * (len(self.names) > 30)

    def texts(self, column: int) -> list[str]:
        cells = (row.cells[column] for row in self._rows)
        return [
            f"{cell:.15g}" if isinstance(cell, float) else normalize("NFC", cell) for cell in cells
        ]

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.cells[column]) for row in self._rows)

    def numbers(self, columns: list[int], allow_missing: bool = False, cure: str = "") -> Floats:
        """One row for each of the table's, with NaN for a cell that is no number, if allowed."""
        cells = [row.cells[column] for row in self._rows for column in columns]
        mark = self._decimal or self._decimal_mark(columns)
        values = np.array([parse(cell, mark) for cell in cells]).reshape(
            len(self._rows), len(columns)
        )
        for place in np.flatnonzero(np.isnan(values)):
            cell, (row, column) = cells[place], divmod(int(place), len(columns))
            where = f"column {self.names[columns[column]]!r}"
            if is_number(cell):
                raise self.error(
                    f"{cell!r} in {where} does not go with the decimal mark {mark!r} of the rest",
                    self._rows[row].line,
                )
            if is_complex(cell) and not allow_missing:
                raise self.error(
                    f"{cell!r} in {where} is complex, and a table must be real",
                    self._rows[row].line,
                )
            if not allow_missing:
                problem = (
                    "is empty"
                    if cell == ""
                    else f"has {str(cell)[:40]!r}, which is not a finite number"
                )
                raise self.error(f"{where} {problem}{cure}", self._rows[row].line)
        return values

    def _decimal_mark(self, columns: list[int]) -> str:
        """1,234 is ambiguous, and so is 1.234 among semicolons, unless another cell decides."""
        doubtful = None
        for row in self._rows:
            for cell in row.cells:
                if isinstance(cell, str) and ("," in cell or "." in cell):
                    by_point, by_comma = (not np.isnan(parse(cell, mark)) for mark in ".,")
                    if by_point != by_comma:
                        return "." if by_point else ","
                    if (
                        by_point
                        and ("," in cell or self._separator == ";")
                        and any(cell is row.cells[one] for one in columns)
                    ):
                        doubtful = doubtful or (cell, row.line)
        if doubtful:
            raise self.error(
                f"{doubtful[0]!r} could have decimals or thousands; pass --decimal with '.' or ','",
                doubtful[1],
            )
        return "."


def _from_array(array: Any, table: Table) -> tuple[list[Cell] | None, list[Row]]:
    kinds = {array.dtype[name].kind for name in array.dtype.names or ()} or {array.dtype.kind}
    if (
        not array.size
        or not 1 <= array.ndim <= (1 if array.dtype.names else 2)
        or not kinds <= set("biufU")
    ):
        raise table.error(
            f"expected a table of real numbers, got shape {array.shape} and type {array.dtype}"
        )
    rows = array.tolist() if array.dtype.names else array.reshape(len(array), -1).tolist()
    header: list[Cell] | None = list(array.dtype.names) if array.dtype.names else None
    return header, [
        Row(line, [cell if isinstance(cell, str) else float(cell) for cell in cells])
        for line, cells in enumerate(rows, 1)
    ]


def _from_workbook(table: Table, sheet: str | None) -> list[Row]:
    openpyxl = optional("openpyxl", "excel")
    try:
        with table.path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book, sheets = openpyxl.load_workbook(file, read_only=True, data_only=True), {}
            for one in book.worksheets:
                one.reset_dimensions()
                rows = (
                    Row(line, list(map(_as_cell, cells)))
                    for line, cells in enumerate(one.values, 1)
                )
                sheets[one.title] = [row for row in rows if filled_width(row.cells)]
    except Exception as error:  # A damaged archive can fail in any way.
        raise table.error(f"not a readable xlsx workbook ({error})") from error
    tables = {
        name: rows
        for name, rows in sheets.items()
        if any(is_number(cell) for row in rows for cell in row.cells)
    }
    chosen = [rows for name, rows in tables.items() if sheet is None or key(name) == key(sheet)]
    if len(chosen) != 1:
        raise table.error(
            "choose a sheet with --sheet; those with numbers are "
            f"{', '.join(map(repr, tables)) or 'none'}"
        )
    return [row._replace(comment=str(row.cells[0]).startswith("# ")) for row in chosen[0]]


def _as_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
