"""The user's function and its Jacobian, called safely and counted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import flags, scale, to_sparse
from supnorm._model.arrays import as_matrix, is_finite, require_finite
from supnorm._model.autodiff import Autodiff
from supnorm._model.bounds import Box
from supnorm._model.differences import SCHEMES, Differences
from supnorm._model.noise import Ray
from supnorm._model.pattern import StablePattern
from supnorm._model.returned import Names, Returned
from supnorm._model.settings import one_of
from supnorm._model.variables import Variables
from supnorm._model.watched_pattern import REACH, WatchedPattern
from supnorm._model.workers import Workers
from supnorm._types import Explicit, Floats, MatrixLike

JacobianLike: TypeAlias = Callable[..., Any] | bool | str | None

METHODS = (*SCHEMES, "jax")

TELLING = 1e-6
"""A new entry below this part of its row and of its column changes no conclusion."""


@dataclass(frozen=True)
class Domain:
    """What differences need to know about the variables."""

    box: Box
    typical: Floats | None = None
    relative_step: Floats | None = None
    workers: Workers = field(default_factory=Workers)
    variables: Variables = field(default_factory=Variables)


class Evaluation(NamedTuple):
    """The rows at a point, with their Jacobian if the same call gave it."""

    values: Floats
    jacobian: Explicit | None = None


@dataclass(frozen=True)
class Call:
    """A function with its extra arguments. It gets a copy of x, which it may write to."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    variables: Variables = field(default_factory=Variables)

    def __call__(self, x: Any) -> Any:
        try:
            return self.function(self.variables.shown(x.copy()), *self.args)
        except StopIteration as error:
            # It would silently end whichever loop is asking for values.
            raise RuntimeError("only the callback may raise StopIteration") from error


def as_arguments(args: Any) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


class UserFunction:
    """Its x and its rows are real vectors, whatever the user's are."""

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
                f"{', '.join(map(repr, METHODS))}, got {type(jac).__name__}"
            )
        args = as_arguments(args)
        self._fun: Callable[[Floats], Any] = Call(fun, args, domain.variables)
        self._jac = Call(jac, args, domain.variables) if callable(jac) else None
        self._paired = jac is True
        self._scheme = one_of(jac, METHODS, self.jacobian_name) if isinstance(jac, str) else None
        self._domain, self._sparsity = domain, sparsity
        self._autodiff: Autodiff | None = None
        if self._scheme == "jax":
            self._fun = self._autodiff = Autodiff(
                lambda x: fun(x, *args), domain.variables, domain.box, self.name
            )
        self._map = domain.workers.mapper(self._fun)
        self._returned = Returned(
            self._names, domain.variables, domain.box.lower.size, allow_complex
        )
        self._pattern = StablePattern()
        self.by_differences = not (self._paired or self._jac or self._autodiff)
        self.nfev = self.njev = 0
        self.noise: Floats | None = None
        """How far each row may be from a smooth function, if that exceeds a double's rounding."""
        self._start: Floats | None = None
        self._measured_at: Floats | None = None

    @property
    def is_complex(self) -> bool:
        """Like `shape`, it is known after the first evaluation."""
        return self._returned.is_complex

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the user's values."""
        return self._returned.shape

    @cached_property
    def differences(self) -> Differences:
        box, typical, step = self._domain.box, self._domain.typical, self._domain.relative_step
        sample = self._sample_imaginary if self._scheme == "cs" else self._sample
        return Differences(
            sample, box, self._scheme, None if typical is None else typical.copy(), step
        )

    def evaluate(self, x: Floats) -> Evaluation:
        self.nfev += 1
        returned = self._fun(x)
        if self._paired and not (isinstance(returned, tuple | list) and len(returned) == 2):
            raise TypeError(f"with {self.jacobian_name}=True, {self.name} must return a pair")
        values = self._returned.values(returned[0] if self._paired else returned)
        if self._start is None:
            self._start = x.copy()
            self._check_derivatives()
        return Evaluation(values, self._as_jacobian(returned[1]) if self._paired else None)

    def differentiate(self, x: Floats, evaluation: Evaluation) -> Explicit:
        self.njev += 1
        if evaluation.jacobian is not None:
            return evaluation.jacobian
        if self._jac is not None:
            return self._as_jacobian(self._jac(x))
        estimate = (
            self._autodiff.jacobian(x) if self._autodiff else self._estimate(x, evaluation.values)
        )
        return self._pattern.pad(as_matrix(estimate, self.jacobian_name))

    def differentiate_at(self, x: Floats) -> Explicit:
        """The Jacobian alone, for which a function that gives it is not evaluated."""
        needs_values = self._paired or self.by_differences
        return self.differentiate(x, self.evaluate(x) if needs_values else Evaluation(x[:0]))

    def central_differences(self, x: Floats, relative_step: float) -> Explicit:
        """Apart from those of the solve, whose steps stay as they are."""
        self.njev += 1
        values, step = self._values_at(x), np.full(x.size, relative_step)
        fresh = Differences(self._sample, self._domain.box, "3-point", self._sizes(x), step)
        return fresh.jacobian(self._watch.layout(x, values, partial(self._reach, x)), x, values)

    @property
    def hessian(self) -> Callable[[Floats, Floats], Explicit] | None:
        """The weighted sum of the rows' Hessians, if JAX gives it."""
        return self._autodiff.hessian if self._autodiff and self._autodiff.has_hessian else None

    def pattern_misled(self, x: Floats) -> bool:
        """Whether the differences at x lacked entries that matter. From now on they have them."""
        if not self.by_differences or (known := self._watch.pattern) is None:
            return False
        values, watch = self._values_at(x), self._watch
        jacobian = self._by_differences(x, values)
        rows = watch.suspects(x, values, jacobian, self.differences.steps, final=True)
        if watch.given is not None and self.noise is None:
            watch.fill_empty_columns(x, values, self._reach(x))
        if rows.any():
            watch.widen(x, values, jacobian, self._reach(x), rows, self.noise)
        if watch.pattern is known:
            return False
        changes = abs(scale(to_sparse(self._by_differences(x, values)), columns=self._sizes(x)))
        added = changes - changes * known
        return any(
            not (added.max(axis).toarray() <= TELLING * changes.max(axis).toarray()).all()
            for axis in (0, 1)
        )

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
        suspected = thorough or self._returned.precision or before is not None
        if not (suspected or (self._inexact and (self.differences.flat or ray.is_suspect()))):
            return False
        self._measured_at = x.copy()
        measured = np.maximum(ray.noise(), self._returned.precision / 2 * np.abs(evaluation.values))
        if before is not None and 1 / 3 <= measured.sum() / before.sum() <= 3:
            return False
        self.noise = measured if measured.any() else None
        return self.noise is not before

    def notes(self) -> list[str]:
        notes = []
        if self.noise is not None:
            notes.append(
                f"The values of {self.name} have noise or rounding of about "
                f"{np.median(self.noise[self.noise > 0]):.0e}, which limits the accuracy."
            )
        if self.by_differences and (entry := self._watch.first_addition()):
            row, column = np.floor_divide(entry, self._parts)
            notes.append(
                f"{self._names.sparsity} lacks entries, which were added: one is in row {row}, "
                f"column {column}."
            )
        return notes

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
    def _parts(self) -> tuple[int, int]:
        """Of each of the user's values, and of each variable."""
        return 1 + self.is_complex, 1 + self._domain.variables.is_complex

    @cached_property
    def _watch(self) -> WatchedPattern:
        pattern, shape, name = None, self._returned.jacobian_shape, self._names.sparsity
        if self._sparsity is not None:
            given = self._sparsity if sp.issparse(self._sparsity) else np.atleast_2d(self._sparsity)
            pattern = flags(to_sparse(as_matrix(given, name, keep_zeros=True)))
            if pattern.shape != shape:
                raise ValueError(f"{name} must have shape {shape}, got {pattern.shape}")
            if self._parts != (1, 1):
                pattern = flags(sp.csr_array(sp.kron(pattern, np.ones(self._parts), "csr")))
        return WatchedPattern(self._sample, self._domain.box, pattern)

    @property
    def _inexact(self) -> bool:
        return self.by_differences and self._scheme != "cs"

    def _estimate(self, x: Floats, values: Floats) -> Explicit:
        jacobian, watch = self._by_differences(x, values), self._watch
        # Noise would pass for entries that the user left out, and is known only after the start.
        if watch.pattern is not None and (watch.given is None or self.njev > 2):
            suspects = watch.suspects(x, values, jacobian, self.differences.steps)
            if suspects.any() and watch.mend(
                x, values, jacobian, self._reach(x), suspects, self.noise
            ):
                return self._by_differences(x, values)
        return jacobian

    def _by_differences(self, x: Floats, values: Floats) -> Explicit:
        layout = self._watch.layout(x, values, partial(self._reach, x))
        if self.noise is None or not self._inexact:
            return self.differences.jacobian(layout, x, values)
        return self.differences.noisy_jacobian(layout, x, values, self.noise, self._sizes(x))

    def _reach(self, x: Floats) -> Floats:
        """The moves of a search for entries, which must see whatever the differences do."""
        return np.maximum(REACH * self._sizes(x), 2 * np.abs(self.differences.steps))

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

    def _sample(self, points: Iterable[Floats]) -> Iterator[Floats]:
        for returned in self._map(points):
            self.nfev += 1
            yield self._returned.values(returned)

    def _sample_imaginary(self, points: Iterable[Any]) -> Iterator[Floats]:
        for returned in self._map(points):
            self.nfev += 1
            if not np.iscomplexobj(returned):
                raise TypeError(
                    f"{self.jacobian_name}='cs' needs {self.name} to return complex values "
                    "for complex x; abs, real and float lose the imaginary part"
                )
            yield self._returned.values(np.imag(returned))

    def _check_derivatives(self) -> None:
        complex_x = self._domain.variables.is_complex
        if self._scheme == "cs" and (self.is_complex or complex_x):
            raise ValueError(f"{self.jacobian_name}='cs' needs real variables and real values")
        if complex_x and not self.is_complex and (self._paired or self._jac):
            raise ValueError(
                f"{self.name} is real for a complex x, so it has no complex derivative; leave "
                f"{self.jacobian_name} out, or make the parts of x the variables"
            )

    def _as_jacobian(self, returned: Any) -> Explicit:
        return self._pattern.pad(self._returned.jacobian(returned))
