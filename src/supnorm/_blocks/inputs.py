"""What the user passes as arrays that can be cut into rows, and their blocks as dense floats."""

from math import prod
from typing import Any

import numpy as np

from supnorm._extras import optional
from supnorm._memory import require_memory
from supnorm._model.arrays import as_floats
from supnorm._types import Floats

ADVICE = "cut it into blocks of fewer rows"


def as_rows(value: Any, name: str) -> Any:
    """A Dask array, or an array whose slices count rows. Nothing lazy is loaded as a whole."""
    if hasattr(value, "to_dask_array"):
        return _from_partitions(value, name)
    # The slices of pandas can go by label.
    if hasattr(value, "iloc") or not hasattr(value, "shape"):
        return as_floats(value, name)
    if _is_sparse(value):
        raise TypeError(
            f"{name} is a sparse matrix in memory; pass it to supnorm.linear_fit, which keeps it "
            "sparse, or pass a Dask array of sparse blocks"
        )
    if _is_sparse(getattr(value, "_meta", None)):
        # Before they are cut anew, which Dask cannot do for every sparse format.
        return value.map_blocks(as_block, name, meta=np.empty((0,) * value.ndim))
    return value


def as_block(block: Any, name: str) -> Floats:
    if _is_sparse(block):
        require_memory(8 * prod(block.shape), f"a dense copy of a block of {name}", ADVICE)
        block = block.todense()
    return as_floats(block, name)


def _is_sparse(value: Any) -> bool:
    return hasattr(value, "todense")


def _from_partitions(frame: Any, name: str) -> Any:
    """Of a Dask DataFrame or Series, which is read once to count the rows of each partition."""
    dtypes = frame.dtypes.items() if frame.ndim == 2 else [(frame.name, frame.dtype)]
    for column, dtype in dtypes:
        if dtype.kind not in "biuf":
            raise TypeError(f"{name} must hold real numbers, but column {column!r} is {dtype}")
    dask, dask_array = optional("dask", "dask"), optional("dask.array", "dask")
    # `to_dask_array` miscounts where Dask fuses partitions, as it does for Parquet files.
    parts = frame.astype(np.float64).to_delayed()
    heights = dask.compute(*map(dask.delayed(len), parts))
    width = (len(frame.columns),) if frame.ndim == 2 else ()
    return dask_array.concatenate(
        [
            dask_array.from_delayed(part.to_numpy(), (height, *width), np.float64)
            for part, height in zip(parts, heights, strict=True)
        ]
    )
