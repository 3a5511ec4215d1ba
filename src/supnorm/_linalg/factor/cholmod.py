"""CHOLMOD through scikit-sparse, whose versions 0.4 and 0.5 have different interfaces."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.factor.ordering import check_factor
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.threads import all_threads, without_openmp
from supnorm._types import Floats, Sparse

BYTES = 12
"""The peak memory for each entry of the factor."""

THREADED_ENTRIES = 500_000


@cache
def fault() -> str | None:
    """Why CHOLMOD cannot be used, if so."""
    try:
        module = import_module("sksparse.cholmod")
    except ModuleNotFoundError:
        return "scikit-sparse is not installed; it needs SuiteSparse, and then the extra 'cholmod'"
    except (ImportError, ValueError) as error:
        return f"scikit-sparse fails to load ({error})"
    if hasattr(module, "CholeskyFactor") or hasattr(module, "analyze"):
        return None
    return "this scikit-sparse has an interface that supnorm does not support"


class Cholmod:
    """See `SparseCholesky`. Always supernodal, since the other mode accepts indefinite matrices."""

    name = "cholmod"

    def __init__(self, upper: Sparse) -> None:
        check_factor(upper, BYTES)
        module: Any = import_module("sksparse.cholmod")
        self._module, newer = module, hasattr(module, "CholeskyFactor")
        # The rows of the upper triangle are the columns of the lower one, which CHOLMOD reads.
        arrays = np.ones(upper.nnz), upper.indices.astype(np.int32), upper.indptr.astype(np.int32)
        self._lower = (sp.csc_array if newer else sp.csc_matrix)(arrays, shape=upper.shape)
        with self._translated():
            if newer:
                factor = module.CholeskyFactor(
                    self._lower, lower=True, order="default", supernodal_mode="supernodal"
                )
                self._factorise, self._solve = factor.factorize, factor.solve
            else:
                factor = module.analyze(self._lower, mode="supernodal")
                self._factorise, self._solve = factor.cholesky_inplace, factor.solve_A

    def factor(self, entries: Floats) -> None:
        if not np.isfinite(entries.sum()):
            raise NotPositiveDefinite
        self._lower.data = entries
        with self._translated(), without_openmp(), all_threads(entries.size >= THREADED_ENTRIES):
            self._factorise(self._lower)

    def solve(self, right_side: Floats) -> Floats:
        with self._translated(), warnings.catch_warnings():
            # Version 0.5 warns of the ill conditioning that every interior-point method ends in.
            warnings.simplefilter("ignore", self._module.CholmodWarning)
            return self._solve(right_side)

    @contextmanager
    def _translated(self) -> Iterator[None]:
        module = self._module
        too_large = getattr(module, "CholmodOverflowError", None) or module.CholmodTooLargeError
        try:
            yield
        except module.CholmodNotPositiveDefiniteError as error:
            raise NotPositiveDefinite from error
        except (module.CholmodOutOfMemoryError, too_large) as error:
            raise MemoryError(
                f"CHOLMOD's factor does not fit in memory, or has over 2^31 entries ({error})"
            ) from error
