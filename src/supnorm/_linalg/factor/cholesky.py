"""Sparse Cholesky factorisation: CHOLMOD where it is installed, else SciPy's SuperLU."""

import os
import warnings
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from supnorm._linalg.factor.banded import BandCholesky, fills_its_band
from supnorm._linalg.factor.ordering import check_factor, require_room_for_factor
from supnorm._linalg.factor.supernodes import Arrangement
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.threads import all_threads, without_openmp
from supnorm._memory import fits_in_memory
from supnorm._types import Floats, Sparse

FASTER_PATH = (
    "Large sparse problems run several times faster on CHOLMOD: install SuiteSparse and OpenBLAS "
    "(Debian: libsuitesparse-dev libopenblas-dev), then pip install 'scikit-sparse==0.4.16'."
)

ARRANGED_ORDER = 2000
THREADED_OPERATIONS = DISSECTED_OPERATIONS = 1e9
"""From these sizes on, rearranging, a second thread and nested dissection repay their cost."""

CHOLMOD_BYTES, SUPERLU_BYTES = 12, 30
"""The peak memory for each entry of the factor."""


class SparseCholesky(Protocol):
    """One ordering and symbolic analysis, for any number of factorisations."""

    name: str

    def factor(self, entries: Floats) -> None:
        """Factorise the pattern with these entries, or raise NotPositiveDefinite."""

    def solve(self, right_side: Floats) -> Floats:
        """Solve for a vector, or for the columns of a matrix."""


def analyse(upper: Sparse, repeatedly: bool = False) -> SparseCholesky:
    """Prepare for matrices with the pattern of this upper triangle, which has a full diagonal.

    `repeatedly` tells that many factorisations are expected, which is otherwise seen at the second.
    """
    if fills_its_band(upper):
        return BandCholesky(upper)
    return _Cholmod(upper, repeatedly) if library() == "cholmod" else _SuperLU(upper)


def library() -> str:
    """The library in use. The environment variable SUPNORM_CHOLESKY can insist on one."""
    wanted = os.environ.get("SUPNORM_CHOLESKY") or "auto"
    if wanted not in ("auto", "cholmod", "superlu"):
        raise ValueError(f"SUPNORM_CHOLESKY must be auto, cholmod or superlu, got {wanted!r}")
    if wanted != "superlu" and _cholmod_module() is not None:
        return "cholmod"
    if wanted == "cholmod":
        raise ValueError(f"SUPNORM_CHOLESKY asks for CHOLMOD, which is missing. {FASTER_PATH}")
    return "superlu"


def faster_path_hint() -> str | None:
    return None if library() == "cholmod" else FASTER_PATH


@cache
def _cholmod_module() -> Any:
    try:
        version = metadata.version("scikit-sparse")
    except metadata.PackageNotFoundError:
        return None
    try:
        from sksparse import cholmod

        if hasattr(cholmod, "analyze"):
            return cholmod
        reason = "has an interface that supnorm does not support"
    except (ImportError, ValueError) as error:
        reason = f"fails to load ({error})"
    warnings.warn(f"scikit-sparse {version} {reason}; using SuperLU. {FASTER_PATH}", stacklevel=2)
    return None


class _Cholmod:
    name = "cholmod"

    def __init__(self, upper: Sparse, repeatedly: bool) -> None:
        self._module = _cholmod_module()
        # The rows of the upper triangle are the columns of the lower one, which CHOLMOD reads.
        indices = upper.indices.astype(np.int32)
        starts = upper.indptr.astype(np.int32)
        self._lower = sp.csc_matrix((np.ones(upper.nnz), indices, starts), shape=upper.shape)
        self._factor = self._call(self._module.analyze, self._lower)
        self._upper, self._factorisations = upper, int(repeatedly)
        self._arrangement: Arrangement | None = None
        if not fits_in_memory(CHOLMOD_BYTES * upper.shape[0] ** 2 / 2):
            require_room_for_factor(CHOLMOD_BYTES * self._as_analysed.entries)

    @cached_property
    def _as_analysed(self) -> Arrangement:
        return Arrangement(self._upper, self._factor.P().astype(np.intp))

    def factor(self, entries: Floats) -> None:
        if not np.isfinite(entries.sum()):
            raise NotPositiveDefinite
        self._factorisations += 1
        if self._factorisations == 2 and self._upper.shape[0] >= ARRANGED_ORDER:
            self._rearrange()
        arrangement = self._arrangement
        if arrangement is None:
            self._lower.data, heavy = entries, entries.size >= THREADED_OPERATIONS / 2000
        else:
            self._lower = arrangement.fill(entries)
            heavy = arrangement.operations >= THREADED_OPERATIONS
        with without_openmp(), all_threads(heavy):
            self._call(self._factor.cholesky_inplace, self._lower)
        # The simplicial method computes LDL', which accepts an indefinite matrix.
        if not (arrangement and arrangement.supernodal) and not (self._factor.D() > 0).all():
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        if self._arrangement is None:
            return self._factor.solve_A(right_side)
        order, places = self._arrangement.order, self._arrangement.places
        # Transposed, a matrix's columns lie as CHOLMOD wants them.
        solution = self._factor.solve_A(right_side.T.take(order, axis=-1, mode="clip").T)
        return solution.T.take(places, axis=-1, mode="clip").T

    def _rearrange(self) -> None:
        """Worth its cost only for a matrix that is factorised many times."""
        analyze = self._module.analyze
        best = self._as_analysed
        del self._as_analysed
        if best.operations >= DISSECTED_OPERATIONS:
            # Not every build of CHOLMOD has it.
            with suppress(self._module.CholmodError):
                order = analyze(self._lower, "simplicial", "nesdis").P().astype(np.intp)
                best = min(best, Arrangement(self._upper, order), key=lambda one: one.operations)
        mode = "supernodal" if best.supernodal else "simplicial"
        self._factor = self._call(lambda lower: analyze(lower, mode, "natural"), best.prepare())
        self._arrangement = best

    def _call(self, function: Any, matrix: Any) -> Any:
        try:
            return function(matrix)
        except self._module.CholmodNotPositiveDefiniteError as error:
            raise NotPositiveDefinite from error
        except (self._module.CholmodOutOfMemoryError, self._module.CholmodTooLargeError) as error:
            raise MemoryError(
                "the sparse Cholesky factor does not fit in memory, or has over 2^31 entries "
                f"({error})"
            ) from error


class _SuperLU:
    """LU without pivoting. It has no separate analysis, but its first ordering is reused."""

    name = "superlu"

    def __init__(self, upper: Sparse) -> None:
        # Entries numbered from 1, to trace where each goes in the full matrix.
        numbered = sp.csr_array((np.arange(1, upper.nnz + 1), upper.indices, upper.indptr))
        self._numbered = (numbered + sp.triu(numbered, 1).T).tocsc()
        self._order = self._next_order = np.arange(upper.shape[0])
        self._ordering = "MMD_AT_PLUS_A"
        check_factor(upper, SUPERLU_BYTES)

    def factor(self, entries: Floats) -> None:
        numbered, self._order = self._numbered, self._next_order
        matrix = sp.csc_array((entries[numbered.data - 1], numbered.indices, numbered.indptr))
        self._factors: Any = None  # Frees the old factors before the new ones are made.
        try:
            factors = splu(
                matrix,
                permc_spec=self._ordering,
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise NotPositiveDefinite from error
        if self._ordering != "NATURAL":
            self._ordering, self._next_order = "NATURAL", np.argsort(factors.perm_c)
            self._numbered = numbered[self._next_order][:, self._next_order]
            self._numbered.sort_indices()
        pivoted = not np.array_equal(factors.perm_r, factors.perm_c)
        if pivoted or not (factors.U.diagonal() > 0).all():
            raise NotPositiveDefinite
        self._factors = factors

    def solve(self, right_side: Floats) -> Floats:
        solution = np.empty_like(right_side)
        solution[self._order] = self._factors.solve(right_side[self._order])
        return solution
