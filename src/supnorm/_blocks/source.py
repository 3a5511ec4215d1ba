"""Arrays cut into blocks of rows, and one pass over them."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from supnorm._blocks.inputs import as_block, as_rows
from supnorm._extras import optional
from supnorm._types import Floats

Summary = TypeVar("Summary")

BLOCK_ENTRIES = 2**22
FAN_IN = 8


class Source:
    """`scan(first_row, *blocks)` sums a block up, and `merge` joins two summaries.

    Dask arrays are scanned on the current scheduler, and merged in a tree of fixed shape, so
    that the answer does not depend on which worker finishes first.
    """

    def __init__(self, arrays: Mapping[str, Any]) -> None:
        self.names = list(arrays)
        self._arrays: list[Any] = [as_rows(one, name) for name, one in arrays.items()]
        self.count, self.passes = self._arrays[0].shape[0] if self._arrays[0].shape else 0, 0
        for name, array in zip(self.names, self._arrays, strict=True):
            if np.isnan(array.shape).any():
                raise ValueError(
                    f"{name} has blocks of unknown size; call compute_chunk_sizes() first"
                )
            if (
                not self.count
                or not array.shape
                or array.shape[0] != self.count
                or 0 in array.shape
            ):
                raise ValueError(
                    f"{name} must have {self.count or 'some'} rows and not be empty, got shape "
                    f"{array.shape}"
                )
        self.shapes = [array.shape for array in self._arrays]
        lazy = [array for array in self._arrays if hasattr(array, "to_delayed")]
        self._delayed: list[Any] | None = None
        if lazy:
            heights, dask_array = lazy[0].chunks[0], optional("dask.array", "dask")
            chunks = [(heights, *(-1,) * (array.ndim - 1)) for array in self._arrays]
            aligned = [
                array.rechunk(cut)
                if hasattr(array, "to_delayed")
                else dask_array.from_array(array, cut, name=False)
                for array, cut in zip(self._arrays, chunks, strict=True)
            ]
            # Optimised apart, arrays made from one source would each compute it anew.
            self._delayed = [array.to_delayed(optimize_graph=False).ravel() for array in aligned]
            self._starts = np.cumsum([0, *heights]).tolist()
        else:
            height = max(BLOCK_ENTRIES * self.count // sum(array.size for array in self._arrays), 1)
            self._starts = [*range(0, self.count, height), self.count]

    def sweep(
        self, scan: Callable[..., Summary], merge: Callable[[Summary, Summary], Summary]
    ) -> Summary:
        self.passes += 1
        indices = np.flatnonzero(np.diff(self._starts)).tolist()
        if self._delayed is None:
            return reduce(merge, (self._scan_here(scan, index) for index in indices))
        dask = optional("dask", "dask")
        leaves = tasks = [
            dask.delayed(_Scan(scan, self.names), name=f"scan-{uuid.uuid4().hex}")(
                self._starts[index], *(one[index] for one in self._delayed)
            )
            for index in indices
        ]
        while len(tasks) > 1:
            tasks = [
                dask.delayed(reduce)(merge, tasks[at : at + FAN_IN])
                for at in range(0, len(tasks), FAN_IN)
            ]
        try:
            return tasks[0].compute()
        except Exception:
            # The failure may lie in making a block, where nothing knows its number.
            for index, leaf in zip(indices, leaves, strict=True):
                with self._naming(index):
                    leaf.compute()
            raise

    def _scan_here(self, scan: Callable[..., Summary], index: int) -> Summary:
        start, stop = self._starts[index : index + 2]
        with self._naming(index):
            return _Scan(scan, self.names)(start, *(array[start:stop] for array in self._arrays))

    @contextmanager
    def _naming(self, index: int) -> Iterator[None]:
        """The exception keeps its type."""
        try:
            yield
        except Exception as error:
            where = f"block {index} (rows {self._starts[index]} to {self._starts[index + 1] - 1})"
            if len(error.args) == 1 and isinstance(error.args[0], str):
                error.args = (f"{where}: {error.args[0]}",)
            else:
                error.add_note(f"in {where}")
            raise


class _Scan:
    def __init__(self, scan: Callable[..., Any], names: list[str]) -> None:
        self._scan, self._names = scan, names

    def __call__(self, first: int, *blocks: Any) -> Any:
        return self._scan(
            first,
            *(as_block(block, name) for block, name in zip(blocks, self._names, strict=True)),
        )


def require_finite_rows(block: Floats, name: str, first: int) -> None:
    """As `require_finite`, with the row counted over all blocks."""
    if not (finite := np.isfinite(block)).all():
        row = first + int(np.argwhere(~finite)[0, 0])
        raise ValueError(f"{name} must be finite, but is NaN or infinite in row {row}")
