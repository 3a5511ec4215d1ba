"""Checks that turn what the user passes into finite vectors and matrices in double precision.

They refuse complex numbers, unless they are told to `allow_complex`.
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from supnorm._linalg._vectors import all_finite
from supnorm._types import Explicit, Floats, MatrixLike, Numbers, Sparse

LARGEST_INDEX = np.iinfo(np.int32).max
COMPRESSED = ("csr", "csc", "bsr")


def as_floats(value: ArrayLike, name: str, *, allow_complex: bool = False) -> Numbers:
    """`value` as an array of any shape, which may share its memory and hold NaN."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove or fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers") from error
    if array.dtype == np.float64:
        return array
    if allow_complex and array.dtype.kind == "c":
        return array.astype(np.complex128, copy=False)
    _require_real(array.dtype, name)
    try:
        if array.dtype.kind == "O" and hasattr(value, "isna"):
            # The missing values of pandas become NaN, whose row a later check names.
            array = np.where(value.isna(), np.nan, array)
        if array.dtype.kind == "O" and any(entry is None for entry in array.flat):
            raise TypeError
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers, got {type(value).__name__}") from error


def as_vector(
    value: MatrixLike, name: str, size: int | None = None, *, allow_complex: bool = False
) -> Numbers:
    """A finite, non-empty copy of a vector. A scalar or a single column counts as one."""
    array = _as_array(value, name, allow_complex)
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise ValueError(f"{name} must be a vector, got shape {array.shape}")
    vector = (array if isinstance(array, np.ndarray) else array.toarray()).flatten()
    if vector.size == 0:
        raise ValueError(f"{name} is empty")
    if size is not None and vector.size != size:
        raise ValueError(f"{name} must have {size} entries, got {vector.size}")
    require_finite(vector, name)
    return vector


def as_matrix(
    value: MatrixLike,
    name: str,
    *,
    copy: bool = False,
    keep_zeros: bool = False,
    allow_complex: bool = False,
) -> Explicit:
    """A dense or sparse matrix, which may hold NaN. Without `copy` it must not be written to.

    Stored zeros would cost as much as any entry, so only a pattern should keep them.
    """
    array = _as_array(value, name, allow_complex)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got shape {array.shape}")
    if isinstance(array, np.ndarray):
        return np.array(array, order="C", copy=copy or None)
    if not keep_zeros:
        array.eliminate_zeros()
    return array


def as_hessian(returned: MatrixLike, size: int, name: str) -> Explicit:
    """What the user's function `name` returned."""
    if isinstance(returned, LinearOperator):
        raise TypeError(f"{name} must return a dense or sparse matrix, not a LinearOperator")
    label = f"the value of {name}"
    matrix = as_matrix(returned if sp.issparse(returned) else np.atleast_2d(returned), label)
    if matrix.shape != (size, size):
        raise ValueError(f"{label} must have shape {(size, size)}, got {matrix.shape}")
    return matrix


def is_finite(array: Explicit) -> bool:
    """Whether no stored entry is NaN or infinite."""
    entries = array.reshape(-1) if isinstance(array, np.ndarray) else array.data
    return bool(np.isfinite(entries).all()) if entries.dtype.kind == "c" else all_finite(entries)


def require_finite(array: Explicit, name: str) -> None:
    """Raise an error that names the first row with a NaN or an infinity."""
    if is_finite(array):
        return
    if isinstance(array, np.ndarray):
        position = tuple(np.argwhere(~np.isfinite(array))[0])
    else:
        entry = np.flatnonzero(~np.isfinite(array.data))[0]
        position = (np.searchsorted(array.indptr, entry, side="right") - 1, array.indices[entry])
    where = ", column ".join(str(index) for index in position)
    kind = "NaN" if np.isnan(array[position]) else "infinite"
    raise ValueError(f"{name} must be finite, but is {kind} in row {where}")


def as_positive(value: ArrayLike, name: str, size: int) -> Floats:
    """A positive number for each variable; one number serves for all."""
    vector = as_vector(value, name, size if np.ndim(value) else None)
    if not (vector > 0).all():
        raise ValueError(
            f"{name} must be positive, but entry {vector.argmin()} is {vector.min():g}"
        )
    return np.broadcast_to(vector, size).copy()


def as_weights(weights: ArrayLike | None, size: int, name: str = "weights") -> Floats | None:
    """Non-negative row weights; one number serves for all rows."""
    if weights is None:
        return None
    vector = as_vector(weights, name, size if np.ndim(weights) else None)
    if vector.min() < 0:
        row = int(vector.argmin())
        raise ValueError(f"{name} must not be negative, but row {row} has {vector[row]:g}")
    if not vector.any():
        raise ValueError(f"the entries of {name} are all zero")
    return np.broadcast_to(vector, size).copy()


def _require_real(dtype: np.dtype, name: str) -> None:
    if dtype.kind == "c":
        raise TypeError(
            f"{name} is complex, but must be real; the fits, such as linear_fit and fit, "
            "take complex data and residuals"
        )
    if dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, got dtype {dtype}")


def _as_array(value: MatrixLike, name: str, allow_complex: bool) -> Explicit:
    if not sp.issparse(value):
        return as_floats(value, name, allow_complex=allow_complex)
    if allow_complex and value.dtype.kind == "c":
        return _as_sparse(value, name, np.complex128)
    _require_real(value.dtype, name)
    return _as_sparse(value, name, np.float64)


def _as_sparse(value: MatrixLike, name: str, dtype: type) -> Sparse:
    too_large = ValueError(
        f"{name} is too large: at most {LARGEST_INDEX} rows, columns and entries"
    )
    if max(value.shape) > LARGEST_INDEX:
        raise too_large
    try:
        private = _sound_copy(value)
        # Cast first, so that duplicates of a narrow type are not summed in that type.
        if private.format in (*COMPRESSED, "coo"):
            private.data = private.data.astype(dtype, copy=False)
        matrix = private if type(private) is sp.csr_array else sp.csr_array(private, dtype=dtype)
    except ValueError as error:
        raise ValueError(f"{name} is a malformed sparse matrix: {error}") from error
    if matrix.nnz > LARGEST_INDEX:
        raise too_large
    matrix.sum_duplicates()
    return matrix


def _sound_copy(value: MatrixLike) -> MatrixLike:
    """Compiled code, SciPy's too, trusts the structure, which a user can have written to."""
    if value.format == "lil":
        if [*map(len, value.rows)] != [*map(len, value.data)]:
            raise ValueError("its rows and data differ in length")
        value = value.tocsr()
    private = value.copy()
    if private.format in COMPRESSED:
        if (np.diff(private.indptr) < 0).any():
            raise ValueError("its indptr falls")
        private.check_format(full_check=True)
    return private
