"""A law on a discretised domain: its errors, and its distance from the law on the coarser twin."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base.arrays import TINY, Array
from ..base.curves import Curves, LogTails
from ..base.estimate import LogEstimate
from ..base.law import Law
from ..domains.domain import Domain, Start
from ..model.reaction import Reaction

SAFETY = 1.5
"""Times the difference. It covers elements whose error is up to 0.6 of their twin's."""
_SHARED = 0.5  # a difference passes through 0, so the pdf's and the tail's count for each other
_ROUNDING = 1e-9  # of elements that differ widely in size. The twins share much of it
_FLAT = 1e-40  # of the relaxation time: before this no particle can tell the target from a plane
_UNREACHED = 1000.0  # while δ²/4Dt is above this, the law has underflowed in any domain


def _share(part: Array, whole: Array) -> Array:
    """At most 1."""
    return np.asarray(part / np.maximum(np.maximum(whole, part), TINY))


def _differences(t: Array, fine: Curves, other: Curves) -> Array:
    """The relative errors of the pdf, the cdf and the ccdf, as rows."""
    tail, pdf = np.minimum(fine.cdf, fine.ccdf), fine.pdf
    gap = np.abs(np.where(fine.cdf < fine.ccdf, fine.cdf - other.cdf, fine.ccdf - other.ccdf))
    of_tail, of_pdf = _share(gap, tail), _share(np.abs(pdf - other.pdf), pdf)
    gap = SAFETY * (gap + _SHARED * of_pdf * np.minimum(t * pdf, tail)) + _ROUNDING * tail
    of_pdf = SAFETY * (of_pdf + _SHARED * of_tail) + _ROUNDING * (pdf > 0)
    return np.array([of_pdf, _share(gap, fine.cdf), _share(gap, fine.ccdf)])


class Compared:
    """`solve` gives the law of a reaction, as if its domain were exact."""

    def __init__(self, solve: Callable[[Reaction], Law], reaction: Reaction, twin: Domain) -> None:
        self._solve, self._reaction = solve, reaction
        self._fine, self._coarse = solve(reaction), solve(replace(reaction, domain=twin))
        self.relaxation_time = self._fine.relaxation_time
        flat, depths = reaction.domain.flattened(list(reaction.starts))
        groups: Counter[Start] = Counter()
        for depth, size in zip(depths, reaction.starts.values(), strict=True):
            groups[depth] += size
        self._flattened = replace(reaction, domain=flat, groups=tuple(groups.items()))
        unreached = min(map(flat.arrival_delay, depths)) / _UNREACHED
        self._flat_until = max(_FLAT * self.relaxation_time, unreached)
        self._unresolved = 1 / twin.free_modes((), math.inf, 0).rates[-1]

    @cached_property
    def _flat(self) -> Law:
        """It has the limit t → 0, which no finite number of modes has."""
        return self._solve(self._flattened)

    def _compared(self, t: Array) -> Curves:
        fine = self._fine.curves(t)
        errors = _differences(t, fine, self._coarse.curves(t))
        # Before their fastest modes the twins may agree, and both be wrong.
        if (early := t < self._unresolved).any():
            own = Curves(*fine.stacked()[:, early])
            errors[:, early] += _differences(t[early], own, self._flat.curves(t[early]))
        table = fine.stacked()
        table[3:] += errors
        return Curves(*table)

    def curves(self, t: Array) -> Curves:
        table, early = np.empty((6, len(t))), t < self._flat_until
        if early.any():
            table[:, early] = self._flat.curves(t[early]).stacked()
        if not early.all():
            table[:, ~early] = self._compared(t[~early]).stacked()
        return Curves(*table)

    def log_tails(self, t: Array) -> LogTails:
        """Far to the left the elements know nothing, however well the twins agree."""
        fine, coarse = self._fine.log_tails(t), self._coarse.log_tails(t)
        with np.errstate(invalid="ignore"):
            gap = np.nan_to_num(
                np.fmax(np.abs(fine.pdf - coarse.pdf), np.abs(fine.tail - coarse.tail))
            )
        domain, starts = self._reaction.domain, self._reaction.starts
        first = max(map(domain.arrival_delay, starts)) / domain.deepest_action
        known = t >= max(first, self._flat_until)
        return replace(fine, error=np.where(known, fine.error + SAFETY * gap, np.inf))

    def _number(self, of: Callable[[Law], LogEstimate]) -> LogEstimate:
        fine, coarse = of(self._fine), of(self._coarse)
        if math.isinf(fine.log) and fine.log == coarse.log:
            return fine
        return replace(fine, error=fine.error + SAFETY * abs(fine.log - coarse.log) + _ROUNDING)

    def moment(self, order: int) -> LogEstimate:
        return self._number(lambda law: law.moment(order))

    def std(self) -> LogEstimate:
        return self._number(lambda law: law.std())

    def decay_time(self) -> LogEstimate:
        return self._number(lambda law: law.decay_time())
