"""A stand-in for the likelihood near one point, which costs no solver.

The likelihood's parts are taken as linear in the coordinates. The result is concave, has Fisher's
information as its curvature, and is exact for an exponential law however far off the point is.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ..base.arrays import FLOOR, Array
from .likelihood import Likelihood, Point

_FIRST_DIFFERENCE = 0.01  # the step of a derivative while nothing is known of the curvature
_LEAST_DIFFERENCE, _MOST_DIFFERENCE = 1e-4, 0.05
# Otherwise it is a share of the standard error, which grows as the root of the solver's noise.
_LEAST_SHARE, _SHARE_OF_NOISE = 0.01, 5.0
_THRIFT = 0.03  # a step to the corner of the box must gain this share more than a short one
_INNER: Any = {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 200}


@dataclass(frozen=True)
class Surrogate:
    likelihood: Likelihood
    point: Point
    slopes: Array
    """Of each part against each coordinate; 0 for a coordinate that is held."""

    @property
    def information(self) -> Array:
        bend = self.likelihood.total(self.point.parts)[2]
        return np.asarray(self.slopes.T @ (bend[:, None] * self.slopes))

    def moved(self, point: Point) -> "Surrogate":
        """About another point, with the same slopes."""
        return replace(self, point=point)

    def gain(self, step: Array) -> tuple[float, Array]:
        """The rise of the log-likelihood, and its gradient."""
        value, slope, _ = self.likelihood.total(self.point.parts + self.slopes @ step)
        return value - self.point.loglik, slope @ self.slopes

    def _maximum(self, box: Array, penalty: float) -> Array:
        # On a plateau the gains are tiny, and still they point the way.
        scale = float(np.clip(np.abs(self.gain(0 * box[0])[1]) @ (box[1] - box[0]), FLOOR, 1))

        def loss(step: Array) -> tuple[float, Array]:
            gain, gradient = self.gain(step)
            return float(penalty * step @ step - gain) / scale, (
                2 * penalty * step - gradient
            ) / scale

        bounds = [(float(low), float(high)) for low, high in box.T]
        with np.errstate(all="ignore"):
            found = minimize(
                loss, 0 * box[0], jac=True, method="L-BFGS-B", bounds=bounds, options=_INNER
            )
        return np.asarray(np.nan_to_num(found.x))

    def best_step(self, box: Array) -> tuple[Array, float]:
        """A short step within the `box` that gains nearly all there is to gain, and its gain."""
        most = self.gain(self._maximum(box, 0.0))[0]
        if not most > 0:
            return 0 * box[0], 0.0
        penalty = _THRIFT * min(most, self.likelihood.data.events) / np.abs(box).max() ** 2
        step = self._maximum(box, penalty)
        return step, self.gain(step)[0]

    def across(self, step: Array, share: float) -> tuple[Array, float]:
        """The best move at right angles to `step`, within a `share` of its length, and its gain."""
        moving = np.abs(self.slopes).any(axis=0)
        sideways = np.diag(moving * 1.0) - np.outer(step, step) / (step @ step)
        box = share * np.abs(step).max() * np.outer([-1, 1], moving)
        move, gain = replace(self, slopes=self.slopes @ sideways).best_step(box)
        return sideways @ move, gain


def _differences(point: Point, moving: Array, information: Array | None, runs: int) -> Array:
    """The steps of the derivatives, as rows.

    They follow the axes of the information, so that the slope along a ridge is not the small
    difference of two steep ones.
    """
    axes = np.eye(len(point.x))[moving]
    if information is None or not np.isfinite(information).all():
        return np.asarray(_FIRST_DIFFERENCE * axes)
    stiffness, directions = np.linalg.eigh(axes @ information @ axes.T)
    share = max(_LEAST_SHARE, _SHARE_OF_NOISE * np.sqrt(point.doubt))
    least = max(_LEAST_DIFFERENCE, np.sqrt(point.doubt / np.sqrt(runs)))
    sizes = np.maximum(share / np.sqrt(np.maximum(stiffness, FLOOR)), least)
    return np.asarray(np.minimum(sizes, _MOST_DIFFERENCE)[:, None] * directions.T @ axes)


def surrogate(
    likelihood: Likelihood, point: Point, moving: Array, information: Array | None = None
) -> Surrogate | None:
    """One evaluation for each `moving` coordinate. None if one of them fails on both sides."""
    steps = _differences(point, moving, information, likelihood.data.size)
    changes = np.zeros((len(steps), len(point.parts)))
    for step, change in zip(steps, changes, strict=True):
        other = likelihood(point.x + step) or likelihood(point.x - step)
        if other is None:  # in a corner of the range, only the parameters' own axes may be open
            return None if information is None else surrogate(likelihood, point, moving)
        step[:], change[:] = other.x - point.x, other.parts - point.parts
    slopes = np.zeros((len(point.parts), len(point.x)))
    slopes[:, moving] = np.linalg.solve(steps[:, moving], changes).T
    return Surrogate(likelihood, point, slopes)
