"""The best fit and its profiles. A profile that finds a better fit begins the search anew."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..base import progress
from ..base.arrays import Array
from ..base.errors import ComputationError, ParameterError
from .ascent import Summit, climb, reach
from .likelihood import DELAY, Likelihood, Point
from .profile import FARTHEST, End, Walk, Z, follow, is_better, stage

_TOLERANCE = 1e-4  # of the log-likelihood; a last step follows, which leaves far less
_SEARCHING, _SCOUTING = "searching for the best fit", "trying other starts"
_MAX_RESTARTS = 4
_ALONG, _AROUND = math.log(30), math.log(100)  # other starts are so far from their origins ...
_WITHIN = 0.9  # ... or this share of the way to the edge of a range ...
_LEAST_DISTANCE = 0.3  # ... if that is not too near the best fit
_BLIND = 0.5  # ... and the solver has digits at more than this share of the times
_HOME = 0.4  # a search that heads back to within this share of its distance is given up
_ROUGH, _SLACK = 0.05, 0.02  # their tolerance, and its share of what they lack to the best fit
# A delay that the first event pins is not normal: twice the drop is χ² with two degrees of freedom.
_Z_PINNED = math.sqrt(2 * math.log(20))


def stages(names: Sequence[str]) -> list[str]:
    """What a fit of these parameters reports as its progress."""
    return [_SEARCHING, _SCOUTING, *(stage(name, side) for name in names for side in (1, -1))]


def _around(likelihood: Likelihood) -> list[tuple[Array, Array]]:
    return [(likelihood.start, _AROUND * axis) for axis in np.eye(len(likelihood.start))]


def _ends(likelihood: Likelihood, moves: list[tuple[Array, Array]]) -> Iterator[Array]:
    """Of each move from its origin, both ways, within the parameters' ranges."""
    for origin, step in moves:
        for side in (-1, 1):
            share = min(1.0, _WITHIN * reach(likelihood, origin, side * step / _WITHIN))
            yield origin + share * side * step


def _first_point(likelihood: Likelihood) -> Point:
    point = likelihood.evaluated(likelihood.start)
    if math.isfinite(point.loglik):
        return point
    # A chance of failure may be lost to rounding at the guess, and not nearby.
    for start in _ends(likelihood, _around(likelihood)):
        if other := likelihood(start):
            return other
    runs = likelihood.data.pooled()
    if np.isinf(runs.lower).any():
        raise ParameterError(
            f"{likelihood.data.place(runs.row[np.isinf(runs.lower)].min())}: the time inf is "
            "impossible, as this model always fires. Give `t_max`, at which runs were stopped."
        )
    raise ComputationError("The likelihood cannot be computed at the first guess: try another.")


def maximum(likelihood: Likelihood, point: Point | None = None) -> Summit:
    """From this point, or from the first guess. Its log-likelihood is evaluated, not predicted."""
    progress.report(_SEARCHING)
    point = point or _first_point(likelihood)
    summit = climb(likelihood, point, np.ones(len(point.x), bool), lambda _: _TOLERANCE)
    last = likelihood(summit.x) if (summit.x != summit.point.x).any() else None
    point = last if last and last.loglik >= summit.point.loglik else summit.point
    return replace(summit, point=point, x=point.x, loglik=point.loglik)


def _starts(likelihood: Likelihood, best: Summit, widely: bool) -> Iterator[Array]:
    """Far along the direction that the data fix least; and, `widely`, around the first guess."""
    moves = _around(likelihood) if widely else []
    if len(best.x) > 1:
        weakest = np.linalg.eigh(best.near.information)[1][:, 0]
        moves.append((best.x, _ALONG * weakest / weakest[np.argmax(np.abs(weakest))]))
    return _ends(likelihood, moves)


def _scouted(likelihood: Likelihood, best: Summit, start: Array) -> Summit | None:
    """The summit that is reached from this start, unless that is the best fit again."""
    distance = float(np.abs(start - best.x).max())
    point = likelihood(start) if distance > _LEAST_DISTANCE else None
    if point is None or point.doubt**2 > _BLIND * likelihood.data.events:
        return None

    def known(x: Array) -> bool:
        return bool(np.abs(x - best.x).max() < _HOME * min(distance, _ALONG))

    def tolerance(loglik: float) -> float:
        return max(_ROUGH, _SLACK * (best.loglik - loglik))

    summit = climb(likelihood, point, np.ones(len(start), bool), tolerance, known=known)
    return summit if summit.converged or is_better(summit, best) else None


def explored(likelihood: Likelihood, best: Summit, widely: bool) -> tuple[Summit, list[Summit]]:
    """The best of several starts, and the other summits that were found."""
    progress.report(_SCOUTING)
    rivals = []
    for start in _starts(likelihood, best, widely):
        if summit := _scouted(likelihood, best, start):
            if is_better(summit, best):
                better = maximum(likelihood, summit.point)
                best, summit = (better, best) if better.loglik > best.loglik else (best, better)
            rivals.append(summit)
    return best, rivals


def _walk(likelihood: Likelihood, start: Walk, rivals: list[Summit]) -> Walk:
    walk = follow(likelihood, start)
    allowed = [rival for rival in rivals if walk.drop(rival) < walk.z**2 / 2]
    if walk.end is End.LIMIT and allowed:
        farthest = max(allowed, key=walk.distance)
        if walk.side * (farthest.x[walk.index] - walk.limit) > 0:
            return follow(likelihood, walk.through(farthest))
    return walk


def _sides(likelihood: Likelihood, best: Summit, index: int, rivals: list[Summit]) -> list[Walk]:
    upper = _walk(likelihood, Walk(index, 1, (best,)), rivals)
    if upper.end is End.BETTER:
        return [upper]
    pinned = likelihood.names[index] == DELAY and upper.end in (End.LEVEL, End.EDGE)
    walks = [upper, _walk(likelihood, Walk(index, -1, (best,), _Z_PINNED if pinned else Z), rivals)]
    if all(walk.end is End.LEVEL for walk in walks):  # the best fit may lie deep in a plateau
        further = [follow(likelihood, replace(walk, least=FARTHEST)) for walk in walks]
        return [replace(walk, end=End.LEVEL) if walk.end is End.LOST else walk for walk in further]
    return walks


def _walks(likelihood: Likelihood, best: Summit, rivals: list[Summit]) -> list[Walk]:
    """They end with the first that finds a better fit."""
    walks: list[Walk] = []
    for index in range(len(best.x)):
        for walk in _sides(likelihood, best, index, rivals):
            walks.append(walk)
            if walk.end is End.BETTER:
                return walks
    return walks


def profiled(
    likelihood: Likelihood, best: Summit, rivals: list[Summit]
) -> tuple[Summit, list[Walk]]:
    """The best fit, and both sides of each profile. There are none if it did not converge.

    Profiles that nowhere rise above a fit confirm it, however its own search ended.
    """
    for _ in range(_MAX_RESTARTS):
        walks = _walks(likelihood, best, rivals)
        if not walks or walks[-1].end is not End.BETTER:
            converged = best.converged or all(walk.end is not End.LOST for walk in walks)
            return replace(best, converged=converged), walks if converged else []
        rivals = [*rivals, best]
        best = maximum(likelihood, walks[-1].summits[-1].point)
    return replace(best, converged=False), []
