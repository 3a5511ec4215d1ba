"""A result as text for people, or as JSON for programs."""

import enum
import json
import math
from collections.abc import Mapping

import numpy as np

from supnorm._model.result import Result


def as_text(
    result: Result, objective: str = "error", details: Mapping[str, object] | None = None
) -> str:
    """`details` take the place of x."""
    back_end, bound = result.get("lp"), result.get("lower_bound")
    if result.get("factorization") is not None:
        back_end = f"{back_end} ({result.factorization})"
    shortened = np.array2string(
        result.x,
        max_line_width=300 if np.iscomplexobj(result.x) else 200,
        threshold=8,
        edgeitems=3,
        # NumPy's own form pads between the parts, so that one number looks like two.
        formatter={"complex_kind": lambda entry: f"{entry.real:.8g}{entry.imag:+.8g}j"},
    )
    lines = [
        ("status", f"{result.status.name}: {result.message}"),
        (objective, f"{result.fun:.10e}"),
        ("lower bound", None if bound is None else f"{bound:.10e}"),
        *({"x": shortened} if details is None else details).items(),
        ("iterations", result.nit),
        ("time", f"{result.time:.2f} s"),
        ("back end", back_end),
    ]
    return "\n".join(f"{printable(label):<12} {text}" for label, text in lines if text is not None)


def printable(name: str) -> str:
    """A name from the user's file, without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in name)


def as_json(result: Result) -> str:
    """Strict JSON: NaN and the infinities become null, the status its name, and a complex number
    or array ``{"real": ..., "imag": ...}``."""
    return json.dumps(_plain(result), allow_nan=False)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic | complex) and np.iscomplexobj(value):
        return {"real": _plain(value.real), "imag": _plain(value.imag)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value
