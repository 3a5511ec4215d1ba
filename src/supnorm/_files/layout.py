"""Tells a table's header and data from the titles and comments round them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable

from supnorm._files.delimited import Row
from supnorm._files.numbers import Cell, is_complex, is_number

SAMPLE = 200


def key(name: Cell) -> str:
    """A name without its letter case, spaces and punctuation."""
    text = f"{name:g}" if isinstance(name, float) else name
    if not text.isascii():
        # An ASCII locale hands the command line over as undecoded bytes.
        text = text.encode(errors="surrogateescape").decode(errors="replace")
        text = unicodedata.normalize("NFKC", text)
    return re.sub(r"[\W_]+", "_", text.casefold()).strip("_")


def filled_width(cells: list[Cell]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell != ""), default=0)


def find_layout(
    rows: list[Row], aligned: bool, wanted: str, error: Callable[[str, int | None], ValueError]
) -> tuple[list[Cell] | None, list[Row]]:
    """The header, if there is one, and the rows of data. A header that has `wanted` is
    preferred."""
    data = [row for row in rows if not row.comment]
    counted = [row.cells for row in data[-SAMPLE:] if any(map(is_number, row.cells))]
    if not counted:
        if any(is_complex(cell) for row in data[-SAMPLE:] for cell in row.cells):
            raise error("the numbers are complex, and a table must be real", None)
        raise error("there are no rows of numbers", None)
    width = Counter(map(filled_width, counted)).most_common(1)[0][0]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(column < len(cells) and is_number(cells[column]) for cells in counted)
        > len(counted)
    ]

    def numbers_in(row: Row) -> int:
        return sum(column < len(row.cells) and is_number(row.cells[column]) for column in numeric)

    first = next((row for row in data if numbers_in(row) == len(numeric)), data[0])
    above = [_as_names(row, width) if aligned else row for row in rows if row.line < first.line]
    # The first cell of a header may be empty, above the labels of the rows.
    full = [
        row
        for row in above
        if filled_width(row.cells) >= width
        and all(row.cells[column] != "" for column in numeric[1:])
    ]
    full = [row for row in full if filled_width(row.cells) == width or not (aligned or row.comment)]
    named = [row for row in full if key(wanted) in map(key, row.cells) and not is_number(wanted)]
    wordy = [row for row in full if not numbers_in(row) and not row.comment]
    remarks = [row for row in full[-1:] if not numbers_in(row)]
    header = next(iter(named[::-1] + wordy[:: 1 if width > 1 else -1] + remarks), None)
    if header is None:
        start = min(
            [first.line]
            + [
                row.line
                for row in above
                if numbers_in(row) and not row.comment and not (aligned and len(row.cells) != width)
            ]
        )
        return None, [row for row in data if row.line >= start]
    ruler = re.compile(r"[-=:_+ ]*[-=_]{2}[-=:_+ ]*|")
    body = [row for row in data if row.line > header.line]
    return header.cells, body[all(ruler.fullmatch(str(cell)) for cell in body[0].cells) :]


def _as_names(row: Row, width: int) -> Row:
    """In aligned columns, names that hold a space are set apart by two."""
    cells: list[Cell] = [*re.split(r"\s{2,}", row.text.strip())]
    return row._replace(cells=cells) if len(row.cells) != width == len(cells) else row
