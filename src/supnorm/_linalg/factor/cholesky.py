"""Factorisation of sparse positive definite matrices: ours, or another library's on request."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import numpy as np

from supnorm._linalg.factor import cholmod
from supnorm._linalg.factor.banded import BandCholesky, fills_its_band
from supnorm._linalg.factor.ldl import SparseLDL
from supnorm._linalg.factor.superlu import SuperLU
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._types import Floats, Sparse

_chosen: ContextVar[str | None] = ContextVar("library", default=None)


class SparseCholesky(Protocol):
    """One ordering and symbolic analysis, for any number of factorisations."""

    name: str

    def factor(self, entries: Floats) -> None:
        """Factorise the pattern with these entries, or raise NotPositiveDefinite."""

    def solve(self, right_side: Floats) -> Floats:
        """Solve for a vector, or for the columns of a matrix."""


class DefiniteLDL:
    name = "ldl"

    def __init__(self, upper: Sparse) -> None:
        self._factor = SparseLDL(upper)
        self._floors = np.full(upper.shape[0], np.finfo(float).tiny)

    def factor(self, entries: Floats) -> None:
        if self._factor.factor(entries, self._floors).replaced:
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        return self._factor.solve(right_side)


def analyse(upper: Sparse) -> SparseCholesky:
    """Prepare for matrices with the pattern of this upper triangle, which has a full diagonal."""
    name = library()
    if fills_its_band(upper):
        return BandCholesky(upper)
    if name == "cholmod":
        return cholmod.Cholmod(upper)
    return SuperLU(upper) if name == "superlu" else DefiniteLDL(upper)


def library() -> str:
    """The library in use. The environment variable SUPNORM_CHOLESKY can name another than ours."""
    wanted = _chosen.get() or os.environ.get("SUPNORM_CHOLESKY") or "auto"
    if wanted not in ("auto", "ldl", "cholmod", "superlu"):
        raise ValueError(f"SUPNORM_CHOLESKY must be auto, ldl, cholmod or superlu, got {wanted!r}")
    if wanted == "cholmod" and (fault := cholmod.fault()):
        raise ValueError(f"SUPNORM_CHOLESKY asks for CHOLMOD, but {fault}")
    return "ldl" if wanted == "auto" else wanted


def installed_libraries() -> list[str]:
    return ["ldl", *([] if cholmod.fault() else ["cholmod"]), "superlu"]


@contextmanager
def using(name: str) -> Iterator[None]:
    """One library for the analyses made within this, whatever the environment says."""
    token = _chosen.set(name)
    try:
        yield
    finally:
        _chosen.reset(token)
