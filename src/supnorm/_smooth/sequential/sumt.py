"""SUMT (Fiacco and McCormick): minimise f + r sum(1 / g) + sum(h^2) / sqrt(r) as r falls.

The minimisers lie on a smooth path in sqrt(r). Extrapolating along it gives the next start,
and an estimate of its end that is far better than the latest minimiser.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse.linalg import lsmr

from supnorm._linalg.explicit import scale
from supnorm._model.result import Status
from supnorm._model.settings import flag, number, one_of
from supnorm._smooth.sequential.standard_form import StandardForm, Values
from supnorm._smooth.sequential.subproblems import Penalised, SequentialOptions, Subproblems
from supnorm._types import Floats

LAST_R = 1e-28
PATH_POINTS = 4


@dataclass
class SumtOptions(SequentialOptions):
    first_r: str | float = "gradient"
    reduction: float = 16.0
    extrapolate: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.first_r, str):
            self.first_r = one_of(self.first_r, ("gradient", "newton"), "first_r")
        else:
            number(self.first_r, "first_r", above=0.0)
        number(self.reduction, "reduction", above=1.0)
        flag(self.extrapolate, "extrapolate")


def solve_by_barrier(subproblems: Subproblems, options: SumtOptions) -> Status:
    form, checked = subproblems.form, subproblems.checked
    if not _find_interior(subproblems):
        return Status.STALLED
    r = _first_r(subproblems, options.first_r)
    path = list[tuple[float, Floats]]()
    while r > LAST_R:
        penalty, box = partial(_penalty, form, r), checked.problem.box
        starts = [subproblems.x, *([box.clip(_extrapolate(path, r))] if len(path) > 1 else [])]
        start = min(starts, key=partial(subproblems.value, penalty))
        x = subproblems.minimise(penalty, start, 1e-10 * r)
        if x is not None:
            values = form.at(x)
            multipliers = -penalty(values).of_g
            gap = float(np.abs(multipliers) @ np.abs(values.g))
            dual = form.unit * (values.f - float(multipliers @ values.g))
            subproblems.conclude(x, multipliers, r=r, dual_bound=dual)
            path = [*path, (r, x)][-PATH_POINTS:] if options.extrapolate else []
            near = gap <= np.sqrt(checked.tol) * max(abs(values.f), 1.0)
            candidates = [box.clip(_extrapolate(path, 0.0)), x] if path else [x]
            if near and any(map(subproblems.is_solution, candidates)):
                return Status.OPTIMAL
            if gap < checked.tol:
                checked.sharpen()
        r /= options.reduction
    return Status.STALLED


def _penalty(form: StandardForm, r: float, values: Values) -> Penalised:
    g, equal = values.g, form.equal
    if not (g[~equal] > 0).all():
        return Penalised(np.inf, 1.0, g)
    inverse = 1 / np.where(equal, 1.0, g)
    terms = np.where(equal, g * g / np.sqrt(r), r * inverse)
    return Penalised(
        values.f + float(terms.sum()), 1.0, np.where(equal, 2 * g / np.sqrt(r), -r * inverse**2)
    )


def _extrapolate(path: list[tuple[float, Floats]], r: float) -> Floats:
    """Neville's scheme in sqrt(r)."""
    roots, points = [np.sqrt(one) - np.sqrt(r) for one, _ in path], [x for _, x in path]
    for width in range(1, len(path)):
        points = [
            (roots[index] * points[index + 1] - roots[index + width] * points[index])
            / (roots[index] - roots[index + width])
            for index in range(len(points) - 1)
        ]
    return points[0]


def _find_interior(subproblems: Subproblems) -> bool:
    """Push the inequalities beyond a margin, which shrinks until there is room for it."""
    form = subproblems.form

    def shortfall(margin: float, values: Values) -> Penalised:
        missing = np.minimum(values.g / margin - 1, 0.0) * ~form.equal
        return Penalised(float(missing @ missing), 0.0, 2 * missing / margin)

    def is_inside() -> bool:
        return bool((form.at(subproblems.x).g[~form.equal] > 1e-9).all())

    for margin in (1e-1, 1e-3, 1e-5, 1e-7):
        if (
            not is_inside()
            and (x := subproblems.minimise(partial(shortfall, margin), subproblems.x, 1e-10))
            is not None
        ):
            subproblems.conclude(x, subproblems.multipliers, r=np.nan, dual_bound=np.nan)
    return is_inside()


def _first_r(subproblems: Subproblems, choice: str | float) -> float:
    """The r that makes the start most nearly a minimiser: by the gradient's length, or by the
    decrease that Newton's method would predict. Either may have no sensible answer."""
    if not isinstance(choice, str):
        return choice
    form, sizes = subproblems.form, subproblems.checked.sizes
    g = form.at(subproblems.x).g[~form.equal]
    derivatives = form.derivatives(subproblems.x)
    if not g.size or derivatives is None:
        return 1e-2
    of_f = derivatives[0] * sizes
    rows = scale(derivatives[1][np.flatnonzero(~form.equal)], columns=sizes)
    of_barrier = -(g**-2.0) @ rows
    if choice == "gradient":
        r = -float(of_f @ of_barrier) / (float(of_barrier @ of_barrier) or np.inf)
    else:
        root = scale(rows, g**-1.5).T
        first, second = (float(np.linalg.norm(lsmr(root, one)[0])) for one in (of_f, of_barrier))
        r = first / (second or np.inf)
    balanced = 1 / float((1 / g).sum())
    return min(max(r, 1e-3 * balanced), 10 * balanced) if r > 0 else 0.1 * balanced
