"""Matrices from Matrix Market, NumPy and MATLAB files, told apart by their content."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from supnorm._files.matrix_market import read_matrix


def signature(path: Path) -> bytes:
    """Nothing for a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(8)


def load_npy(path: Path) -> Any:
    """Mapped, so that a header which claims more than the file holds allocates nothing."""
    with _reading(path, "npy"):
        return np.array(np.load(path, mmap_mode="r", allow_pickle=False))


def read_array(path: Path, name: str, warn: Callable[[str], object]) -> Any:
    """From an archive: the variable with this name, or else its only one."""
    start = signature(path)
    if start.startswith(b"\x93NUMPY"):
        return load_npy(path)
    if start.startswith(b"PK\x03\x04"):
        with _reading(path, "npz"), np.load(path, allow_pickle=False) as archive:
            if {"format", "shape", "data"} <= set(archive):
                return sp.load_npz(path)
            variables = dict(archive)
    elif start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        with _reading(path, "MATLAB (version 4 to 7)"):
            variables = {
                key: value
                for key, value in scipy.io.loadmat(path, spmatrix=False).items()
                if not key.startswith("__")
            }
    else:
        return read_matrix(path, warn=warn)
    if name not in variables and len(variables) != 1:
        raise ValueError(
            f"{path}: expected one variable, or one named {name!r}; found "
            f"{', '.join(variables) or 'none'}"
        )
    return variables[name] if name in variables else variables.popitem()[1]


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # A damaged file can fail in any way.
        if isinstance(error, OSError) and error.errno:
            raise
        raise ValueError(f"{path}: not a readable {kind} file ({error})") from error
