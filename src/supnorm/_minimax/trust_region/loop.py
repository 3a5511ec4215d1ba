"""The trust-region loop (Wrobel, algorithms 3.1.1 and 3.3.1), with curvature where it is needed."""

from collections import deque

import numpy as np

from supnorm._minimax.context import Context
from supnorm._minimax.model import Model, Point
from supnorm._minimax.noise import Progress
from supnorm._minimax.trust_region.corrective import Corrector
from supnorm._minimax.trust_region.radius import POOR
from supnorm._minimax.trust_region.region import TrustRegion
from supnorm._minimax.trust_region.second_order import SecondOrder
from supnorm._minimax.trust_region.steering import Steering
from supnorm._model.result import Status
from supnorm._step.protocol import Solution

MOST_RESTARTS, RECENT = 8, 4


class NeedsCurvature(Exception):
    """The loop has run out of patience with steps that the region holds back."""

    def __init__(self, predicted: float) -> None:
        super().__init__(predicted)
        self.predicted = predicted
        """The largest decrease that the last few steps promised."""


class TrustRegionLoop:
    """Minimises the model's penalty function. `point` is the best point so far."""

    def __init__(
        self,
        model: Model,
        start: Point,
        context: Context,
        corrector: Corrector,
        steered: bool = False,
    ) -> None:
        settings, magnitudes = context.settings, context.magnitudes
        self.model, self.point, self._context = model, start, context
        self._corrector = corrector
        self._region = TrustRegion(
            magnitudes, model.problem.scale, settings.options.radius, settings.radius_rule
        )
        self.steps = context.subproblem(model)
        self.termination = context.termination(model, start, self.steps)
        self._second_order = SecondOrder(model, start, settings.improved)
        self._steering = Steering(model, self.steps) if steered else None
        self._stalls: list[float] = []
        self._progress = Progress()

    def run(self, patience: float = np.inf) -> Status:
        acceptance = self._context.settings.options.acceptance
        promises = deque([0.0], maxlen=RECENT)
        while True:
            if self._second_order.steps_in_need >= patience:
                raise NeedsCurvature(max(promises))
            solution, kind = self._propose()
            point, radius = self.point, self._region.radius
            predicted = point.value - solution.value
            promises.append(predicted)
            noise = self.termination.optimality.noise.of_value(point, solution)
            if (best := self._progress.best_if_ended(point, solution, noise)) is None:
                status = self.termination.status(point, solution, predicted)
            else:
                self.point = self.model.refresh(best[0])
                status = self.termination.final_status(self.point, best[1])
            if status in (Status.OPTIMAL, Status.STALLED) and self._review_noise():
                continue
            if status is Status.STALLED and (self._restart() or self._review_noise(thorough=True)):
                continue
            if status is not None:
                return status
            self._context.monitor.check()

            trial = self.model.evaluate(self.model.box.move(point.x, solution.step))
            if corrected := self._corrector.correct(
                self.model, point, solution, trial, self._region
            ):
                trial, kind = corrected, "corrected"
            # Noise must not shrink the region (Sun and Nocedal, 2023).
            gain = (point.value - trial.value + 2 * noise) / (predicted + 2 * noise)
            reached = self.model.linearise(trial) if gain > acceptance else None
            if reached:
                self.point = reached
                self._context.magnitudes.update(reached)
            else:
                gain, kind = gain if gain <= acceptance else -np.inf, "rejected"
                if self._context.magnitudes.unconfirmed and self.model.problem.scale is None:
                    self._context.magnitudes.doubt(self.model, point)
            self._second_order.observe(point, solution, reached, gain, self._region)
            self._region.update(trial.x - point.x, gain, accepted=reached is not None)
            if self._steering and gain < POOR:
                self.point = self._steering.relax(self.point, solution)
            self._context.report(self.model, self.point, radius=radius, gain=gain, step=kind)

    def _propose(self) -> tuple[Solution, str]:
        widths = self._region.widths
        curvature = self._second_order.curvature(self.point, self._region)
        solution = self.steps.solve(self.point.linear, widths, curvature)
        if self._steering:
            self.point, solution = self._steering.steer(self.point, solution, widths, curvature)
        return solution, "linear" if curvature is None else "quadratic"

    def _review_noise(self, thorough: bool = False) -> bool:
        """Whether the noise proves other than was thought, so that the loop starts afresh."""
        revised = self.termination.optimality.review_noise(self.point, thorough)
        if revised is not None:
            self.point, self._stalls = revised, []
            self._second_order.reset()
            self._region.reset(np.ones(revised.x.size))
        return revised is not None

    def _restart(self) -> bool:
        """Doubt the differences, the curvature and the scale before giving up."""
        model, value, magnitudes = self.model, self.point.value, self._context.magnitudes
        if sharper := model.sharpen(self.point):
            self.point = sharper
            self._region.reset(np.ones(self.point.x.size))
            return True
        repeats = sum(
            stall - value <= self._context.settings.tol * abs(value) for stall in self._stalls
        )
        if repeats >= 2 or len(self._stalls) >= MOST_RESTARTS:
            return False
        self._stalls.append(value)
        self._second_order.reset()
        # The second time, suspect a start far smaller than the variable's true size.
        wider = magnitudes.from_jacobian / magnitudes.largest
        self._region.reset(np.maximum(wider, 1.0) if repeats else np.ones(wider.size))
        return True
