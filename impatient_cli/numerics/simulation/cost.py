"""How long a simulation will take."""

import math
import time

import numpy as np

from ..base.errors import ComputationError
from ..model.reaction import Reaction
from ..one_particle.particle import particle
from .plan import Plan

LIMIT = 3600.0  # seconds
_PILOT_CYCLES = 300_000
_PILOT_REALIZATIONS = 20_000
_STEP, _STEPS = 0.25, 160  # in ln t, of the integral of P
_UNITS = (("years", 3.156e7), ("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0))


def cycles(reaction: Reaction, duration: float) -> float:
    """The binding cycles of one realization: each particle's first, and koff·∫P dt more."""
    count, koff, starts = float(reaction.N), reaction.koff, reaction.starts
    if koff == 0 or duration == 0:
        return count
    if math.isinf(duration):
        return math.inf
    one = particle(reaction.domain, koff)
    t = duration * np.exp(-_STEP * (np.arange(_STEPS) + 0.5))
    bound = sum(n * np.nan_to_num(one.probabilities(t, at)[0].value) for at, n in starts.items())
    return count + koff * _STEP * float(np.sum(t * bound))


def seconds_per_cycle(plan: Plan) -> float:
    """Measured on this machine, in some milliseconds."""
    plan.run(0, 0)  # compiles
    begun = time.perf_counter()
    _, done = plan.run(0, _PILOT_REALIZATIONS, np.array([_PILOT_CYCLES]))
    return (time.perf_counter() - begun) / done


def spoken(seconds: float) -> str:
    if math.isinf(seconds):
        return "more than 1e300 seconds"
    unit, size = next((each for each in _UNITS if seconds >= 2 * each[1]), ("seconds", 1.0))
    count = float(f"{seconds / size:.2g}")
    return f"about {count:g} {unit}"


def check(seconds: float, mend: str) -> None:
    if seconds > LIMIT:
        raise ComputationError(
            f"The simulation is predicted to take {spoken(seconds)}, and the limit is an hour.\n"
            + mend
        )
