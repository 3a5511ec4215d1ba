"""`MinimaxRegressor`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse.linalg import LinearOperator, lsmr

from supnorm._estimators.base import Fitted, LinearRegressor, Samples, blocks
from supnorm._fitting.linear import linear_fit
from supnorm._linalg.explicit import column_sizes, scale
from supnorm._types import Floats

ROUNDING = 1e-12


class MinimaxRegressor(LinearRegressor):
    """Linear regression with the least largest error.

    It minimises ``max(sample_weight * abs(y - predict(X))) + alpha * abs(coef_).sum()``. A weight
    multiplies its residual; to repeat a sample would not change a maximum.

    Parameters
    ----------
    alpha : float
        The weight of the l1 penalty, which spares the intercept. Without one, and with no more
        samples than features, the fit has the coefficients of least Euclidean norm.
    fit_intercept : bool
        Whether the model has a constant term.
    solver, solver_options
        As in `QuantileRegressor`.

    Attributes
    ----------
    coef_, intercept_, objective_, lower_bound_, n_iter_, n_features_in_, feature_names_in_
        As in `QuantileRegressor`.

    Examples
    --------
    >>> from supnorm.estimators import MinimaxRegressor
    >>> model = MinimaxRegressor().fit([[0], [1], [2]], [0, 1, 4])
    >>> model.coef_.round(6), round(model.objective_, 6)
    (array([2.]), 0.5)
    """

    def __init__(
        self,
        *,
        alpha: float = 0.0,
        fit_intercept: bool = True,
        solver: str = "auto",
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def _solve(self, samples: Samples, keywords: dict[str, Any]) -> Fitted:
        if self.alpha:
            return self._solve_penalised(samples, keywords)
        (features, targets, weights), (count, size) = samples, samples.features.shape
        matrix = blocks([[features, self._intercept_column(count)]], features)
        result = linear_fit(matrix, targets, weights=weights, **keywords)
        found = result.x[:size], float(result.x[size:].sum())
        if count <= size:
            shortest, slack = (
                self._shortest(samples, *found),
                ROUNDING * abs(weights * targets).max(),
            )
            found = shortest if self._objective(samples, *shortest) <= result.fun + slack else found
        return Fitted(*found, result["lower_bound"], result)

    def _solve_penalised(self, samples: Samples, keywords: dict[str, Any]) -> Fitted:
        """With coefficients p - q and the penalty s, the larger of |r + s| and |r - s| is |r| + s.

        The variables are p, q, s and the intercept.
        """
        (features, targets, weights), (count, size) = samples, samples.features.shape
        weighted, ones = scale(features, rows=weights), np.ones((count, 1))
        constant = weights[:, None] * self._intercept_column(count)
        matrix = blocks([[weighted, -weighted, s * ones, constant] for s in (1, -1)], features)
        spared = np.zeros(constant.shape[1])
        penalty = np.concatenate([np.full(2 * size, self.alpha), [-1.0], spared])
        most = np.where(column_sizes(matrix) > 0, np.inf, 0.0)
        result = linear_fit(
            matrix,
            np.tile(weights * targets, 2),
            bounds=Bounds(np.append(np.zeros(2 * size + 1), spared - np.inf), most),
            constraints=LinearConstraint(penalty[None], 0.0, 0.0),
            **keywords,
        )
        positive, negative, _, intercept = np.split(result.x, [size, 2 * size, 2 * size + 1])
        return Fitted(positive - negative, float(intercept.sum()), result["lower_bound"], result)

    def _shortest(
        self, samples: Samples, coefficients: Floats, intercept: float
    ) -> tuple[Floats, float]:
        """The same values on the samples, from the coefficients of least norm."""
        features = samples.features
        means = features.mean(axis=0) * self.fit_intercept
        centred = LinearOperator(
            features.shape,
            matvec=lambda x: features @ x - means @ x,
            rmatvec=lambda y: y @ features - y.sum() * means,
            dtype=float,
        )
        most = 10 * features.shape[0]
        shortest = lsmr(centred, centred @ coefficients, atol=0, btol=0, conlim=0, maxiter=most)[0]
        return shortest, intercept + float(means @ (coefficients - shortest))

    def _loss(self, residuals: Floats, weights: Floats) -> float:
        return float(np.abs(weights * residuals).max())
