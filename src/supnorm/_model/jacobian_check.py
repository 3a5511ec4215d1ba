"""`check_jacobian`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from supnorm._linalg.explicit import flags, to_sparse
from supnorm._model.arrays import as_matrix, require_finite
from supnorm._model.bounds import BoundsLike, Box, as_box
from supnorm._model.complex_parts import from_parts, require_unlimited, to_parts
from supnorm._model.differences import CENTRAL
from supnorm._model.function import Call, Domain, UserFunction, as_arguments
from supnorm._model.settings import number
from supnorm._model.variables import Variables
from supnorm._types import EPSILON, Explicit, Floats, Indices, Numbers, Sparse

SHOWN = 10
ONE_BY_ONE = 500
"""Up to this many variables every column is checked by itself."""

MOST_COLUMNS = 50
"""How many wrong columns of a larger matrix are tracked down."""


class WrongEntry(NamedTuple):
    row: int
    column: int
    given: complex
    estimated: complex


@dataclass(frozen=True)
class JacobianCheck:
    """True if the Jacobian is right; prints as a report."""

    wrong: list[WrongEntry]
    transposed: bool

    @property
    def success(self) -> bool:
        return not self.wrong and not self.transposed

    @property
    def message(self) -> str:
        if self.transposed:
            return (
                "jac is transposed: it needs a row for each value and a column for each variable."
            )
        if not self.wrong:
            return "jac agrees with differences."
        lines = [
            f"  jac[{row}, {column}] (row {row}, column {column}) is {given:.8g}, "
            f"but differences give {estimated:.8g}"
            for row, column, given, estimated in self.wrong[:SHOWN]
        ]
        more = [f"  and {len(self.wrong) - SHOWN} more"] * (len(self.wrong) > SHOWN)
        return "\n".join(["jac has wrong entries:", *lines, *more])

    def __bool__(self) -> bool:
        return self.success

    def __repr__(self) -> str:
        return self.message


def check_jacobian(
    fun: Callable[..., Any],
    jac: Callable[..., Any] | bool,
    x: ArrayLike,
    *,
    args: tuple[Any, ...] = (),
    bounds: BoundsLike = None,
    tol: float = 1e-5,
) -> JacobianCheck:
    """Compare a Jacobian with differences.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives m values, which may be complex.
    jac : callable or True
        Gives the dense or sparse m x n Jacobian; True if `fun` returns both.
    x : array_like
        Best an ordinary point: at zeros and ones, wrong formulas often give right values.
        If it is complex, `jac` is the complex derivative.
    args : tuple
        Passed on to `fun` and `jac`.
    bounds : scipy.optimize.Bounds, sequence of (low, high), or (lows, highs), optional
        `fun` is not called outside them.
    tol : float
        The relative error allowed in an entry, beyond that of the differences.

    Returns
    -------
    report
        True if the Jacobian is right, and prints what is wrong. It has ``success``,
        ``message``, ``transposed``, and ``wrong``: a list of ``(row, column, given,
        estimated)``. Above 500 variables, at most 50 wrong columns are listed.

    Examples
    --------
    >>> import supnorm
    >>> supnorm.check_jacobian(lambda x: x**2, lambda x: [[6, 0], [0, 7]], [3, 4]).wrong[0][:2]
    (1, 1)
    """
    variables, point = Variables.of(x, "x", allow_complex=True)
    if is_complex := variables.is_complex:
        require_unlimited(bounds, None, "Leave them out for a complex x.")
    box = as_box(variables.flat_bounds(bounds), point.size, point.real)
    if box.excess(point.real).any():
        raise ValueError("x lies outside bounds")
    if not callable(jac) and jac is not True:
        raise TypeError(f"jac must be callable or True, got {jac!r}")
    args = as_arguments(args)
    rows = (lambda *given: fun(*given)[0]) if jac is True else fun
    function = UserFunction(rows, None, Domain(box, variables=variables), args, allow_complex=True)

    def evaluate(at: Numbers) -> Numbers:
        found = function.evaluate(to_parts(at) if is_complex else box.clip(at)).values
        return from_parts(found) if function.is_complex else found

    values = evaluate(point)
    require_finite(values, "fun(x)")
    shown = point.reshape(variables.shape or -1)
    returned = Call(jac, args)(shown) if callable(jac) else Call(fun, args)(shown)[1]
    shape = (values.size, point.size)
    if not sp.issparse(returned) and np.shape(returned) == function.shape + shown.shape:
        returned = np.reshape(returned, shape)
    elif not sp.issparse(returned) and np.ndim(returned) < 2 and min(shape) == 1:
        returned = np.reshape(returned, (1, -1) if shape[0] == 1 else (-1, 1))
    given = as_matrix(returned, "the value of jac", allow_complex=function.is_complex)
    if given.shape != shape:
        if given.shape == shape[::-1]:
            return JacobianCheck([], transposed=True)
        raise ValueError(f"the value of jac must have shape {shape}, got {given.shape}")
    comparison = _Comparison(evaluate, box, point, values, number(tol, "tol", above=0.0))
    wrong = comparison.wrong_entries(given)
    transposed = bool(wrong) and shape[0] == shape[1] and not comparison.wrong_entries(given.T)
    return JacobianCheck(wrong, transposed)


class _Comparison:
    """Checks sets of columns along one direction, and halves the sets that fail."""

    def __init__(
        self,
        evaluate: Callable[[Numbers], Numbers],
        box: Box,
        x: Numbers,
        values: Numbers,
        tol: float,
    ) -> None:
        self._evaluate = evaluate
        self._x = x
        self._values = values
        self._tol = tol
        room = box.around(x.real)
        # Unequal, so that errors in one row do not cancel.
        lengths = CENTRAL * np.where(x != 0, np.abs(x), 1.0) * (1 + np.arange(x.size) * 0.618 % 1)
        upwards = (room.upper >= 3 * lengths) | (room.upper >= -room.lower)
        self._steps = np.where(
            upwards, np.minimum(lengths, room.upper / 3), np.maximum(-lengths, room.lower / 3)
        )
        if np.iscomplexobj(x):
            # Off both axes, so that a function of the conjugate does not pass.
            self._steps = self._steps * np.exp(1j)

    def wrong_entries(self, given: Explicit) -> list[WrongEntry]:
        matrix, movable = to_sparse(given).tocsc(), np.flatnonzero(self._steps)
        terms = np.abs(self._values) + np.nan_to_num(abs(matrix) @ np.abs(self._x))
        small = self._x.size <= ONE_BY_ONE
        sets = np.array_split(movable, max(min(movable.size, ONE_BY_ONE if small else 16), 1))[::-1]
        wrong: list[WrongEntry] = []
        columns = 0
        while sets and (small or columns < MOST_COLUMNS):
            chosen = sets.pop()
            rows, changes = self._disagreement(matrix[:, chosen], chosen, terms)
            if rows.size and chosen.size > 1:
                sets += np.array_split(chosen, 2)[::-1]
            elif rows.size:
                column, columns = int(chosen[0]), columns + 1
                entries, slopes = matrix[:, chosen].toarray()[:, 0], changes / self._steps[column]
                wrong += [
                    WrongEntry(int(i), column, entries[i].item(), slopes[i].item()) for i in rows
                ]
        return sorted(wrong)

    def _disagreement(
        self, block: Sparse, chosen: Indices, terms: Floats
    ) -> tuple[Indices, Floats]:
        """The rows whose change along the chosen steps is not what the block predicts."""
        step = np.zeros_like(self._steps)
        step[chosen] = self._steps[chosen]
        one, two, three = (
            self._evaluate(self._x + times * step) - self._values for times in (1, 2, 3)
        )
        change, cruder = 3 * one - 1.5 * two + three / 3, 2 * one - two / 2
        allowed = self._tol * (abs(block) @ np.abs(step[chosen])) + 4 * np.abs(change - cruder)
        # Rounding can hide in a term that the row's value and slopes do not show.
        allowed += (
            100 * EPSILON * (terms + np.where(flags(block.tocsr()).sum(axis=1), terms.mean(), 0))
        )
        agrees = np.abs(block @ step[chosen] - change) <= allowed
        return np.flatnonzero(~agrees & np.isfinite(change)), change
