"""What every solver gives: curves, moments and a decay time, each with its error."""

from typing import Protocol

import numpy as np

from .arrays import Array
from .curves import Curves, LogTails
from .estimate import LogEstimate


class Law(Protocol):
    """A solver for the distribution of one reaction time."""

    @property
    def relaxation_time(self) -> float:
        """The time by which a particle has forgotten its start."""

    def curves(self, t: Array) -> Curves:
        """At a flat array of positive, finite times."""

    def log_tails(self, t: Array) -> LogTails:
        """At such times, where `curves` has underflowed."""

    def moment(self, order: int) -> LogEstimate: ...

    def std(self) -> LogEstimate: ...

    def decay_time(self) -> LogEstimate: ...


class Instant:
    """The reaction time is 0, because enough particles are bound from the start."""

    relaxation_time = 1.0

    def curves(self, t: Array) -> Curves:
        zero = np.zeros_like(t)
        return Curves(zero, zero + 1, zero, zero, zero, zero)

    def log_tails(self, t: Array) -> LogTails:
        return LogTails(np.full_like(t, -np.inf), np.full_like(t, -np.inf), np.zeros_like(t))

    def moment(self, order: int) -> LogEstimate:
        return LogEstimate.of(0.0, 0.0)

    def std(self) -> LogEstimate:
        return self.moment(1)

    def decay_time(self) -> LogEstimate:
        return self.moment(1)
