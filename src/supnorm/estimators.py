"""Regressors for scikit-learn's pipelines and searches. They need the extra ``sklearn``."""

from supnorm._estimators.minimax import MinimaxRegressor
from supnorm._estimators.quantile import QuantileRegressor

__all__ = ["MinimaxRegressor", "QuantileRegressor"]

# Pickles name the public module, so that they survive a change of the private layout.
MinimaxRegressor.__module__ = QuantileRegressor.__module__ = __name__
