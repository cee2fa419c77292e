"""One damping at a time, for problems that no single factorisation serves: large or bounded."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import pinv

from invlib.core.appraisal import Appraisal, DenseAppraisal, ErrorKind
from invlib.core.arrays import Matrix, Vector
from invlib.core.errors import RankDeficientError
from invlib.core.memory import require_room
from invlib.core.scaling import column_lengths
from invlib.core.solution import Solution
from invlib.linear._bounded import Bounds, Box
from invlib.linear._full_rank import FREE_ADVICE, full_rank_inverse, full_rank_spectrum
from invlib.linear._iterative import NO_DATA, Run, Settings, find_free, probed_appraisal
from invlib.linear._stack import Stack
from invlib.linear.spectrum import undetermined, unseen_by_both
from invlib.linear.system import System

#: An active-set method factorises many times, so with bounds one factorisation gets less effort:
#: first by choice, and then as a rescue of an iteration that stalls.
EFFORT, BOUNDED_EFFORT = 1, 0.2
RESCUE, BOUNDED_RESCUE = 100, 2


def stacked_system(
    G: Matrix, d: Vector, damping: float, D: Matrix, m_ref: Vector
) -> tuple[Matrix, Vector]:
    """The equations [G; ε D] m ≈ [d; ε D m_ref], for whitened G and d."""
    return np.vstack([G, damping * D]), np.concatenate([d, damping * D @ m_ref])


class Regularised:
    """Everything about a damped problem but the damping."""

    def __init__(self, system: System, settings: Settings, bounds: Bounds | None = None) -> None:
        self.system, self.settings, self.stack = system, settings, Stack(system)
        self.box = None if bounds is None else Box.of(bounds, system.size)
        self.iterates = settings.iterates(system, effort=BOUNDED_EFFORT if self.box else EFFORT)

    @property
    def _can_factorise(self) -> bool:
        """Whether a factorisation may take over from an iteration that stalls."""
        settings = self.settings
        free_to_choose = settings.solver == "auto" and settings.max_iterations is None
        effort = RESCUE if self.box is None else BOUNDED_RESCUE
        return free_to_choose and not settings.iterates(self.system, effort=effort)

    def _stacked(self, damping: float) -> tuple[Matrix, Vector]:
        system = self.system
        if not damping:
            return system.kernel, system.data
        if (D := system.dense_D) is None:
            require_room("The damping's rows", (system.size,) * 2, "Pass solver='iterative'.")
            D = np.eye(system.size)
        return stacked_system(system.kernel, system.data, damping, D, system.reference)

    def run(self, damping: float, start: Vector | None = None) -> Run:
        """The model at this damping. `start` is a guess at its departure from the reference."""
        stack, settings, reference = self.stack, self.settings, self.system.reference
        if not self.iterates:
            A, b = self._stacked(damping)
            if self.box:
                return self.box.solve(A, b)
            return Run(full_rank_spectrum(A).solve(b), True, 0)
        if self.box is None:
            run = stack.solve(self.system.unexplained(reference), damping, settings, start=start)
            run = replace(run, x=reference + run.x)
        else:
            run = self.box.iterate(stack, damping, settings)
        return run.unless_swamped(stack.swamped(damping, settings))

    def _dense_appraisal(self, damping: float, free: NDArray[np.bool_]) -> DenseAppraisal:
        """The resolution with only the parameters that are `free` allowed to move.

        The errors are those with every parameter free: one that a bound holds is not known exactly.
        What only the bounds determine has an infinite error.
        """
        A, N = self._stacked(damping)[0], self.system.d.size
        inverse, unknown = np.zeros((free.size, N)), None
        if free.any():
            inverse[free] = full_rank_inverse(A[:, free])[:, :N]
        try:
            root = inverse if free.all() else full_rank_inverse(A)[:, :N]
        except RankDeficientError as error:
            units = column_lengths(A)[:, None]
            root = (pinv(A / units.T) / units)[:, :N]
            Z = np.linalg.qr(np.asarray(error.null_space) * units)[0]
            unknown = Z @ Z.T
        kind = ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED
        return DenseAppraisal(self.system.kernel, inverse, kind, root=root, free=unknown)

    def appraisal(self, damping: float, model: Vector) -> Appraisal:
        """The appraisal of the model at this damping."""
        system, stack = self.system, self.stack
        free = np.ones(model.size, dtype=bool) if self.box is None else self.box.free(model)
        if not self.iterates:
            return self._dense_appraisal(damping, free)
        appraisal = probed_appraisal(
            system,
            ErrorKind.NOISE_ONLY if damping else ErrorKind.PROPAGATED,
            self.settings,
            lambda b, settings: stack.solve(b, damping, settings, free),
            lambda: self._dense_appraisal(damping, free),
            None if free.all() else lambda b, settings: stack.solve(b, damping, settings),
        )
        if not damping:
            appraisal.rank, appraisal.fitted = model.size, float(free.sum())
            appraisal.resolution_diagonal = free.astype(float)
        return appraisal

    def solution(
        self,
        method: str,
        damping: float | None,
        notes: tuple[str, ...] = (),
        start: Vector | None = None,
    ) -> Solution:
        """The result at this damping; None for a method that has none."""
        strength = damping or 0.0
        if self.iterates and not self.stack.swamped(strength, self.settings):
            self.require_determined(strength)
        run = self.run(strength, start)
        if self.iterates and not run.converged and self._can_factorise:
            self.iterates = False
            return self.solution(method, damping, notes)
        more = run.report() if self.iterates or not run.converged else {}
        if self.box is not None:
            method += " within bounds"
            notes += self.box.remark(run.x, self.system.names)
            more["_bounds"] = self.box.lower, self.box.upper
        appraisal = self.appraisal(strength, run.x)
        return self.system.solution(run.x, method, appraisal, damping=damping, notes=notes, **more)

    def require_determined(self, damping: float) -> None:
        """Raise if a combination is found to be free, which iteration would never notice."""
        stack = self.stack
        if damping and stack.D is None:
            return
        units = stack.units(damping)
        if not damping:
            free = find_free(stack.operator(damping, 1 / units), self.settings)
            if free is not None:
                raise undetermined(free[:, None], units, "The data cannot tell", FREE_ADVICE)
            return
        # A search would double the cost, so only the usual two are tried: a parameter that nothing
        # touches, and a shift of all together.
        for free in (stack.seen + stack.rough == 0) * 1.0, units:
            seen, rough = self.system.operator @ (free / units), stack.roughen(free / units)
            if free.any() and all(
                np.linalg.norm(effect) <= NO_DATA * np.linalg.norm(lengths * free / units)
                for effect, lengths in ((seen, stack.seen), (rough, stack.rough))
            ):
                raise unseen_by_both(free[:, None], units)
