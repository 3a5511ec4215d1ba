"""The kinds of problem: how each is made, and what counts as a right answer to it."""

import functools
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.signal import freqz
from scipy.sparse.linalg import splu

import supnorm
from benchmarks import linear_jobs
from supnorm import problems
from supnorm.filters import design_fir
from supnorm.media import MediaPlan

ERROR_AT_ZERO = 1e-8


@dataclass(frozen=True)
class Case:
    workload: str
    sizes: tuple[int, ...]
    kind: str
    """What a contender must be able to solve."""
    full: bool = False
    """Whether the case runs only under ``--full``."""
    targets: dict[str, float] = field(default_factory=dict, compare=False)
    """By how much we should beat the best of the peers whose names begin so."""
    only: tuple[str, ...] = ("",)
    """The beginnings of the names of the contenders, where most would only run out of time."""
    patient: bool = False
    """Whether a target can be checked only by waiting long for a peer."""

    relative_error = 1e-7

    @property
    def time_limit(self):
        return 100.0 if self.patient else 12.0 if self.only == ("",) else 40.0

    @property
    def call(self):
        return f"{self.workload}({', '.join(map(str, self.sizes))})"

    @property
    def name(self):
        return (
            self.call
            if self.kind in ("sparse", "dense", "job", "cones", "nonlinear")
            else f"{self.call}, {self.kind}"
        )

    def make(self):
        return getattr(problems, self.workload)(*self.sizes)

    def admits(self, contender):
        kinds = {self.kind, "square"} if self.workload == "laplace" else {self.kind}
        return bool(kinds & set(contender.kinds)) and contender.name.startswith(
            ("ours_auto", *self.only)
        )


class LinearFit(Case):
    """Minimise max |A x - b|."""

    def objective(self, data, x):
        A, b = data
        return float(np.abs(A @ x - b).max())

    def optimum(self):
        if self.workload == "laplace":
            return 0.0
        if self.call in problems.OPTIMA:
            return problems.OPTIMA[self.call]
        A, b = self.make()
        return certified_bound(A, b, supnorm.linear_fit(A, b, tol=1e-9).multipliers)


class LinearJob(Case):
    """Any norm, bounds and equalities. An answer must meet them to 1e-8 of their terms."""

    def make(self):
        return getattr(linear_jobs, self.workload)(*self.sizes)

    def objective(self, data, x):
        if "bounds" in data:
            x = np.clip(x, data["bounds"].lb, data["bounds"].ub)
        if (exact := data.get("constraints")) is not None:
            terms = (abs(exact.A) @ np.abs(x)).max()
            if np.abs(exact.A @ x - exact.ub).max() > 1e-8 * terms:
                return np.inf
        groups = (data["A"] @ x - data["b"]).reshape(-1, data.get("group", 1))
        return float(np.linalg.norm(np.linalg.norm(groups, axis=1), data.get("norm", np.inf)))

    def optimum(self):
        known = linear_jobs.OPTIMA.get(self.call)
        return known or supnorm.linear_fit(**self.make(), tol=1e-9).lower_bound


class SeriesFit(Case):
    """The same, given only the samples and the order."""

    def make(self):
        return *problems.fourier_samples(*self.sizes), self.sizes[1] // 2

    def objective(self, data, x):
        t, y, order = data
        modes = np.r_[x[0] / 2, x[1 : order + 1] - 1j * x[order + 1 :]]
        return float(np.abs(np.polyval(modes[::-1], np.exp(1j * t)).real - y).max())

    def optimum(self):
        return problems.OPTIMA[self.call]


class SumFits(Case):
    """Minimise sum |A x - b| for each of several systems; the first size counts them."""

    def make(self):
        return [problems.tall(*self.sizes[1:], seed) for seed in range(self.sizes[0])]

    @property
    def call(self):
        count, *sizes = self.sizes
        return f"{count} x " * (count > 1) + f"tall({', '.join(map(str, sizes))})"

    def objective(self, data, x):
        return sum(np.abs(A @ one - b).sum() for (A, b), one in zip(data, x, strict=True))

    def optimum(self):
        return problems.OPTIMA.get(self.name) or -sum(
            linprog(-b, A_eq=A.T, b_eq=np.zeros(A.shape[1]), bounds=(-1, 1)).fun
            for A, b in self.make()
        )


class Nonlinear(Case):
    def make(self):
        return *super().make(), self.workload == "bratu"

    def objective(self, data, x):
        fun, *_, absolute = data
        return float(np.abs(fun(x)).max() if absolute else fun(x).max())

    def optimum(self):
        return problems.OPTIMA[self.call]


class PaperProblems(Case):
    """Wrobel's ten. The objective is the largest relative error; enzyme has two minima."""

    name = "ten minimax problems"

    def make(self):
        return [problem for name, problem in problems.MINIMAX.items() if name != "transformer2"]

    def objective(self, data, x):
        errors = []
        for problem, point in zip(data, x, strict=True):
            value = (
                np.abs(problem.fun(point)).max() if problem.absolute else problem.fun(point).max()
            )
            optima = [
                problem.optimum,
                *[0.00826345019894] * (problem is problems.MINIMAX["enzyme"]),
            ]
            errors.append(min(abs(value - one) / (10 * one or 1) for one in optima))
        return max(errors)

    def optimum(self):
        return 0.0


class LowPass(Case):
    """A filter of so many taps, with a ripple of about 1e-4."""

    relative_error = 1e-3

    def make(self):
        return self.sizes[0], [0, 0.1, 0.1 + 4.6 / self.sizes[0], 0.5], [1, 0]

    def objective(self, data, x):
        numtaps, bands, _ = data
        passed, stopped = (
            np.abs(freqz(x, worN=np.linspace(*band, 100 * numtaps), fs=1)[1])
            for band in (bands[:2], bands[2:])
        )
        return max(np.abs(passed - 1).max(), stopped.max())

    def optimum(self):
        return design_fir(*self.make(), tol=1e-6).lower_bound


class Media(Case):
    """An answer is right if it is feasible, and as good as the value to be reached."""

    def objective(self, data, x):
        spend = np.clip(x.reshape(self.sizes), *data["spend_bounds"])
        pairs = (
            (spend.sum(1), data["week_bounds"]),
            (spend.sum(0), data["channel_bounds"]),
            (spend.sum(), (0, data["budget"])),
        )
        feasible = all(
            np.allclose(np.clip(sums, *limits), sums, rtol=1e-6) for sums, limits in pairs
        )
        return min(MediaPlan(**data).sales(spend), self.optimum()) * feasible

    relative_error = 1e-4

    def optimum(self):
        """For the large plan, what Ipopt had reached after 30 s when the target was set."""
        return problems.OPTIMA.get(self.call, 2.608478e11)


class Updates(Case):
    """Two hundred changes of the face, of which the projector is to keep track."""

    def make(self):
        rng = np.random.default_rng(0)
        rows = rng.normal(size=self.sizes) / np.sqrt(2 * self.sizes[1])
        return sp.csr_array(rows), rng.integers(sum(self.sizes), size=200)

    def optimum(self):
        return 0.0


class RowRank(Case):
    """The rank of as many rows, drawn at random, as are active at the solution of a fit."""

    relative_error = 1e-3

    def make(self):
        A, b = super().make()
        return A[np.sort(np.random.default_rng(0).permutation(b.size)[: A.shape[1] * 9 // 10])]

    def objective(self, data, x):
        return x

    def optimum(self):
        """Nearly full, so far as no two tolerances agree on the last rows."""
        return self.sizes[0] ** 2 * 9 // 10


@functools.cache
def target(case):
    """The optimum, and how far from it an answer may be."""
    optimum = case.optimum()
    return optimum, case.relative_error * abs(optimum) or ERROR_AT_ZERO


def certified_bound(A, b, multipliers):
    """A lower bound on max |A x - b| that does not trust the source of the multipliers.

    If A'y = 0 then |b'y| = |(A x - b)'y| <= max |A x - b| sum |y| for every x, so the
    multipliers are projected onto that null space first. A must have full column rank.
    """
    normal = splu(sp.csc_array(A.T @ A))
    y = multipliers / np.abs(multipliers).sum()
    for _refinement in range(3):
        y = y - A @ normal.solve(A.T @ y)
    if np.abs(A.T @ y).sum() > 1e-13 * np.abs(y).sum():
        raise ArithmeticError("the multipliers could not be made to satisfy A'y = 0")
    return float(abs(b @ y) / np.abs(y).sum())
