"""The settings of the trust-region methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from supnorm._minimax.trust_region.radius import RULES
from supnorm._model.settings import as_options, count, number, one_of, tolerance
from supnorm._step.choice import BACKENDS

METHODS = ("auto", "slp", "cslp", "interior")
MAX_ITERATIONS, ITERATIONS_PER_VARIABLE = 1000, 20
"""The default limit is the larger of the two."""


@dataclass
class TrustOptions:
    """The keys of `options`."""

    radius: float | None = None
    radius_rule: str | None = None
    acceptance: float = 0.01
    corrective_jacobian: str = "current"
    target: float | None = None
    max_nfev: int | None = None
    penalty: float | None = None
    penalty_growth: float | None = None
    difference_step: Any = None
    working_set: bool | None = None

    def __post_init__(self) -> None:
        for name, above in (("radius", 0.0), ("penalty", 0.0), ("penalty_growth", 1.0)):
            if getattr(self, name) is not None:
                setattr(self, name, number(getattr(self, name), name, above=above))
        if self.radius_rule is not None:
            self.radius_rule = one_of(self.radius_rule, RULES, "radius_rule")
        if self.acceptance != 0:
            # Above a quarter, a step could be rejected without the radius shrinking.
            number(self.acceptance, "acceptance", above=0.0, below=0.25)
        self.corrective_jacobian = one_of(
            self.corrective_jacobian, ("current", "trial"), "corrective_jacobian"
        )
        if self.target is not None:
            number(self.target, "target")
        if self.max_nfev is not None:
            count(self.max_nfev, "max_nfev")


@dataclass(frozen=True)
class Settings:
    method: str
    lp: str
    tol: float
    options: TrustOptions

    @property
    def improved(self) -> bool:
        """False for the methods that are kept exactly as Wrobel has them."""
        return self.method not in ("slp", "cslp")

    @property
    def radius_rule(self) -> str:
        return self.options.radius_rule or ("step" if self.improved else "damped")


def as_settings(
    method: str, lp: str, tol: float | None, options: Mapping[str, Any] | None
) -> Settings:
    return Settings(
        one_of(method, METHODS, "method"),
        one_of(lp, BACKENDS, "lp"),
        tolerance(tol),
        as_options(options, TrustOptions),
    )
