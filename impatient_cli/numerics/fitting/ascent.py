"""Climbing to a maximum of the likelihood, by steps within a trust region of the surrogate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from .likelihood import Likelihood, Point
from .surrogate import Surrogate, surrogate

_FIRST_RADIUS, _MAX_RADIUS = 2.0, 4.0  # of a step, in the logarithm of each parameter
_MAX_STEPS = 40
_MAX_TRIES = 6  # of ever shorter steps from one point
_POOR, _GOOD = 0.25, 0.6  # shares of the predicted gain, that shrink the region and widen it
_SHRINK = 0.35
_CORRECTION = 0.3  # of a step: how far the way back to a curved ridge may be
_AT_RIM = 0.7  # of the radius: a longer step was cut short by the region
_NEGLIGIBLE = 0.05  # a predicted gain that no step finds is put down to noise, up to this
_ROUNDING = 1e-13  # of the log-likelihood
_BISECTIONS = 20  # for the edge of a parameter's range


@dataclass(frozen=True)
class Summit:
    near: Surrogate
    """About the last point at which the slopes were taken."""
    point: Point
    """The best that was evaluated."""
    x: Array
    loglik: float
    """At `x`, which is one predicted step further."""
    converged: bool = True


def reach(likelihood: Likelihood, x: Array, step: Array) -> float:
    """The share of the step that stays within the parameters' ranges."""
    if likelihood.allows(x + step):
        return 1.0
    inside, outside = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (
            (middle, outside) if likelihood.allows(x + middle * step) else (inside, middle)
        )
    return inside


def _proposal(near: Surrogate, moving: Array, radius: float) -> tuple[Array, float]:
    """The best step within the radius and the parameters' ranges, and its predicted gain."""
    likelihood, x = near.likelihood, near.point.x
    box = np.zeros((2, len(x)))
    for i in np.flatnonzero(moving):
        axis = radius * np.eye(len(x))[i]
        box[:, i] = -radius * reach(likelihood, x, -axis), radius * reach(likelihood, x, axis)
    step = near.best_step(box)[0]
    step = step * reach(likelihood, x, step)
    return step, near.gain(step)[0]


def _tried(near: Surrogate, moving: Array, step: Array, gain: float) -> Point | None:
    """The end of the step, or the ridge beside it if the step has left one that bends."""
    likelihood, hoped = near.likelihood, near.point.loglik + _GOOD * gain
    trial = likelihood(near.point.x + step)
    if trial is None or trial.loglik >= hoped or moving.sum() < 2:
        return trial
    lost = near.point.loglik + gain - trial.loglik
    back, regained = near.moved(trial).across(step, _CORRECTION)
    if regained < _GOOD * lost:
        return trial
    corrected = likelihood(trial.x + back)
    return corrected if corrected and corrected.loglik > trial.loglik else trial


def climb(
    likelihood: Likelihood,
    point: Point,
    moving: Array,
    tolerance: Callable[[float], float],
    information: Array | None = None,
    known: Callable[[Array], bool] = lambda _: False,
) -> Summit:
    """The maximum over the `moving` coordinates.

    `tolerance` gives, for the log-likelihood that is reached, the gain that is too small to matter.
    The climb is given up once it heads for coordinates that are `known`.
    """
    radius, near = (
        _FIRST_RADIUS,
        Surrogate(likelihood, point, np.zeros((len(point.parts), len(point.x)))),
    )
    if not moving.any():
        return Summit(near, point, point.x, point.loglik)
    for _ in range(_MAX_STEPS):
        if (fresh := surrogate(likelihood, point, moving, information)) is None:
            break
        near, information = fresh, fresh.information
        noise = _ROUNDING * abs(point.loglik) + min(point.doubt, 1) / 10
        small = max(tolerance(point.loglik), noise)
        for _ in range(_MAX_TRIES):
            step, gain = _proposal(near, moving, radius)
            if known(point.x + step):
                return Summit(near, point, point.x + step, point.loglik, converged=False)
            length = float(np.abs(step).max())
            at_rim = length > _AT_RIM * radius
            if gain <= 0 or (gain < small and not at_rim):
                return Summit(near, point, point.x + step, point.loglik + max(gain, 0))
            trial = _tried(near, moving, step, gain)
            found = trial.loglik - point.loglik if trial else -np.inf
            # A small gain that exceeds its prediction is the way off a plateau.
            if gain < small and found < max(min(gain, small), noise):
                return Summit(near, point, point.x, point.loglik + max(found, 0))
            if found < _POOR * gain:
                radius = _SHRINK * length if found <= 0 else length / 2
            elif found > _GOOD * gain:
                radius = min(max(radius, 2 * length), _MAX_RADIUS)
            if trial and found > 0:
                point = trial
                break
        else:
            return Summit(near, point, point.x, point.loglik, gain < _NEGLIGIBLE + point.doubt)
    return Summit(near, point, point.x, point.loglik, converged=False)
