"""One damping at a time, for problems that no single factorisation serves: large or bounded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invlib.core.appraisal import Appraisal, ErrorKind
from invlib.core.arrays import Vector
from invlib.core.solution import Solution
from invlib.linear.bounded import Box
from invlib.linear.dense_stack import stacked, stacked_appraisal
from invlib.linear.full_rank import FREE_ADVICE, solve_full_rank
from invlib.linear.iterative import Run, Settings, find_free
from invlib.linear.probing import probed_appraisal
from invlib.linear.spectrum import undetermined, unseen_by_both
from invlib.linear.stack import Stack
from invlib.linear.system import System

__all__ = ["Regularised"]


@dataclass(frozen=True, eq=False)
class Regularised:
    """Everything about a damped problem but the damping."""

    stack: Stack
    reference: Vector
    box: Box | None
    settings: Settings

    @property
    def system(self) -> System:
        return self.stack.system

    @cached_property
    def iterates(self) -> bool:
        effort = 1 if self.box is None else 0.2
        return self.settings.iterates(self.system.G, self.stack.D, effort=effort)

    @property
    def _can_factorise(self) -> bool:
        """Whether a factorisation may take over from an iteration that stalls."""
        settings = self.settings
        free_to_choose = settings.solver == "auto" and settings.max_iterations is None
        effort = 100 if self.box is None else 2
        return free_to_choose and not settings.iterates(self.system.G, self.stack.D, effort=effort)

    def run(self, damping: float) -> Run:
        """The model at this damping."""
        system, stack = self.system, self.stack
        if self.iterates:
            if self.box is None:
                run = stack.solve(system.unexplained(self.reference), damping, self.settings)
                run = replace(run, x=self.reference + run.x)
            else:
                run = self.box.iterate(stack, damping, self.reference, self.settings)
            return run.unless_swamped(stack.swamped(damping, self.settings))
        b = system.data
        if damping:
            b = np.concatenate([b, damping * stack.roughen(self.reference)])
        A = stacked(system, stack.D, damping)
        return Run(solve_full_rank(A, b)[0], True, 0) if self.box is None else self.box.solve(A, b)

    def appraisal(self, damping: float, model: Vector, settings: Settings) -> Appraisal:
        """The appraisal of the model at this damping."""
        system, stack = self.system, self.stack
        free = np.ones(model.size, dtype=bool) if self.box is None else self.box.free(model)
        if not self.iterates:
            return stacked_appraisal(system, stack.D, damping, free)
        appraisal = probed_appraisal(
            system,
            stack.D,
            ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED,
            settings,
            lambda b, settings: stack.solve(b, damping, settings, free),
            lambda: stacked_appraisal(system, stack.D, damping, free),
            None if free.all() else lambda b, settings: stack.solve(b, damping, settings),
        )
        if not damping:
            appraisal.rank, appraisal.fitted = model.size, float(free.sum())
            appraisal.resolution_diagonal = free.astype(float)
        return appraisal

    def solution(self, method: str, damping: float | None, notes: tuple[str, ...] = ()) -> Solution:
        """The result at this damping; None for a method that has none."""
        strength = damping or 0.0
        if self.iterates and not self.stack.swamped(strength, self.settings):
            self.require_determined(strength)
        run = self.run(strength)
        if self.iterates and not run.converged and self._can_factorise:
            direct = replace(self, settings=replace(self.settings, solver="direct"))
            return direct.solution(method, damping, notes)
        more = run.report() if self.iterates or not run.converged else {}
        if self.box is not None:
            method += " within bounds"
            notes += self.box.remark(run.x, self.system.names)
            more["_bounds"] = self.box.lower, self.box.upper
        appraisal = self.appraisal(strength, run.x, self.settings)
        return self.system.solution(run.x, method, appraisal, damping=damping, notes=notes, **more)

    def require_determined(self, damping: float) -> None:
        """Raise if a combination is found to be free, which iteration would never notice."""
        stack, size = self.stack, self.system.size
        if damping and stack.D is None:
            return
        units = stack.units(damping)
        forward, back = stack.products(damping, 1 / units)
        if not damping:
            free = find_free(forward, back, size, self.settings)
            if free is not None:
                raise undetermined(free[:, None], units, "The data cannot tell", FREE_ADVICE)
            return
        # A search would double the cost, so only the usual two are tried: a parameter that nothing
        # touches, and a shift of all together.
        for free in (stack.seen + stack.rough == 0) * 1.0, units:
            seen, rough = self.system.operator @ (free / units), stack.roughen(free / units)
            if free.any() and all(
                np.linalg.norm(effect) <= 1e-12 * np.linalg.norm(lengths * free / units)
                for effect, lengths in ((seen, stack.seen), (rough, stack.rough))
            ):
                raise unseen_by_both(free[:, None], units)
