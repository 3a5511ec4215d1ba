"""Array types shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Real or complex, in double precision."""

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = sp.csr_array
Explicit: TypeAlias = Floats | Sparse
"""A checked matrix whose entries are stored: C-ordered, or CSR with sorted, distinct indices."""

MatrixLike: TypeAlias = Any
"""Whatever a user may pass as a matrix: array-like, or sparse from either SciPy family."""

EPSILON = float(np.finfo(np.float64).eps)
