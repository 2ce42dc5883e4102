"""One reaction, checked and without units: all that a solver or the simulator is told."""

from dataclasses import dataclass

from ..domains.domain import Domain, Start


@dataclass(frozen=True)
class Reaction:
    """It fires when `K` are bound at once."""

    domain: Domain
    koff: float
    """0 for a perfect target, as `Domain.effective_koff` gives it."""
    groups: tuple[tuple[Start, int], ...]
    """Each start, and the number of particles there."""
    K: int
    tolerance: float | None = None
    """The relative error at which a solver stops refining. Each has its own default."""

    @property
    def starts(self) -> dict[Start, int]:
        return dict(self.groups)

    @property
    def N(self) -> int:
        return sum(size for _, size in self.groups)
