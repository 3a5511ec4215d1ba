"""`MediaPlan`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._media.budget import search_budget
from supnorm._media.limits import Limits, as_pair
from supnorm._media.model import SalesModel
from supnorm._media.phase_one import phase_one
from supnorm._media.planner import Planner, Request
from supnorm._media.starts import Programs
from supnorm._model.arrays import as_floats, as_positive, as_vector, require_finite
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import Result, Status
from supnorm._model.settings import as_options, count, number, one_of, tolerance
from supnorm._model.workers import Workers, WorkersLike
from supnorm._smooth.rosen.options import VARIANTS, RosenOptions
from supnorm._types import Floats

MAX_ITERATIONS = 100_000


class MediaPlan:
    """How to spread a budget over weeks and channels for the most sales.

    Week i sells ``base[i] * sales[i-1] ** carryover[i] * prod(spend[i] ** elasticity[i])``.

    Parameters
    ----------
    elasticity : array_like, shape (weeks, channels)
        The exponent of each spend.
    carryover, base : float or array_like, shape (weeks,)
        The exponent of last week's sales, and the factor of this week's.
    initial_sales : float
        Those of the week before the first.
    spend_bounds : (low, high)
        Numbers, or arrays shaped like `elasticity`. `low` must be positive unless the
        elasticity is zero. None means no limit.
    week_bounds, channel_bounds : (low, high), optional
        Limits on each week's sum, and on each channel's.
    budget : float, optional
        A limit on the total.
    week_names, channel_names : sequence of str, optional
        For messages, which otherwise count from 0.

    Examples
    --------
    >>> from supnorm.media import MediaPlan
    >>> plan = MediaPlan([[0.1, 0.3]], 0.2, 100, 50, spend_bounds=(1, 100), budget=40)
    >>> plan.solve().spend.round(3)
    array([[10., 30.]])
    """

    def __init__(
        self,
        elasticity: ArrayLike,
        carryover: ArrayLike,
        base: ArrayLike,
        initial_sales: float,
        spend_bounds: Any,
        week_bounds: Any = None,
        channel_bounds: Any = None,
        budget: float | None = None,
        *,
        week_names: Sequence[str] | None = None,
        channel_names: Sequence[str] | None = None,
    ) -> None:
        effects = np.array(as_floats(elasticity, "elasticity"), order="C")
        if effects.ndim != 2 or not effects.size:
            raise ValueError(f"elasticity must have shape (weeks, channels), got {effects.shape}")
        require_finite(effects, "elasticity")
        weeks, channels = self._shape = effects.shape
        lags = as_vector(carryover, "carryover", weeks if np.ndim(carryover) else None)
        self._model = SalesModel(
            effects,
            np.resize(lags, weeks),
            np.log(as_positive(base, "base", weeks)),
            float(np.log(number(initial_sales, "initial_sales", above=0.0))),
        )
        names = self._names = (
            _labels("week", week_names, weeks),
            _labels("channel", channel_names, channels),
        )
        self._limits = Limits(
            as_pair(spend_bounds, effects.shape, "spend_bounds", [*names]),
            as_pair(week_bounds, (weeks,), "week_bounds", [names[0]]),
            as_pair(channel_bounds, (channels,), "channel_bounds", [names[1]]),
            np.inf if budget in (None, np.inf) else number(budget, "budget"),
        )
        self._require_positive(self._limits.box.lower, "the lower spend_bounds")
        if not np.isfinite(self._limits.box.upper).all():
            raise ValueError("spend_bounds has no upper limit, and neither do the sums or budget")

    def sales(self, spend: ArrayLike) -> float:
        """The total sales.

        Parameters
        ----------
        spend : array_like, shape (weeks, channels) or flat
            The money for each week and channel.

        Returns
        -------
        float
            The sum over the weeks.
        """
        return _exp(self.log_sales(spend))

    def log_sales(self, spend: ArrayLike) -> float:
        """The logarithm of `sales` of `spend`, which is finite even where they overflow."""
        return self._model.log_sales(self._as_spend(spend))

    def gradient(self, spend: ArrayLike) -> Floats:
        """The derivative of the sales by each spend, shaped like `spend`."""
        total, gradient = self._model.with_gradient(self._as_spend(spend))
        return _times_exp(gradient, total).reshape(np.shape(spend))

    def hessian_product(self, spend: ArrayLike, direction: ArrayLike) -> Floats:
        """The Hessian of the sales at `spend` times `direction`, and shaped like it."""
        flat = self._as_spend(spend)
        product = self._model.relative_hessian_product(flat, self._flatten(direction, "direction"))
        return _times_exp(product, self._model.log_sales(flat)).reshape(np.shape(direction))

    def phase_one(self) -> Floats:
        """Each week's best spends under `spend_bounds` and `week_bounds` alone."""
        return phase_one(self._model.elasticity, self._limits)[0]

    def solve(
        self,
        variant: str = "auto",
        *,
        starts: int = 1,
        workers: WorkersLike = None,
        tol: float | None = 1e-8,
        max_iter: int | None = None,
        max_time: float | None = None,
        verbose: int = 0,
        callback: Callback | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Result:
        """Maximise the sales.

        Parameters
        ----------
        variant : str
            ``"rosen"`` starts from the best of several linear programs. The other variants of
            `supnorm.minimize`'s method ``"rosen"`` repair phase 1, which ``"auto"`` does if that
            is nearly feasible.
        starts : int
            How many starts to climb from. The problem is not concave, so more may find more.
        workers : int, executor or map-like callable, optional
            Runs the starts after the first in parallel.
        tol, max_iter, max_time, verbose, callback
            As in `supnorm.minimize`. Progress is that of the first start.
        options : dict, optional
            Those of the method ``"rosen"``.

        Returns
        -------
        Result
            With ``spend`` (weeks x channels), the sales in `fun`, and each week's in `values`.
            ``is_global`` tells whether the maximum is known to be global, and ``marginal_sales``
            what one more unit of budget would sell. ``variant`` is the one that ran. Limits that
            contradict each other give `INFEASIBLE`, with their weeks or channels in `message`.
        """
        monitor = Monitor(
            MAX_ITERATIONS if max_iter is None else max_iter, max_time, verbose, callback
        )
        settings = as_options(options, RosenOptions)
        variant = settings.variant if options and "variant" in options else variant
        variant = one_of(variant, ["auto", *VARIANTS], "variant")
        request = Request(variant, count(starts, "starts", least=1), settings, tolerance(tol))
        return self._solve(self._limits, request, monitor, workers)

    def least_budget(
        self, sales: float, *, tol: float | None = 1e-8, max_time: float | None = None
    ) -> Result:
        """The cheapest plan that reaches these sales. The plan's own budget plays no part.

        Parameters
        ----------
        sales : float
            The total to reach.
        tol, max_time
            As in `solve`; the time is for the whole search.

        Returns
        -------
        Result
            As from `solve`, with the money needed in ``budget``; `INFEASIBLE` if none suffices.
        """
        target = number(sales, "sales", above=0.0)
        clock = Monitor(max_time=max_time)
        request = Request("auto", 1, RosenOptions(), tolerance(tol))
        unlimited = replace(self._limits, budget=np.inf)
        if not np.isfinite(unlimited.box.upper).all():
            raise ValueError(
                "least_budget needs upper limits on the spends, the weeks or the channels"
            )

        def solve(budget: float, start: Floats | None) -> Result:
            monitor = Monitor(MAX_ITERATIONS, clock.time_left)
            return self._solve(replace(unlimited, budget=budget), request, monitor, None, start)

        cheapest = Programs(unlimited, np.inf).maximise(-np.ones(unlimited.box.lower.size))
        least = np.inf if cheapest is None else float(cheapest.sum()) * (1 + 1e-12)
        result = search_budget(solve, least, target, request.tol)
        result.budget = float(result.spend.sum())
        return result

    def _solve(
        self,
        limits: Limits,
        request: Request,
        monitor: Monitor,
        workers: WorkersLike,
        start: Floats | None = None,
    ) -> Result:
        planner = Planner(self._model, limits, request, monitor)
        with Workers(workers) as pools:
            status = monitor.run(lambda: planner.run(pools, start))
        result = planner.best or Result(
            x=planner.relaxed, constr_violation=limits.rows.violation(planner.relaxed)
        )
        total = self._model.log_sales(result.x)
        advice = ""
        if status is Status.INFEASIBLE:
            proof = np.concatenate(result.constraint_multipliers)
            advice = limits.plain_contradiction(self._names) or limits.name_conflict(
                proof, self._names
            )
        elif planner.best is not None:
            result.constraint_multipliers = [
                _times_exp(one, total) for one in result.constraint_multipliers
            ]
            result.bound_multipliers = _times_exp(result.bound_multipliers, total)
            result.optimality = float(_times_exp(np.array(result.optimality), total))
            result.marginal_sales = float(result.constraint_multipliers[2][0])
        if status is Status.OPTIMAL:
            advice = f"The maximum is {'global' if planner.is_global else 'local'}."
        result.update(
            spend=result.x.reshape(self._shape),
            fun=_exp(total),
            values=_times_exp(self._model.weekly_shares(result.x), total),
            is_global=planner.is_global and status is Status.OPTIMAL,
            variant=planner.variant,
            nfev=planner.nfev,
            lower_bound=None,
        )
        for key in ("active", "multipliers"):
            result.pop(key, None)
        return monitor.finish(result, status, advice)

    def _flatten(self, value: ArrayLike, name: str) -> Floats:
        array = as_floats(value, name)
        if array.shape not in (self._shape, (self._model.elasticity.size,)):
            raise ValueError(f"{name} must have shape {self._shape}, got {array.shape}")
        return as_vector(array.ravel(), name)

    def _as_spend(self, spend: ArrayLike) -> Floats:
        flat = self._flatten(spend, "spend")
        self._require_positive(flat, "spend")
        return flat

    def _require_positive(self, flat: Floats, name: str) -> None:
        spend = flat.reshape(self._shape)
        for week, channel in np.argwhere(
            (spend < 0) | ((spend == 0) & (self._model.elasticity != 0))
        )[:1]:
            raise ValueError(
                f"{name} must be positive, but is {spend[week, channel]:g} "
                f"in {self._names[0][week]}, {self._names[1][channel]}"
            )


def _labels(kind: str, names: Sequence[str] | None, size: int) -> list[str]:
    if names is not None and len(names) != size:
        raise ValueError(f"{kind}_names must have {size} entries, got {len(names)}")
    return [f"{kind} {name}" for name in (range(size) if names is None else names)]


def _exp(logarithm: float) -> float:
    return float(_times_exp(np.ones(()), logarithm))


def _times_exp(values: Floats, logarithm: float) -> Floats:
    """Infinite only where the product itself overflows."""
    with np.errstate(over="ignore", divide="ignore"):
        if logarithm < 700:
            return values * np.exp(logarithm)
        return np.sign(values) * np.exp(np.log(np.abs(values)) + logarithm)
