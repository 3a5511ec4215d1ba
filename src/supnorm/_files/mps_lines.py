"""The lines of an MPS file as sections and fields, in free or fixed format."""

import re
from typing import NamedTuple

from supnorm._files.text_file import TextFile

# Fixed format has its fields at columns 2, 5, 15, 25, 40 and 50, and there a name may hold spaces.
_PAIRS = re.compile(r" {4}(.{8})  (.{8})  (?=.{0,11}\S) *(\S+)(?: +(?<=^.{39})(.{8})  +(\S+))?")
FIXED_LAYOUTS = {
    "ROWS": re.compile(r" (\w | \w) (.{1,8})"),
    # A bound that needs a value must reach that field, or "x 4" would be taken for a name.
    "BOUNDS": re.compile(
        r"(?i) (?!(?:LO|UP|FX).{0,19}$)(\w\w) (.{8})  (.{1,8})(?:(?<=^.{22})  +(\S+))?"
    ),
} | dict.fromkeys(("COLUMNS", "RHS", "RANGES", "QUADOBJ", "QMATRIX", "QSECTION"), _PAIRS)

SETTINGS = ("OBJSENSE", "OBJNAME")
"""Their value is on the heading's line, or on the next."""

HEADINGS = {*FIXED_LAYOUTS, *SETTINGS, "NAME", "ENDATA"}
SPELLINGS = {"OBJSENS": "OBJSENSE"}
UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}
PULP_SENSE = re.compile(r"\*\s*SENSE\s*:\s*(MAXIMIZE|MINIMIZE)\s*", re.IGNORECASE)

COMMENTED_SENSE, QUADRATIC_ROW = "*SENSE", "the row of QSECTION"
"""The sections given to PuLP's comment on the sense, and to the name in QSECTION's heading."""


class Line(NamedTuple):
    number: int
    section: str
    text: str


class Lines:
    """The lines that hold data."""

    def __init__(self, file: TextFile) -> None:
        self.data = _data_lines(file)
        self.misaligned = next((line.number for line in self.data if not _is_aligned(line)), None)
        """The first line that rules out fixed format."""

    def fields(self, line: Line) -> list[str]:
        if self.misaligned is None and (match := _fixed_fields(line)):
            return list(filter(None, map(str.strip, match.groups(""))))
        return line.text.split()


def _data_lines(file: TextFile) -> list[Line]:
    lines, section, awaited = [], "", 0
    for number, text in enumerate(file, 1):
        text = text.rstrip().removesuffix("\x1a")  # The end of a file under DOS.
        words = text.split()
        if not words:
            continue
        if text[0] == "*" or words[0] == "*":
            if sense := PULP_SENSE.fullmatch(text.lstrip()):
                lines.append(Line(number, COMMENTED_SENSE, sense[1]))
        elif section == "ENDATA":
            raise file.error("there is more after ENDATA, which would be lost", number)
        elif heading := _heading(text, words, section, bool(awaited)):
            if awaited:
                raise file.error(f"{section} has no value", awaited)
            if heading in UNSUPPORTED:
                raise file.error(f"{UNSUPPORTED[heading]} ({heading}) cannot be solved", number)
            if heading not in HEADINGS:
                outline = "" if section else ", which runs from NAME to ENDATA"
                raise file.error(
                    f"{words[0][:40]!r} is not a section of an MPS file{outline}", number
                )
            section, argument = heading, text.lstrip()[len(words[0]) :].strip()
            if section in SETTINGS and not argument:
                awaited = number
            elif section in SETTINGS:
                lines.append(Line(number, section, argument))
            elif section == "QSECTION" and argument:
                lines.append(Line(number, QUADRATIC_ROW, argument))
        else:
            lines.append(Line(number, section, text))
            awaited = 0
    if section != "ENDATA":
        raise file.error("it does not end with ENDATA, so it is cut short or no MPS file")
    return lines


def _heading(text: str, words: list[str], section: str, awaited: bool) -> str | None:
    """Free format need not indent its data, and a column may well be called RHS or NAME."""
    word, indented = words[0].upper(), text[0].isspace()
    word = SPELLINGS.get(word, word)
    known = word in HEADINGS or word in UNSUPPORTED
    if awaited:
        return word if known and not indented else None
    if section not in FIXED_LAYOUTS:
        return word
    if indented:
        return word if known and len(words) == 1 else None
    return word if len(words) == 1 or (known and len(words) == 2) or word == "CSECTION" else None


def _fixed_fields(line: Line) -> re.Match[str] | None:
    layout = FIXED_LAYOUTS.get(line.section)
    return layout.fullmatch(line.text) if layout else None


def _is_aligned(line: Line) -> bool:
    return line.section not in FIXED_LAYOUTS or "'MARKER'" in line.text or bool(_fixed_fields(line))
