"""The user's function and its Jacobian, called safely and counted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import flags, to_sparse
from supnorm._model.arrays import as_floats, as_matrix, is_finite, require_finite
from supnorm._model.bounds import Box
from supnorm._model.complex_parts import from_parts, matrix_of_parts, to_parts
from supnorm._model.differences import SCHEMES, Differences
from supnorm._model.groups import Layout
from supnorm._model.noise import Ray
from supnorm._model.pattern import StablePattern
from supnorm._model.settings import one_of
from supnorm._model.workers import Workers
from supnorm._types import Explicit, Floats, MatrixLike

JacobianLike: TypeAlias = Callable[..., Any] | bool | str | None


@dataclass(frozen=True)
class Domain:
    """What differences need to know about the variables."""

    box: Box
    typical: Floats | None = None
    relative_step: Floats | None = None
    workers: Workers = field(default_factory=Workers)
    is_complex: bool = False
    """Whether the variables are the parts of the user's complex ones."""


class Evaluation(NamedTuple):
    """The rows at a point, with their Jacobian if the same call gave it."""

    values: Floats
    jacobian: Explicit | None = None


@dataclass(frozen=True)
class Call:
    """A function with its extra arguments. It gets a copy of x, which it may write to."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    takes_complex: bool = False

    def __call__(self, x: Any) -> Any:
        try:
            return self.function(
                from_parts(x.copy()) if self.takes_complex else x.copy(), *self.args
            )
        except StopIteration as error:
            # It would silently end whichever loop is asking for values.
            raise RuntimeError("only the callback may raise StopIteration") from error


def as_arguments(args: Any) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


class Names(NamedTuple):
    """The arguments that error messages speak of."""

    fun: str = "fun"
    jac: str = "jac"
    sparsity: str = "jac_sparsity"


class UserFunction:
    """What comes back is copied, as the function may reuse its buffers, and may hold NaN.

    With `allow_complex` the first values decide: if they are complex, their parts are the rows.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        jac: JacobianLike,
        domain: Domain,
        args: Any = (),
        sparsity: MatrixLike = None,
        names: Names | None = None,
        allow_complex: bool = False,
    ) -> None:
        self._names = names or Names()
        self.name, self.jacobian_name, _ = self._names
        if not callable(fun):
            raise TypeError(f"{self.name} must be callable, got {type(fun).__name__}")
        if not (callable(jac) or jac is None or isinstance(jac, str | bool)):
            raise TypeError(
                f"{self.jacobian_name} must be callable, True, None or one of "
                f"{', '.join(map(repr, SCHEMES))}, got {type(jac).__name__}"
            )
        args = as_arguments(args)
        self._fun = Call(fun, args, domain.is_complex)
        self._jac = Call(jac, args, domain.is_complex) if callable(jac) else None
        self._paired = jac is True
        self._scheme = one_of(jac, SCHEMES, self.jacobian_name) if isinstance(jac, str) else None
        self._domain, self._sparsity = domain, sparsity
        self._map = domain.workers.mapper(self._fun)
        self._count: int | None = None
        self._allow_complex, self.is_complex = allow_complex, False
        self._pattern = StablePattern()
        self.by_differences = not self._paired and self._jac is None
        self.nfev = self.njev = 0
        self.noise: Floats | None = None
        """How far each row may be from a smooth function, if that exceeds a double's rounding."""
        self._start: Floats | None = None
        self._measured_at: Floats | None = None
        self._precision = 0.0

    @cached_property
    def differences(self) -> Differences:
        """Available after the first evaluation, which tells the number of rows."""
        box, typical, pattern = self._domain.box, self._domain.typical, None
        shape, parts = self._given_shape, (1 + self.is_complex, 1 + self._domain.is_complex)
        if self._sparsity is not None:
            given = self._sparsity if sp.issparse(self._sparsity) else np.atleast_2d(self._sparsity)
            pattern = flags(to_sparse(as_matrix(given, self._names.sparsity, keep_zeros=True)))
            if pattern.shape != shape:
                raise ValueError(
                    f"{self._names.sparsity} must have shape {shape}, got {pattern.shape}"
                )
            if parts != (1, 1):
                pattern = flags(sp.csr_array(sp.kron(pattern, np.ones(parts), "csr")))
        typical = None if typical is None else typical.copy()
        return Differences(
            self._sample,
            Layout((shape[0] * parts[0], box.lower.size), pattern),
            box,
            self._scheme,
            typical,
            self._domain.relative_step,
        )

    def evaluate(self, x: Floats) -> Evaluation:
        self.nfev += 1
        if self._start is None:
            self._start = x.copy()
        returned = self._fun(x)
        if not self._paired:
            return Evaluation(self._as_values(returned))
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise TypeError(f"with {self.jacobian_name}=True, {self.name} must return a pair")
        return Evaluation(self._as_values(returned[0]), self._as_jacobian(returned[1]))

    def differentiate(self, x: Floats, evaluation: Evaluation) -> Explicit:
        self.njev += 1
        if evaluation.jacobian is not None:
            return evaluation.jacobian
        if self._jac is not None:
            return self._as_jacobian(self._jac(x))
        estimate = self._estimate(x, evaluation.values)
        return self._pattern.pad(as_matrix(estimate, self.jacobian_name))

    def differentiate_at(self, x: Floats) -> Explicit:
        """The Jacobian alone, for which a function that gives it is not evaluated."""
        return self.differentiate(x, self.evaluate(x) if self._jac is None else Evaluation(x[:0]))

    @property
    def rough(self) -> bool:
        """Whether the differences could be made more accurate."""
        return self.by_differences and self.differences.rough

    def sharpen(self) -> bool:
        """Change to central differences, if forward ones are in use."""
        if rough := self.rough:
            self.differences.sharpen()
        return rough

    def restart(self) -> None:
        """Forget the steps and the noise, which were those of another place."""
        vars(self).pop("differences", None)
        self.noise = self._start = self._measured_at = None

    def review_noise(
        self, x: Floats, evaluation: Evaluation, jacobian: Explicit, thorough: bool = False
    ) -> bool:
        """Whether the noise at x proves other than was thought, which outdates the Jacobian.

        Unless `thorough`, a function that seems smooth is evaluated four times at most.
        """
        sizes, before = self._sizes(x), self.noise
        if self._measured_at is not None and (np.abs(x - self._measured_at) <= 1e-3 * sizes).all():
            return False
        ray = Ray(self._values_at, self._domain.box, x, evaluation.values, jacobian, sizes)
        suspected = thorough or self._precision or before is not None
        if not (suspected or (self._inexact and (self.differences.flat or ray.is_suspect()))):
            return False
        self._measured_at = x.copy()
        measured = np.maximum(ray.noise(), self._precision / 2 * np.abs(evaluation.values))
        if before is not None and 1 / 3 <= measured.sum() / before.sum() <= 3:
            return False
        self.noise = measured if measured.any() else None
        return self.noise is not before

    def notes(self) -> list[str]:
        if self.noise is None:
            return []
        return [
            f"The values of {self.name} have noise or rounding of about "
            f"{np.median(self.noise[self.noise > 0]):.0e}, which limits the accuracy."
        ]

    def slope_errors(self, weights: Floats, jacobian: Explicit) -> Floats | float:
        """What the noise may add to each entry of weights @ jacobian."""
        if self.noise is None or not self._inexact:
            return 0.0
        errors = np.abs(weights) * self.noise
        total = errors.sum() if isinstance(jacobian, np.ndarray) else errors @ flags(jacobian)
        return total / self.differences.noisy_steps

    def require_finite(self, rows: Explicit, label: str) -> None:
        """For values or a Jacobian, with the error in the user's numbering of the rows."""
        if self.is_complex and not is_finite(rows):
            with np.errstate(all="ignore"):
                rows = rows[::2] + rows[1::2]
        require_finite(rows, label)

    @property
    def _given_shape(self) -> tuple[int, int]:
        """Of the Jacobian, as the user sees it."""
        return self._count or 0, self._domain.box.lower.size // (1 + self._domain.is_complex)

    @property
    def _inexact(self) -> bool:
        return self.by_differences and self._scheme != "cs"

    def _estimate(self, x: Floats, values: Floats) -> Explicit:
        if self.noise is None or not self._inexact:
            return self.differences.jacobian(x, values)
        return self.differences.noisy_jacobian(x, values, self.noise, self._sizes(x))

    def _sizes(self, x: Floats) -> Floats:
        first = self._domain.typical
        if first is None:
            assert self._start is not None
            first = np.where(self._start != 0, np.abs(self._start), 1.0)
            if self.by_differences and self.noise is None:
                first = self.differences.at_most_typical(first)
        return np.maximum(np.abs(x), first)

    def _values_at(self, x: Floats) -> Floats:
        return self.evaluate(x).values

    def _sample(self, points: Iterable[Any]) -> Iterator[Floats]:
        for returned in self._map(points):
            self.nfev += 1
            if self._scheme == "cs" and not np.iscomplexobj(returned):
                raise TypeError(
                    f"{self.jacobian_name}='cs' needs {self.name} to return complex values "
                    "for complex x; abs, real and float lose the imaginary part"
                )
            yield self._as_values(np.imag(returned) if self._scheme == "cs" else returned)

    def _as_values(self, returned: Any) -> Floats:
        label = f"the value of {self.name}"
        values = as_floats(returned, label, allow_complex=self._allow_complex)
        if getattr(returned, "dtype", None) in (np.float16, np.float32, np.complex64):
            self._precision = float(np.finfo(returned.dtype).eps)
        if values.ndim > 1 and values.size != max(values.shape):
            raise ValueError(f"{label} must be a vector, got shape {values.shape}")
        if self._count is None:
            if not values.size:
                raise ValueError(f"{label} is empty")
            self._count, self.is_complex = values.size, np.iscomplexobj(values)
            self._check_derivatives()
        if values.size != self._count:
            raise ValueError(f"{label} changed its length from {self._count} to {values.size}")
        if self.is_complex:
            return to_parts(values.flatten())
        if values.dtype.kind == "c":
            raise TypeError(f"{label} is complex, but was real at x0")
        return values.flatten()

    def _check_derivatives(self) -> None:
        if self._scheme == "cs" and (self.is_complex or self._domain.is_complex):
            raise ValueError(f"{self.jacobian_name}='cs' needs real variables and real values")
        if self._domain.is_complex and not (self.is_complex or self.by_differences):
            raise ValueError(
                f"{self.name} is real for a complex x, so it has no complex derivative; leave "
                f"{self.jacobian_name} out, or make the parts of x the variables"
            )

    def _as_jacobian(self, returned: Any) -> Explicit:
        label, shape = f"the value of {self.jacobian_name}", self._given_shape
        if not sp.issparse(returned):
            returned = as_floats(returned, label, allow_complex=self.is_complex)
        if returned.ndim < 2 and min(shape) == 1 and np.prod(returned.shape) == max(shape):
            returned = returned.reshape(shape)
        if returned.shape != shape:
            hint = "; it looks transposed" if returned.shape == shape[::-1] else ""
            raise ValueError(
                f"{label} must have shape {shape}, a row for each value of {self.name} "
                f"and a column for each variable, got {returned.shape}{hint}"
            )
        matrix = as_matrix(returned, label, copy=not self.is_complex, allow_complex=self.is_complex)
        if self.is_complex:
            matrix = matrix_of_parts(matrix, self._domain.is_complex)
        return self._pattern.pad(matrix)
