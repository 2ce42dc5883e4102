"""One realization in full: who binds and unbinds when."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from . import kernels
from .plan import Plan

MAX_EVENTS = 20_000  # a picture could show no more
_FIRST_STREAM = 2**62  # beyond the streams of the samples
_STREAMS_PER_PATH = 2**10
_BATCH = 256


@dataclass(frozen=True)
class Path:
    """The events in their order, up to the reaction, `t_max` or `MAX_EVENTS`."""

    t: Array
    particle: Array
    """Counted from 1."""
    change: Array
    """+1 for a binding, -1 for an unbinding."""

    @property
    def bound(self) -> Array:
        return np.cumsum(self.change)


def path(plan: Plan, number: int = 0) -> Path:
    streams = itertools.count(_FIRST_STREAM + number * _STREAMS_PER_PATH)

    def draw(rows: Array) -> list[float]:
        return list(
            kernels.draws(plan.aliases, plan.cubics, rows, plan.key, next(streams)).tolist()
        )

    def waits(row: int, unit: float) -> Iterator[float]:
        while True:
            yield from (unit * wait for wait in draw(np.full(_BATCH, row)))

    queue = [(t, i + 1, +1) for i, t in enumerate(draw(plan.rows))]
    heapq.heapify(queue)
    until_next = {+1: waits(kernels.SPELL, plan.stay), -1: waits(kernels.REBINDING, 1.0)}
    events: list[tuple[float, int, int]] = []
    bound = 0
    while bound < plan.K and len(events) < MAX_EVENTS and queue[0][0] <= min(plan.t_max, 1e308):
        t, particle, change = queue[0]
        events.append(heapq.heapreplace(queue, (t + next(until_next[change]), particle, -change)))
        bound += change
    table = np.array(events).reshape(-1, 3)
    return Path(table[:, 0], table[:, 1].astype(int), table[:, 2].astype(int))
