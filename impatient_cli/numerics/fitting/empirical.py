"""The data's own survival curve: Kaplan and Meier's, or Turnbull's where intervals overlap."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from .observations import Runs

_MAX_ROUNDS, _SETTLED = 1000, 1e-7  # of Turnbull's iteration, and the change that ends it


@dataclass(frozen=True)
class Steps:
    """The curve falls by `mass` somewhere from `lower` to `upper`, and is level in between."""

    lower: Array
    upper: Array
    mass: Array

    @property
    def after(self) -> Array:
        return np.asarray(np.maximum(1 - np.cumsum(self.mass), 0))

    @property
    def before(self) -> Array:
        return np.asarray(self.after + self.mass)


def _kaplan_meier(first: Array, fired: Array, weight: Array, size: int) -> Array:
    """A censored run is at risk in the steps before its `first`."""
    events = np.bincount(first[fired], weight[fired], size)
    gone = np.cumsum(np.bincount(first[~fired], weight[~fired], size)) + np.cumsum(events) - events
    share = events / np.maximum(weight.sum() - gone, 1)
    share[-1] = 1.0  # what is left belongs to the last step, which is open if runs outlast it
    return np.asarray(share * np.r_[1.0, np.cumprod(1 - share)[:-1]])


def _turnbull(first: Array, end: Array, weight: Array, size: int) -> Array:
    """Spread each run over its steps in proportion to their masses, until they are settled."""
    mass = np.full(size, 1 / size)
    for _ in range(_MAX_ROUNDS):
        total = np.r_[0.0, np.cumsum(mass)]
        share = weight / weight.sum() / (total[end] - total[first])
        factor = np.cumsum(np.bincount(first, share, size + 1) - np.bincount(end, share, size + 1))
        mass, earlier = mass * factor[:-1], mass
        if np.abs(np.cumsum(mass - earlier)).max() < _SETTLED:
            break
    return mass


def survival(runs: Runs) -> Steps:
    """A step lies wherever the beginning of one run's interval is followed by the end of one."""
    count = len(runs.lower)
    times = np.r_[runs.lower, runs.upper]
    # At one time: an exact event begins, then intervals end, and then those after it begin.
    ranks = np.r_[np.where(runs.exact | np.isinf(runs.lower), 0, 2), np.ones(count)]
    order = np.lexsort((ranks, times))
    begins = order < count
    at = np.flatnonzero(begins[:-1] & ~begins[1:])
    position = np.argsort(order)
    first, end = np.searchsorted(at, position[:count]), np.searchsorted(at, position[count:])
    if (end - first)[runs.fired].max(initial=1) == 1:
        mass = _kaplan_meier(first, runs.fired, runs.weight, len(at))
    else:
        mass = _turnbull(first, end, runs.weight, len(at))
    lower, upper = times[order[at]], times[order[at + 1]]
    return Steps(*(each[np.isfinite(upper)] for each in (lower, upper, mass)))
