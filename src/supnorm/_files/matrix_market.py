"""Reads Matrix Market files, or names the line that cannot be trusted.

The entries go through `numpy.loadtxt`, which takes a number whole or not at all.
`scipy.io.mmread` keeps whatever prefix it understands (1 of ``1.0D+03``, 2 of ``2,5``),
ignores extra fields, pads a short symmetric array with zeros, and doubles a symmetric
matrix stored in full.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._files.numbers import is_complex
from supnorm._files.text_file import TextFile
from supnorm._model.arrays import LARGEST_INDEX
from supnorm._model.complex_parts import from_parts
from supnorm._types import Floats, Mask, Numbers

Matrix: TypeAlias = "Numbers | sp.coo_array[Any, tuple[int, int]]"

BANNER = "%%MatrixMarket matrix coordinate real general"
BANNER_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "complex", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)", re.I | re.ASCII)


@dataclass(frozen=True)
class Header:
    sparse: bool
    field: str
    symmetry: str
    shape: tuple[int, int]
    entries: int

    @property
    def width(self) -> int:
        """The numbers on each line."""
        return 2 * self.sparse + {"pattern": 0, "complex": 2}.get(self.field, 1)

    @property
    def contents(self) -> str:
        """Those numbers in words."""
        if self.field == "pattern":
            return "a row and a column"
        if self.field == "complex":
            return "a row, a column, " * self.sparse + "a real part and an imaginary part"
        return "a row, a column and a value" if self.sparse else "one value"

    def mirror(self, values: Numbers) -> Numbers:
        """The images of entries across the diagonal, in a matrix that is not general."""
        if self.symmetry == "skew-symmetric":
            return -values
        return values.conj() if self.symmetry == "hermitian" else values


def read_matrix(path: Path, warn: Callable[[str], object]) -> Matrix:
    """A dense array for the array format, a sparse one for the coordinate format."""
    file = TextFile(path)
    header = _read_header(file)
    table = _read_entries(file, header)
    matrix = (_sparse if header.sparse else _dense)(file, header, table)
    if file.ends_within_a_word():
        warn(f"warning: {path} has no final line break; check that its last number is whole")
    return matrix


def _data_lines(file: TextFile) -> Iterator[tuple[int, str]]:
    """The line of sizes and then the entries, with their line numbers."""
    for number, line in enumerate(file, start=1):
        text = line.strip()
        if text and text[0] != "%":
            yield number, text


def _entry_lines(file: TextFile, first: int = 0) -> Iterator[tuple[int, str]]:
    return itertools.islice(_data_lines(file), 1 + first, None)


def _read_banner(file: TextFile) -> list[str]:
    words = next((line for line in file if line.strip()), "").lower().split()
    if not words:
        raise file.error("the file is empty")
    if words[0] not in ("%%matrixmarket", "%matrixmarket") or len(words) != 5:
        raise file.error(f"a Matrix Market file must begin with a line like '{BANNER}'")
    for word, known in zip(words[1:], BANNER_WORDS, strict=True):
        if word not in known:
            raise file.error(f"the first line has {_quote(word)} in place of {' or '.join(known)}")
    if words[2:4] == ["array", "pattern"]:
        raise file.error("a pattern must be in coordinate format, not array")
    return words[2:]


def _read_header(file: TextFile) -> Header:
    layout, field, symmetry = _read_banner(file)
    sparse = layout == "coordinate"
    line, text = next(_data_lines(file), (None, ""))
    words = text.split()
    if len(words) != 2 + sparse or not all(re.fullmatch(r"\+?[0-9]{1,30}", w) for w in words):
        wanted = "rows, columns and entries" if sparse else "rows and columns"
        raise file.error(f"expected the numbers of {wanted}, got {_quote(text)}", line)
    rows, columns = int(words[0]), int(words[1])
    if not (1 <= rows <= LARGEST_INDEX and 1 <= columns <= LARGEST_INDEX):
        raise file.error(f"sizes must be from 1 to {LARGEST_INDEX}, got {rows} x {columns}", line)
    if symmetry != "general" and rows != columns:
        raise file.error(f"a {symmetry} matrix must be square, got {rows} x {columns}", line)
    if sparse:
        entries = int(words[2])
    elif symmetry == "general":
        entries = rows * columns
    else:
        entries = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    return Header(sparse, field, symmetry, (rows, columns), entries)


def _read_entries(file: TextFile, header: Header) -> Floats:
    """A row for each entry. Nothing is allocated on the header's word alone."""
    table = np.empty((0, header.width))
    if any(_entry_lines(file)):
        lines = (_respell(text) for _, text in _entry_lines(file))
        try:
            table = np.loadtxt(lines, comments=None, ndmin=2)
        except ValueError as error:
            raise _malformed_entry(file, header) from error
    if table.shape[1] != header.width:
        raise _malformed_entry(file, header)
    if len(table) != header.entries:
        cause = "cut short" if len(table) < header.entries else "too long"
        raise file.error(
            f"the header calls for {header.entries} entries, but there are {len(table)}; "
            f"the file is {cause}, or the header is wrong"
        )
    _reject(file, ~np.all(np.isfinite(table), axis=1), "is not finite")
    if "integer" in header.field:
        _reject(file, table[:, -1] % 1 != 0, "has a fraction, but the first line says integer")
    return table


def _respell(text: str) -> str:
    """Fortran's exponent letter and the typographic minus, as NumPy reads them."""
    return text.replace("D", "e").replace("d", "e").replace("\N{MINUS SIGN}", "-")


def _malformed_entry(file: TextFile, header: Header) -> ValueError:
    for line, text in _entry_lines(file):
        words = text.split()
        for word in words:
            if not NUMBER.fullmatch(_respell(word)):
                return file.error(f"{_quote(word)} is not a number{_advice(text, word)}", line)
        if len(words) != header.width:
            return file.error(f"expected {header.contents}, got {_quote(text)}", line)
    return file.error(f"each line must hold {header.contents}")


def _advice(text: str, word: str) -> str:
    if word.startswith("(") or is_complex(word) or re.search(r"\d[ij]$", text):
        return "; a complex file has two plain numbers for each value, as in '1.5 -2'"
    return "; use decimal points, and spaces between numbers" if "," in word else ""


def _values(header: Header, table: Floats) -> Numbers:
    if header.field == "pattern":
        return np.ones(len(table))
    if header.field == "complex":
        return from_parts(table[:, -2:]).ravel()
    return table[:, -1]


def _dense(file: TextFile, header: Header, table: Floats) -> Matrix:
    values = _values(header, table)
    if header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    # The lower triangle by columns is the upper triangle by rows, transposed.
    columns, rows = np.triu_indices(header.shape[0], k=int(header.symmetry == "skew-symmetric"))
    _check_diagonal(file, header, rows == columns, values)
    matrix = np.zeros(header.shape, dtype=values.dtype)
    matrix[columns, rows] = header.mirror(values)
    matrix[rows, columns] = values
    return matrix


def _sparse(file: TextFile, header: Header, table: Floats) -> Matrix:
    height, width = header.shape
    places = table[:, :2]
    outside = (places < 1) | (places > header.shape) | (places % 1 != 0)
    _reject(file, outside.any(axis=1), f"is not in rows 1 to {height} and columns 1 to {width}")
    rows, columns = places.T.astype(np.int32) - 1
    values = _values(header, table)
    if header.symmetry == "general":
        _reject(file, _repeats(rows, columns, width), "repeats an earlier row and column")
        return sp.coo_array((values, (rows, columns)), shape=header.shape)

    repeats = _repeats(np.maximum(rows, columns), np.minimum(rows, columns), width)
    _reject(file, repeats, f"repeats an entry or its mirror image in a {header.symmetry} matrix")
    off = rows != columns
    _check_diagonal(file, header, ~off, values)
    both = (np.r_[rows, columns[off]], np.r_[columns, rows[off]])
    return sp.coo_array((np.r_[values, header.mirror(values[off])], both), shape=header.shape)


def _check_diagonal(file: TextFile, header: Header, diagonal: Mask, values: Numbers) -> None:
    """An entry there is its own mirror image."""
    complaint = f"is on the diagonal of a {header.symmetry} matrix, which must be "
    wrong = diagonal & (values != header.mirror(values))
    _reject(file, wrong, complaint + ("real" if header.symmetry == "hermitian" else "zero"))


def _repeats(rows: np.ndarray, columns: np.ndarray, width: int) -> Mask:
    """Some programs add repeated entries and others keep the last, so neither is assumed."""
    repeated = np.ones(rows.size, dtype=bool)
    repeated[np.unique(rows.astype(np.int64) * width + columns, return_index=True)[1]] = False
    return repeated


def _reject(file: TextFile, wrong: Mask, complaint: str) -> None:
    if wrong.any():
        line, text = next(_entry_lines(file, first=int(wrong.argmax())))
        raise file.error(f"{_quote(text)} {complaint}", line)


def _quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
