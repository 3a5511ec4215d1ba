"""`jac="jax"`: a function and its exact derivatives, compiled by JAX in double precision."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from supnorm._extras import optional
from supnorm._hashing import scatter
from supnorm._model.bounds import Box
from supnorm._model.products import ByProducts, Products
from supnorm._model.variables import Variables
from supnorm._model.watched_pattern import REACH
from supnorm._types import Explicit, Floats

BATCH = 8
"""Vectors in one call. JAX compiles anew for each number."""

DENSE_HESSIAN = 1000
"""The largest order of a dense Hessian. Beyond it the curvature is estimated."""


class Autodiff:
    """Its x and its rows are real vectors. JAX's own setting of the precision is left alone."""

    def __init__(
        self, function: Callable[[Any], Any], variables: Variables, box: Box, name: str
    ) -> None:
        self._jax = optional("jax", "jax")
        self._function, self._variables, self._box, self._name = function, variables, box, name
        self._values = self._jax.jit(self._traced)
        self._start: Floats | None = None

    def __call__(self, x: Floats) -> Any:
        """The values as the function gives them."""
        try:
            with self._jax.enable_x64(True):
                values = np.asarray(self._values(x))
        except (self._jax.errors.JAXTypeError, self._jax.errors.JAXIndexError) as error:
            raise TypeError(
                f"jac='jax' needs a {self._name} that jax.jit can compile: write it with "
                "jax.numpy and with where in place of if, and give it its data as NumPy arrays"
            ) from error
        if self._start is None:
            self._start, self._count = x.copy(), values.size * (1 + np.iscomplexobj(values))
        return values

    def jacobian(self, x: Floats) -> Explicit:
        return self._jacobians.matrix(_at(self._forward, x), _at(self._backward, x))

    @property
    def has_hessian(self) -> bool:
        if self._second is None:
            return False
        return self._box.lower.size <= DENSE_HESSIAN or not self._hessians.is_dense

    def hessian(self, x: Floats, weights: Floats) -> Explicit:
        products = _at(self._second, x, weights)
        return self._hessians.matrix(products, products)

    def _traced(self, x: Any) -> Any:
        x = x[::2] + 1j * x[1::2] if self._variables.is_complex else x
        return self._jax.numpy.asarray(self._function(x.reshape(self._variables.shape or -1)))

    def _rows(self, x: Any) -> Any:
        values = self._values(x).ravel()
        if values.dtype.kind == "c":
            values = self._jax.numpy.stack([values.real, values.imag], axis=1).ravel()
        return values.astype(float)

    @cached_property
    def _generic(self) -> Floats:
        assert self._start is not None
        sizes = np.where(self._start != 0, np.abs(self._start), 1.0)
        return self._box.displaced(self._start, REACH * sizes)

    @cached_property
    def _jacobians(self) -> ByProducts:
        if self._forward is None and self._backward is None:
            raise TypeError(f"JAX cannot differentiate {self._name}") from self._refusal
        shape = self._count, self._generic.size
        return ByProducts(shape, _at(self._forward, self._generic), self._backward is not None)

    @cached_property
    def _hessians(self) -> ByProducts:
        generic = _at(self._second, self._generic, 1 + scatter(self._count))
        return ByProducts((self._generic.size,) * 2, generic, transposes=True)

    @cached_property
    def _forward(self) -> Callable[..., Iterator[Floats]] | None:
        size = self._generic.size
        return self._compiled(lambda x, v: self._jax.jvp(self._rows, (x,), (v,))[1], size, size)

    @cached_property
    def _backward(self) -> Callable[..., Iterator[Floats]] | None:
        return self._compiled(self._gradient, self._generic.size, self._count)

    @cached_property
    def _second(self) -> Callable[..., Iterator[Floats]] | None:
        def product(x: Any, weights: Any, vector: Any) -> Any:
            return self._jax.jvp(lambda at: self._gradient(at, weights), (x,), (vector,))[1]

        return self._compiled(product, self._generic.size, self._count, self._generic.size)

    def _gradient(self, x: Any, weights: Any) -> Any:
        return self._jax.vjp(self._rows, x)[1](weights)[0]

    def _compiled(
        self, product: Callable[..., Any], *sizes: int
    ) -> Callable[..., Iterator[Floats]] | None:
        """For many vectors as its last argument. None where JAX lacks the mode, as it does the
        reverse one for a `while_loop`, and the forward one for a `custom_vjp`."""
        jax, batch = self._jax, min(BATCH, sizes[-1])
        compiled = jax.jit(jax.vmap(product, in_axes=[None] * (len(sizes) - 1) + [0]))
        try:
            with jax.enable_x64(True):
                compiled.lower(*map(np.zeros, sizes[:-1]), np.zeros((batch, sizes[-1])))
        except (TypeError, ValueError, NotImplementedError) as error:
            self._refusal = error
            return None

        def products(point: tuple[Floats, ...], vectors: Iterable[Floats]) -> Iterator[Floats]:
            remaining = iter(vectors)
            while some := list(islice(remaining, batch)):
                padded = np.array(some + some[:1] * (batch - len(some)))
                with jax.enable_x64(True):
                    found = np.asarray(compiled(*point, padded))
                yield from found[: len(some)]

        return products


def _at(products: Callable[..., Iterator[Floats]] | None, *point: Floats) -> Products | None:
    return None if products is None else partial(products, point)
