"""What the regressors share: scikit-learn's protocol round one call of `linear_fit`."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from supnorm._linalg.explicit import column_sizes, to_dense
from supnorm._model.arrays import as_weights
from supnorm._model.result import Result, Status
from supnorm._model.settings import flag, number, one_of
from supnorm._step.choice import BACKENDS
from supnorm._types import Explicit, Floats, MatrixLike

SOLVERS = {name: name for name in BACKENDS} | {
    "highs": "auto",
    "highs-ds": "simplex",
    "highs-ipm": "ipm",
    "revised simplex": "simplex",
    "interior-point": "structured",
}
OPTIONS = {name: name for name in ("tol", "max_iter", "max_time", "verbose")} | {
    "maxiter": "max_iter",
    "time_limit": "max_time",
    "disp": "verbose",
}

AIM, ENOUGH = 1e-11, 1e-8
"""Relative gaps. Coefficients converge later than the objective, so the default aims higher than
is needed for success."""

DUST = 1e-4, 1e-6, 1e-8
"""Coefficients that move the fit by less than these parts of a residual are tried at zero."""


class Samples(NamedTuple):
    """Those with a positive weight."""

    features: Explicit
    targets: Floats
    weights: Floats


class Fitted(NamedTuple):
    coefficients: Floats
    intercept: float
    lower_bound: float
    result: Result


class LinearRegressor(RegressorMixin, BaseEstimator, ABC):
    alpha: float
    fit_intercept: bool
    solver: str
    solver_options: Mapping[str, Any] | None

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model, with a ``ConvergenceWarning`` if its optimum could not be proved.

        Parameters
        ----------
        X : array_like, sparse matrix or data frame, shape (n_samples, n_features)
            The features.
        y : array_like, shape (n_samples,)
            The targets.
        sample_weight : float or array_like, shape (n_samples,), optional
            Non-negative factors of the residuals.

        Returns
        -------
        self
        """
        if number(self.alpha, "alpha") < 0:
            raise ValueError(f"alpha must not be negative, got {self.alpha!r}")
        flag(self.fit_intercept, "fit_intercept")
        keywords = self._keywords()
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        samples = _as_samples(sp.csr_array(X) if sp.issparse(X) else X, y, sample_weight)
        samples, origin = self._centred(samples)
        coefficients, intercept, bound, result = self._solve(samples, {"tol": AIM} | keywords)
        close = result.fun - result["lower_bound"] <= keywords.get("tol", ENOUGH) * result.fun
        if not (result.success or (result.status is Status.STALLED and close)):
            warnings.warn(result.message, ConvergenceWarning, stacklevel=2)
        if self.alpha:
            coefficients = self._without_dust(samples, coefficients, intercept)
        self.coef_, self.n_iter_ = coefficients, result.nit
        self.intercept_ = intercept - float(origin @ coefficients)
        self.objective_ = self._objective(samples, coefficients, intercept)
        self.lower_bound_ = min(bound, self.objective_)
        return self

    def predict(self, X: MatrixLike) -> Floats:
        """The model's values.

        Parameters
        ----------
        X : array_like, sparse matrix or data frame, shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray, shape (n_samples,)
        """
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=("csr", "csc", "coo"), reset=False)
        return X @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    @abstractmethod
    def _solve(self, samples: Samples, keywords: dict[str, Any]) -> Fitted: ...

    @abstractmethod
    def _loss(self, residuals: Floats, weights: Floats) -> float: ...

    def _objective(self, samples: Samples, coefficients: Floats, intercept: float) -> float:
        residuals = samples.targets - samples.features @ coefficients - intercept
        return self._loss(residuals, samples.weights) + self.alpha * float(abs(coefficients).sum())

    def _centred(self, samples: Samples) -> tuple[Samples, Floats]:
        """A feature far from zero, such as a date, would nearly repeat the intercept."""
        features = samples.features
        if not (self.fit_intercept and isinstance(features, np.ndarray)):
            return samples, np.zeros(features.shape[1])
        origin = np.median(features[:: 1 + len(features) // 1000], axis=0)
        return samples._replace(features=features - origin), origin

    def _intercept_column(self, count: int) -> Floats:
        return np.ones((count, int(self.fit_intercept)))

    def _without_dust(self, samples: Samples, coefficients: Floats, intercept: float) -> Floats:
        """An interior-point method only comes near the zeros that the penalty is there to make."""
        value = self._objective(samples, coefficients, intercept)
        effects = np.abs(coefficients) * (column_sizes(samples.features) + self.alpha)
        residuals = samples.targets - samples.features @ coefficients - intercept
        # One outlier can make up nearly all of the objective.
        size = min(value, np.median(np.abs(residuals)) + self.alpha * np.abs(coefficients).sum())
        for part in DUST:
            cleaned = np.where(effects > part * size, coefficients, 0.0)
            if self._objective(samples, cleaned, intercept) <= value * (1 + AIM) + ENOUGH * size:
                return cleaned
        return coefficients

    def _keywords(self) -> dict[str, Any]:
        options = {} if self.solver_options is None else self.solver_options
        if not isinstance(options, Mapping):
            raise TypeError(f"solver_options must be a dict or None, got {type(options).__name__}")
        if unknown := [str(key) for key in options if key not in OPTIONS]:
            message = f"unknown solver_options are ignored: {', '.join(unknown)}"
            warnings.warn(message, OptimizeWarning, stacklevel=3)
        keywords = {OPTIONS[key]: value for key, value in options.items() if key in OPTIONS}
        keywords = {key: value for key, value in keywords.items() if value is not None}
        if "disp" in options:
            keywords["verbose"] = int(bool(options["disp"]))
        return keywords | {"lp": SOLVERS[one_of(self.solver, tuple(SOLVERS), "solver")]}


def blocks(rows: list[list[Any]], like: Explicit) -> Explicit:
    """A matrix from its blocks, sparse if `like` is."""
    if isinstance(like, np.ndarray):
        return np.block([[to_dense(one) for one in row] for row in rows])
    return sp.block_array([[sp.csr_array(one) for one in row] for row in rows], format="csr")


def _as_samples(features: Explicit, y: ArrayLike, weights: ArrayLike | None) -> Samples:
    count, targets = features.shape[0], np.asarray(y, dtype=float)
    if weights is None:
        return Samples(features, targets, np.ones(count))
    factors = as_weights(np.asarray(weights), count, "sample_weight")
    assert factors is not None
    used = np.flatnonzero(factors)
    return Samples(features if used.size == count else features[used], targets[used], factors[used])
