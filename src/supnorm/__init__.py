"""Minimise the worst case: minimax problems and Chebyshev fits."""

from importlib import import_module as _import_module

from supnorm._approximation.calls import approximate, rational_fit
from supnorm._approximation.result import ApproximationResult
from supnorm._fitting.curve import curve_fit
from supnorm._fitting.linear import linear_fit
from supnorm._fitting.linear_model import LinearModel
from supnorm._fitting.nonlinear import fit
from supnorm._fitting.series import chebyshev_fit, fourier_fit
from supnorm._fitting.series_results import ChebyshevResult, FourierResult
from supnorm._minimax.minimax import minimax
from supnorm._model.jacobian_check import check_jacobian
from supnorm._model.result import Result, Status
from supnorm._quadratic.solve_qp import solve_qp
from supnorm._smooth.minimize import minimize
from supnorm._smooth.scipy_method import scipy_method

__all__ = [
    "ApproximationResult",
    "ChebyshevResult",
    "FourierResult",
    "LinearModel",
    "Result",
    "Status",
    "approximate",
    "chebyshev_fit",
    "check_jacobian",
    "curve_fit",
    "fit",
    "fourier_fit",
    "linear_fit",
    "minimax",
    "minimize",
    "rational_fit",
    "scipy_method",
    "solve_qp",
]
__version__ = "0.2.0"

_MODULES = ("blocks", "estimators", "filters", "matlab", "media", "plot", "problems")


def __getattr__(name: str) -> object:
    """Public modules load on first use, so that their dependencies do too."""
    if name not in _MODULES:
        raise AttributeError(f"module 'supnorm' has no attribute {name!r}")
    return _import_module(f"supnorm.{name}")
