"""The combinations that the data fix, where they do not fix the parameters themselves."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..base.arrays import Array
from .ascent import Summit
from .likelihood import DELAY, Likelihood
from .profile import End, Walk, Z
from .surrogate import surrogate

_TOGETHER = 0.5  # on a ridge, two parameters have each moved by so much of their logarithm
_FIXED = 0.5  # a direction with a smaller standard error, in logarithms, is fixed by the data
_SNAP = 0.13  # an exponent this near to a whole or half number is shown as that
_PIVOT = 0.2  # of a row of unit length: a smaller entry does not lead a combination


@dataclass(frozen=True)
class Combination:
    names: tuple[str, ...]
    powers: tuple[float, ...] = ()
    """Empty if it is no product of powers, as the sum of two times is not."""
    low: float = math.nan
    high: float = math.nan
    """Its range over the fits that are within the 95% limits."""

    def __str__(self) -> str:
        def factor(name: str, power: float) -> str:
            return name if power == 1 else f"{name}^{power:g}"

        pairs = list(zip(self.names, self.powers, strict=True))
        above = "*".join(factor(name, p) for name, p in pairs if p > 0)
        return "/".join([above, *(factor(name, -p) for name, p in pairs if p < 0)])


def _reduced(rows: Array) -> Array:
    """The same span in echelon form, so that each row names as few parameters as it can."""
    rows, done = rows.copy(), 0
    for column in range(rows.shape[1]):
        sizes = np.abs(rows[done:, column]) / np.linalg.norm(rows[done:], axis=1)
        if sizes.max(initial=0) > _PIVOT:
            lead = done + int(np.argmax(sizes))
            pivot = rows[lead] / rows[lead, column]
            rows[lead] = rows[done]
            rows -= np.outer(rows[:, column], pivot)
            rows[done], done = pivot, done + 1
    halves = np.round(2 * rows[:done]) / 2
    return np.where(np.abs(rows[:done] - halves) < _SNAP, halves, np.round(rows[:done], 1))


def _ranged(
    names: list[str], powers: Array, error: float, walks: list[Walk], loose: Array
) -> Combination:
    ends = []
    for walk in walks:
        for summit in walk.summits:
            room = Z**2 - 2 * max(walk.drop(summit), 0)
            if room > 0:
                ends += [
                    powers @ summit.x[loose] + side * error * math.sqrt(room) for side in (-1, 1)
                ]
    named = tuple(compress(names, powers))
    return Combination(named, tuple(powers[powers != 0]), math.exp(min(ends)), math.exp(max(ends)))


def combinations(likelihood: Likelihood, walks: list[Walk]) -> list[Combination]:
    """From the information at the far end of a ridge, where its direction has settled."""
    unlimited = [w for w in walks if w.end is not End.LIMIT and likelihood.names[w.index] != DELAY]
    loose = np.isin(np.arange(len(likelihood.names)), [walk.index for walk in unlimited])
    if loose.sum() < 2:
        return []
    best = walks[0].summits[0]

    def second_move(summit: Summit) -> float:
        return float(np.sort(np.abs(summit.x - best.x)[loose])[-2])

    far = max((walk.summits[walk.inside] for walk in unlimited), key=second_move)
    near = (
        surrogate(likelihood, far.point, np.ones_like(loose))
        if second_move(far) > _TOGETHER
        else None
    )
    if near is None:
        return []
    whole, coupling = near.information, near.information[loose][:, ~loose]
    own = whole[loose][:, loose] - coupling @ np.linalg.pinv(whole[~loose][:, ~loose]) @ coupling.T
    stiffness, directions = np.linalg.eigh(own)
    fixed = stiffness > _FIXED**-2
    spread = directions[:, fixed] / np.sqrt(stiffness[fixed])
    names = list(compress(likelihood.names, loose))
    products = [
        _ranged(names, powers, float(np.linalg.norm(powers @ spread)), walks, loose)
        for powers in _reduced(directions[:, fixed].T)
        if np.count_nonzero(powers) > 1
    ]
    moved = np.abs(far.x - best.x)[loose] > _TOGETHER
    return products or [Combination(tuple(compress(names, moved)))]
