"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from typing import TypeAlias

Cell: TypeAlias = str | float

SAME_MEANING = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\xa0": " ",
        "\u202f": " ",
        "\u2009": " ",
        "\u2019": "'",
        "D": "e",
        "d": "e",
        "E": "e",
    }
)
PATTERNS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(\3\d{{3}})*)"
        rf"([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
COMPLEX = re.compile(
    r"\(?[+-]?[\d.,]+(e[+-]?\d+)? ?[+-] ?([\d.,]+(e[+-]?\d+)?)?[ij]\)?", re.ASCII | re.IGNORECASE
)


def parse(cell: Cell, mark: str) -> float:
    """NaN if the cell is no finite number under this decimal mark."""
    if isinstance(cell, float):
        value = cell
    elif mark == "." and PLAIN.fullmatch(cell):
        value = float(cell)
    elif match := PATTERNS[mark].fullmatch(text := cell.translate(SAME_MEANING)):
        value = float(text.replace(match[3] or "_", "").replace(mark, "."))
    else:
        return math.nan
    return value if math.isfinite(value) else math.nan


def is_number(cell: Cell) -> bool:
    return not (math.isnan(parse(cell, ".")) and math.isnan(parse(cell, ",")))


def is_complex(cell: Cell) -> bool:
    """Whether it has both parts, as in ``1+2i`` or ``(1-2j)``. A lone ``2j`` may be a label."""
    return isinstance(cell, str) and bool(COMPLEX.fullmatch(cell.translate(SAME_MEANING)))
