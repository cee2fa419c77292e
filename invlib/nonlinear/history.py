"""The record of an iteration."""

from dataclasses import dataclass

from invlib.core.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class History:
    """The way an iteration went. Row 0 is the start, and row k the state after k steps.

    Attributes
    ----------
    models
        The models, in physical units.
    objective
        Chi-squared, plus the prior's term if there is a prior.
    evaluations
        How many models had been evaluated on arriving there.
    damping
        The damping of the step that led there; NaN at the start and where there was none.
    roughness
        ``|D (m - reference)|²`` in working parameters, for the methods that take a roughening D.
    """

    models: Matrix
    objective: Vector
    evaluations: Vector
    damping: Vector
    roughness: Vector | None = None

    def __len__(self) -> int:
        return len(self.objective)

    @property
    def iterations(self) -> int:
        """The number of steps taken."""
        return len(self) - 1
