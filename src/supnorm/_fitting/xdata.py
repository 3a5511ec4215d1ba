"""The `xdata` of a curve, in double precision and in the container that its model expects."""

from typing import Any

import numpy as np

from supnorm._model.arrays import as_floats, require_finite


def as_xdata(xdata: Any) -> Any:
    """Integers would overflow in a model, and single precision would hide its differences.

    Labelled data may have gaps, as the model need not use them all.
    """
    if isinstance(xdata, list | tuple | np.ndarray):
        array = as_floats(xdata, "xdata", allow_complex=True)
        require_finite(np.atleast_1d(array), "xdata")
        return array
    kind = type(xdata)  # The object itself would also answer for the names of its columns.
    if hasattr(kind, "assign_coords"):  # Of xarray.
        xdata = xdata.assign_coords(_widened(xdata.coords))
        if hasattr(kind, "data_vars"):
            return xdata.assign(_widened(xdata.data_vars))
    if kind.__module__.startswith("polars."):
        return _widen_polars(xdata)
    if hasattr(kind, "columns") and hasattr(kind, "astype"):  # A DataFrame of pandas.
        return xdata.astype(dict.fromkeys(_numeric(xdata), np.float64))
    # Arrays of other libraries, such as JAX, may have no double precision.
    if not _needs_widening(xdata) or hasattr(kind, "__array_namespace__"):
        return xdata
    if hasattr(kind, "astype"):
        return xdata.astype(np.float64)
    return as_floats(xdata, "xdata") if hasattr(kind, "__array__") else xdata


def _widened(variables: Any) -> dict[Any, Any]:
    return {name: variables[name].variable.astype(np.float64) for name in _numeric(variables)}


def _widen_polars(data: Any) -> Any:
    """Its types are not NumPy's."""
    if hasattr(data, "dtype"):
        return data.cast(float) if data.dtype.is_numeric() else data
    return data.cast({name: float for name, dtype in data.schema.items() if dtype.is_numeric()})


def _numeric(columns: Any) -> list[Any]:
    return [name for name, column in columns.items() if _needs_widening(column)]


def _needs_widening(column: Any) -> bool:
    """Flags, text, dates and categories do not."""
    dtype = getattr(column, "dtype", None)
    return getattr(dtype, "kind", None) in ("i", "u", "f") and dtype != np.float64
