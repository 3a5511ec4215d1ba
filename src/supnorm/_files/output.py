"""Writes a file whole or not at all."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

Columns: TypeAlias = list[tuple[str, Sequence[Any] | Any]]


def require_writable(path: Path, others: Iterable[Path]) -> None:
    """Before the solve, so that a slip does not waste it."""
    target = path.resolve()
    if (
        target.is_dir()
        or not target.parent.is_dir()
        or not os.access(target if target.exists() else target.parent, os.W_OK)
    ):
        raise ValueError(
            f"{path} cannot be written: it is a folder, its folder is missing, or it is read-only"
        )
    if any(
        target == other.resolve() or (target.exists() and other.exists() and target.samefile(other))
        for other in others
    ):
        raise ValueError(f"{path} is named twice, and would be overwritten")


def write_whole(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def as_csv(columns: Columns) -> bytes:
    """A complex column ``x`` becomes ``x_real`` and ``x_imag``."""
    columns = [part for name, values in columns for part in _real_columns(name, values)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_harmless(name) for name, _ in columns)
    for row in zip(*(values for _, values in columns), strict=True):
        writer.writerow(
            _harmless(cell) if isinstance(cell, str) else repr(float(cell)) for cell in row
        )
    return text.getvalue().encode()


def _real_columns(name: str, values: Any) -> Columns:
    if isinstance(values, np.ndarray) and np.iscomplexobj(values):
        return [(f"{name}_real", values.real), (f"{name}_imag", values.imag)]
    return [(name, values)]


def _harmless(text: str) -> str:
    """A spreadsheet would run text that begins like a formula, also after a separator of its
    own."""
    text = re.sub(r"[\r\n]", " ", text)
    return re.sub(r"(^|[;\t])(?=[\s\"]*[=+\-@])", r"\1'", text)
