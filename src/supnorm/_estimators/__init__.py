"""Regressors that follow scikit-learn's protocol."""

from supnorm._extras import optional

optional("sklearn", "sklearn")
