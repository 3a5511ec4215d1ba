"""`QuantileRegressor`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from supnorm._estimators.base import Fitted, LinearRegressor, Samples, blocks
from supnorm._fitting.linear import linear_fit
from supnorm._model.settings import number
from supnorm._types import Floats


class QuantileRegressor(LinearRegressor):
    """Linear quantile regression, with the arguments and the objective of scikit-learn's.

    It minimises the weighted mean of the pinball loss, plus ``alpha * abs(coef_).sum()``.

    Parameters
    ----------
    quantile : float
        The part of the samples that lie below the fit, between 0 and 1.
    alpha : float
        The weight of the l1 penalty, which spares the intercept. The default is scikit-learn's,
        and so large that it often leaves no coefficient.
    fit_intercept : bool
        Whether the model has a constant term.
    solver : str
        The `lp` of `supnorm.linear_fit`. Of scikit-learn's names, ``"highs"`` means ``"auto"``,
        ``"highs-ds"`` and ``"revised simplex"`` mean ``"simplex"``, ``"highs-ipm"`` means
        ``"ipm"``, and ``"interior-point"`` means ``"structured"``.
    solver_options : dict, optional
        ``tol``, ``max_iter``, ``max_time`` and ``verbose`` as in `supnorm.linear_fit`, or
        ``maxiter``, ``time_limit`` and ``disp`` as in SciPy. Any other is ignored with a warning.

    Attributes
    ----------
    coef_ : ndarray, shape (n_features,)
        The coefficients.
    intercept_ : float
        The constant term.
    objective_, lower_bound_ : float
        The objective of the fit, and a value that no coefficients can beat.
    n_iter_ : int
        The solver's iterations.
    n_features_in_ : int
        The number of features.
    feature_names_in_ : ndarray of str
        Their names, if `X` had them.

    Examples
    --------
    >>> from supnorm.estimators import QuantileRegressor
    >>> model = QuantileRegressor(alpha=0).fit([[0], [1], [2], [3], [4]], [1, 3, 50, 7, 9])
    >>> model.coef_.round(6), round(model.intercept_, 6)
    (array([2.]), 1.0)
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "auto",
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def _solve(self, samples: Samples, keywords: dict[str, Any]) -> Fitted:
        """The pinball losses of c and of -c add up to |c|, so the penalty is two rows for each."""
        quantile = number(self.quantile, "quantile", above=0.0, below=1.0)
        (features, targets, weights), (count, size) = samples, samples.features.shape
        rows, total = [[features, self._intercept_column(count)]], weights.sum()
        if self.alpha:
            spared = 0 * self._intercept_column(size)
            rows += [[sign * sp.eye_array(size), spared] for sign in (1, -1)]
            targets = np.append(targets, np.zeros(2 * size))
            weights = np.append(weights, np.full(2 * size, self.alpha * total))
        matrix = blocks(rows, features)
        result = linear_fit(matrix, targets, weights=weights, quantile=quantile, **keywords)
        x = result.x
        return Fitted(x[:size], float(x[size:].sum()), result["lower_bound"] / total, result)

    def _loss(self, residuals: Floats, weights: Floats) -> float:
        pinball = np.maximum(self.quantile * residuals, (self.quantile - 1) * residuals)
        return float(np.average(pinball, weights=weights))
