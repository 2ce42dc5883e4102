"""Profile likelihood: the best fit with one parameter held, followed out to its 95% limits."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..base import progress
from ..base.arrays import Array
from .ascent import Summit, climb, reach
from .likelihood import Likelihood, Point

Z = 1.959963984540054
"""The 97.5% point of the normal law. At a limit the log-likelihood has dropped by Z²/2 (Wilks)."""
_BETTER = 0.03  # a point that is so much above the maximum shows that it was none
_CLOSE = 0.03  # in the root of twice the drop: from here, interpolation finds the limit
_NARROW = 0.003  # ... and within a bracket of this share of the distance
_MARGIN = 0.05  # of a bracket: the next point keeps so far from its ends
_MAX_GROWTH = 10.0  # of a short step over the one before
_OVERSHOOT = 1.2  # the walk aims so far beyond the limit, to enclose it
_FIRST_STEP, _MAX_STEP = 1.0, 3.0  # in the logarithm of the parameter
_MAX_POINTS = 20
FARTHEST = math.log(1e8)
"""No walk goes further from the best fit."""
_NEAREST_END = math.log(100)  # a walk without a limit may end from here on ...
_LEVEL = 0.1  # ... once a step changes the log-likelihood by less than this, ...
_STIRRING = 1e-3  # ... unless by more than this, and more than the step before
_TOLERANCE, _SLACK = 0.04, 0.1  # of the others' climb; and its share of the distance to the limit
_MAX_LEAN = 4.0  # how much faster than the held parameter another is expected to move
_PRIOR = 0.1  # information that keeps a parameter without effect where it is
_MAX_DOUBT = 1.0  # a point with more doubt than this, and than the best fit, says nothing ...
_DOUBTS = 10.0  # ... unless it is beyond the limit by so many times its doubt
_AT_EDGE = 1e-4  # so near the edge of its range, a parameter has reached it


class End(Enum):
    """Why a walk ended."""

    LIMIT = auto()
    LEVEL = auto()
    """The likelihood no longer changes."""
    EDGE = auto()
    """The parameter's range ends."""
    LOST = auto()
    """The solver, or the search, fails."""
    BETTER = auto()
    """Its last summit is above the best fit."""


@dataclass(frozen=True)
class Walk:
    """One side of one parameter's profile."""

    index: int
    side: int
    summits: tuple[Summit, ...]
    """From the best fit outward."""
    z: float = Z
    least: float = _NEAREST_END
    """The distance before which a level profile does not end it."""
    end: End = End.LOST

    def distance(self, summit: Summit) -> float:
        return float(self.side * (summit.x[self.index] - self.summits[0].x[self.index]))

    def drop(self, summit: Summit) -> float:
        return self.summits[0].loglik - summit.loglik

    def through(self, summit: Summit) -> "Walk":
        return replace(self, summits=tuple(sorted([*self.summits, summit], key=self.distance)))

    def table(self) -> tuple[Array, Array]:
        """The distances, and the root of twice the drop: a straight line for a normal law."""
        drops = np.array([max(self.drop(summit), 0) for summit in self.summits])
        return np.array([self.distance(summit) for summit in self.summits]), np.sqrt(2 * drops)

    @property
    def inside(self) -> int:
        """The number of the last summit that is within the limit."""
        return int(np.flatnonzero(self.table()[1] < self.z)[-1])

    @property
    def is_broken(self) -> bool:
        """Whether values that the data reject lie between ones that they allow."""
        return bool((self.table()[1][: self.inside] >= self.z).any())

    @property
    def limit(self) -> float:
        """The coordinate of the limit, or NaN."""
        if self.end is not End.LIMIT:
            return math.nan
        return float(self.summits[0].x[self.index] + self.side * _crossing(*self.table(), self.z))


def stage(name: str, side: int) -> str:
    return f"{'upper' if side > 0 else 'lower'} limit of {name}"


def is_better(summit: Summit, best: Summit) -> bool:
    """Whether it is higher by more than the solver and the tolerances can account for."""
    return summit.loglik > best.loglik + _BETTER + min(summit.point.doubt, best.point.doubt)


def _lean(information: Array, index: int) -> tuple[Array, float]:
    """How the coordinates move with the held one at the best fit, and its standard error."""
    column = np.linalg.pinv(information + _PRIOR * np.eye(len(information)))[index]
    return column / column[index], math.sqrt(abs(column[index]))


def _start(walk: Walk, distance: float, lean: Array) -> Array:
    """Where the ridge is expected at this distance, from the summits nearest to it."""
    nearest = sorted(walk.summits, key=lambda summit: abs(walk.distance(summit) - distance))
    x = nearest[0].x
    if len(nearest) > 1:
        lean = (nearest[1].x - x) / (nearest[1].x - x)[walk.index]
    shift = walk.side * (distance - walk.distance(nearest[0]))
    return np.asarray(x + shift * np.clip(lean, -_MAX_LEAN, _MAX_LEAN))


def _first_point(likelihood: Likelihood, walk: Walk, x: Array) -> Point | None:
    """At x, or as near to it as the ranges of the other parameters allow."""
    alone = walk.summits[walk.inside].x.copy()
    alone[walk.index] = x[walk.index]
    if likelihood.allows(alone):
        x = alone + reach(likelihood, alone, x - alone) * (x - alone)
    return likelihood(x)


def _crossing(distances: Array, roots: Array, z: float) -> float:
    """Where the profile passes z for the last time."""
    return float(PchipInterpolator(distances, roots).solve(z, extrapolate=False)[-1])


def _has_levelled(walk: Walk) -> bool:
    distances = walk.table()[0]
    changes = np.diff([walk.drop(summit) for summit in walk.summits])
    if distances[-1] < walk.least or len(changes) < 2:
        return False
    slopes = changes / np.diff(distances)
    stirring = changes[-1] > _STIRRING and slopes[-1] > slopes[-2]
    return bool(distances[-1] >= FARTHEST or (abs(changes[-1]) < _LEVEL and not stirring))


def _next_distance(walk: Walk, error: float) -> float:
    (distances, roots), z = walk.table(), walk.z
    if len(distances) == 1:
        return min(_OVERSHOOT * z * error, _FIRST_STEP)
    if roots[-1] >= z:
        low, high = distances[walk.inside : walk.inside + 2]
        margin = _MARGIN * (high - low)
        return float(np.clip(_crossing(distances, roots, z), low + margin, high - margin))
    last = distances[-1] - distances[-2]
    slope = (roots[-1] - roots[-2]) / last
    needed = (_OVERSHOOT * z - roots[-1]) / slope if slope > 0 else math.inf
    longest = min(max(2 * last, min(_MAX_GROWTH * last, _FIRST_STEP)), _MAX_STEP)
    return float(distances[-1] + min(needed, longest))


def _ending(walk: Walk) -> End | None:
    distances, roots = walk.table()
    if roots[-1] < walk.z:
        return End.LEVEL if _has_levelled(walk) else None
    pair = slice(walk.inside, walk.inside + 2)
    narrow = np.ptp(distances[pair]) < _NARROW * distances[pair][-1]
    return End.LIMIT if narrow or np.abs(roots[pair] - walk.z).min() < _CLOSE else None


def _is_sound(summit: Summit, best: Summit, target: float) -> bool:
    """Whether a summit tells on which side of the limit it is."""
    doubt = summit.point.doubt
    if doubt > _MAX_DOUBT + 2 * best.point.doubt:
        return summit.loglik < target - _DOUBTS * doubt
    return summit.converged or summit.loglik > target


def follow(likelihood: Likelihood, walk: Walk) -> Walk:
    """Walk on until the log-likelihood has dropped by z²/2, or will not."""
    best, index = walk.summits[0], walk.index
    axis = walk.side * np.eye(len(best.x))[index]
    lean, error = _lean(best.near.information, index)
    target, barrier = best.loglik - walk.z**2 / 2, math.inf

    def tolerance(loglik: float) -> float:
        return max(_TOLERANCE, _SLACK * (target - loglik))

    for _ in range(_MAX_POINTS):
        progress.report(stage(likelihood.names[index], walk.side))
        inside = walk.summits[walk.inside]
        done = walk.distance(inside)
        step = min(_next_distance(walk, error) - done, (barrier - done) / 2)
        if not likelihood.allows(_start(walk, done + step, lean)):
            step *= reach(likelihood, inside.x, step * axis)
            if step < _AT_EDGE * min(error, 1):
                return replace(walk, end=End.EDGE)
        point = _first_point(likelihood, walk, _start(walk, done + step, lean))
        summit = point and climb(likelihood, point, axis == 0, tolerance, inside.near.information)
        if summit and is_better(summit, best):
            return replace(walk, summits=(best, summit), end=End.BETTER)
        if summit and _is_sound(summit, best, target):
            walk = walk.through(summit)
            if end := _ending(walk):
                return replace(walk, end=end)
        elif barrier - done < _FIRST_STEP:
            break
        else:
            barrier = done + step
    return replace(walk, end=End.LOST)
